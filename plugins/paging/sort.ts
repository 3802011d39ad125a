import { arg, type Arg } from '../../lib/index.js'
import { optional, refuseOption, type Rule } from '../options.js'

/** One key of an ordering. */
export interface SortOrder<Field extends string = string> {
  field: Field
  direction: 'asc' | 'desc'
}

export interface SortOptions<Field extends string> {
  /** The fields that a client may sort by. Without it, any `sort` is a 400. */
  sortable?: readonly Field[]
  /** The order when the client gives none: as a client writes it, such as `'-createdAt'`, or as it binds. */
  defaultSort?: string | ReadonlyArray<string | SortOrder<NoInfer<Field>>>
}

export const SORT_RULES: Record<string, Rule> = {
  sortable: optional([
    'a list of field names with no comma, and no sign or space at either end',
    value =>
      Array.isArray(value) &&
      value.every(
        field =>
          typeof field === 'string' && /^(?![+-])[^,]+$/.test(field) && field === field.trim()
      )
  ]),
  defaultSort: optional([
    'a string such as "-name", or a list',
    value => typeof value === 'string' || Array.isArray(value)
  ])
}

function directionOf(token: string | undefined): SortOrder['direction'] | undefined {
  const word = token?.toLowerCase()
  return word === 'asc' || word === 'desc' ? word : undefined
}

/** Reads `name,desc` and `-name,+age`. As in Spring, a direction covers the unsigned fields before it. */
function parseSort<Field extends string>(
  values: readonly string[],
  sortable: readonly Field[]
): Array<SortOrder<Field>> | undefined {
  const directions = new Map<Field, SortOrder['direction']>()
  for (const value of values.filter(each => each.trim() !== '')) {
    // The plus of "+age" arrives as a space.
    const tokens = value.split(',').map(token => token.trim())
    const isDirection = (at: number): boolean =>
      at > 0 && directionOf(tokens[at]) !== undefined && !sortable.includes(tokens[at] as Field)
    let stated: SortOrder['direction'] | undefined
    const orders: Array<SortOrder<Field>> = []
    for (let at = tokens.length - 1; at >= 0; at--) {
      if (isDirection(at)) {
        if (isDirection(at - 1)) return undefined
        stated = directionOf(tokens[at])
        continue
      }
      const [, sign, name] = /^([+-]?)(.*)$/s.exec(tokens[at]!)!
      const field = sortable.find(each => each === name)
      const direction = sign === '' ? (stated ?? 'asc') : sign === '-' ? 'desc' : 'asc'
      if (field === undefined || (isDirection(at + 1) && direction !== stated)) return undefined
      orders.push({ field, direction })
    }
    for (const { field, direction } of orders.reverse()) {
      if ((directions.get(field) ?? direction) !== direction) return undefined
      directions.set(field, direction)
    }
  }
  return [...directions].map(([field, direction]) => ({ field, direction }))
}

export function sortArg<Field extends string>(
  owner: string,
  name: string,
  { sortable = [], defaultSort = [] }: SortOptions<Field>
): Arg<Array<SortOrder<Field>>> {
  const written = [defaultSort]
    .flat()
    .map(order => (typeof order === 'string' ? order : `${order.field},${order.direction}`))
  const fallback =
    parseSort(written, sortable) ??
    refuseOption(
      owner,
      'option "defaultSort" must name fields of "sortable", each with one direction'
    )
  const description =
    sortable.length === 0
      ? 'This list cannot be sorted.'
      : `Order by ${sortable.join(', ')}: \`field\`, \`field,desc\` or \`-field\`.`
  const message =
    sortable.length === 0
      ? 'is not supported here'
      : `must be fields from: ${sortable.join(', ')}; each with one direction, asc or desc`

  return arg
    .query(name, { type: 'array', items: { type: 'string' } }, { separator: false })
    .openapi({ description })
    .optional()
    .convert((values = []) => {
      const orders = parseSort(values, sortable)
      if (orders === undefined) throw new RangeError(message)
      return orders.length > 0 ? orders : fallback.map(order => ({ ...order }))
    }, message)
}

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
  /** The order when the client gives none: as a client writes it (`'-id'`), or as it binds. */
  defaultSort?: string | ReadonlyArray<string | SortOrder<NoInfer<Field>>>
}

function isFieldName(field: unknown): boolean {
  return typeof field === 'string' && /^(?![+-])[^,]+$/.test(field) && field === field.trim()
}

export const SORT_RULES: Record<string, Rule> = {
  sortable: optional([
    'a list of field names with no comma, and no sign or space at either end',
    value => Array.isArray(value) && value.every(isFieldName)
  ]),
  defaultSort: optional([
    'a string such as "-name", or a list',
    value => typeof value === 'string' || Array.isArray(value)
  ])
}

type Direction = SortOrder['direction']

const SIGNS: Record<string, Direction | undefined> = { '+': 'asc', '-': 'desc' }

function directionOf(token: string): Direction | undefined {
  const word = token.toLowerCase()
  return word === 'asc' || word === 'desc' ? word : undefined
}

/**
 * Reads `name,desc` or `-name,+age`. As in Spring, a direction covers the unsigned fields before
 * it, so the tokens are read from the end.
 */
function parseOrders<Field extends string>(
  text: string,
  sortable: readonly Field[]
): Array<SortOrder<Field>> | undefined {
  const isSortable = (name: string): name is Field => sortable.includes(name as Field)
  const orders: Array<SortOrder<Field>> = []
  let stated: Direction | undefined
  let directionFollows = false

  for (const untrimmed of text.split(',').reverse()) {
    // The plus of "+age" arrives as a space.
    const token = untrimmed.trim()
    const signed = SIGNS[token.charAt(0)]
    const field = signed === undefined ? token : token.slice(1)
    if (isSortable(field)) {
      const direction = signed ?? stated ?? 'asc'
      if (directionFollows && direction !== stated) return undefined
      orders.push({ field, direction })
      directionFollows = false
    } else {
      stated = directionOf(token)
      if (stated === undefined || directionFollows) return undefined
      directionFollows = true
    }
  }
  return directionFollows ? undefined : orders.reverse()
}

/** Reads each `sort` parameter. A field may be repeated, but not with another direction. */
function parseSort<Field extends string>(
  values: readonly string[],
  sortable: readonly Field[]
): Array<SortOrder<Field>> | undefined {
  const directions = new Map<Field, Direction>()
  for (const value of values) {
    const orders = value.trim() === '' ? [] : parseOrders(value, sortable)
    if (orders === undefined) return undefined
    for (const { field, direction } of orders) {
      if ((directions.get(field) ?? direction) !== direction) return undefined
      directions.set(field, direction)
    }
  }
  return [...directions].map(([field, direction]) => ({ field, direction }))
}

/** One spelling for each ordering, such as `-createdAt,id`. Cursors hold it. */
export function sortKeyOf(sort: readonly SortOrder[]): string {
  return sort.map(({ field, direction }) => (direction === 'desc' ? `-${field}` : field)).join()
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

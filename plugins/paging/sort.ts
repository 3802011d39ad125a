import { arg, type Arg } from '../../lib/index.js'
import { refuseOption, rule, type OptionRule } from '../options.js'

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

export const SORT_RULES: Record<string, OptionRule> = {
  sortable: rule(
    'a list of field names with no comma, and no sign or space at either end',
    value => Array.isArray(value) && value.every(isFieldName)
  ),
  defaultSort: rule(
    'a string such as "-name", or a list',
    value => typeof value === 'string' || Array.isArray(value)
  )
}

type Direction = SortOrder['direction']

const SIGNS: Record<string, Direction | undefined> = { '+': 'asc', '-': 'desc' }

function directionOf(token: string): Direction | undefined {
  const word = token.toLowerCase()
  return word === 'asc' || word === 'desc' ? word : undefined
}

/** An ordering as it is read. Each method gives false for what makes the whole invalid. */
class Ordering<Field extends string> {
  /** In the order of first mention. A field has no direction while it is waiting for one. */
  readonly #directions = new Map<Field, Direction | undefined>()
  readonly #waiting = new Set<Field>()

  constructor(private readonly sortable: readonly Field[]) {}

  /** Reads `name,desc` or `-name,+age`. As in Spring, a direction covers the fields before it. */
  read(text: string): boolean {
    let previous: Direction | 'unsigned' | undefined
    for (const untrimmed of text.split(',')) {
      // The plus of "+age" arrives as a space.
      const token = untrimmed.trim()
      const sign = SIGNS[token.charAt(0)]
      const field = (sign === undefined ? token : token.slice(1)) as Field

      if (this.sortable.includes(field)) {
        if (!this.#add(field, sign)) return false
        previous = sign ?? 'unsigned'
      } else {
        const direction = directionOf(token)
        const suitsPrevious = previous === 'unsigned' || previous === direction
        if (direction === undefined || !suitsPrevious || !this.#settle(direction)) return false
        previous = undefined
      }
    }
    return this.#settle('asc')
  }

  get orders(): Array<SortOrder<Field>> {
    return [...this.#directions].map(([field, direction]) => ({ field, direction: direction! }))
  }

  /** A field may be repeated, but not with another direction. */
  #add(field: Field, direction: Direction | undefined): boolean {
    const known = this.#directions.get(field)
    this.#directions.set(field, known ?? direction)
    if (direction === undefined) this.#waiting.add(field)
    return known === undefined || direction === undefined || known === direction
  }

  #settle(direction: Direction): boolean {
    const agrees = [...this.#waiting].every(field => this.#add(field, direction))
    this.#waiting.clear()
    return agrees
  }
}

function parseSort<Field extends string>(
  values: readonly string[],
  sortable: readonly Field[]
): Array<SortOrder<Field>> | undefined {
  const ordering = new Ordering(sortable)
  const isValid = values.every(value => value.trim() === '' || ordering.read(value))
  return isValid ? ordering.orders : undefined
}

/** One spelling for each ordering, such as `-createdAt,id`. Cursors hold it. */
export function sortKeyOf(sort: readonly SortOrder[]): string {
  return sort.map(({ field, direction }) => (direction === 'desc' ? `-${field}` : field)).join()
}

/** A generated client gets one field for each value, so that a misspelt one does not compile. */
function publishedRulesOf(sortable: readonly string[]): object {
  if (sortable.length === 0) return { maxItems: 0 }
  const spellings = sortable.flatMap(field => [field, `-${field}`, `${field},asc`, `${field},desc`])
  return { items: { type: 'string', enum: [...new Set(spellings)] } }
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

  const schema = {
    type: 'array',
    items: { type: 'string' },
    'x-fastify-args-published': publishedRulesOf(sortable)
  } as const

  return arg
    .query(name, schema, { separator: false })
    .openapi({ description })
    .optional()
    .convert((values = []) => {
      const orders = parseSort(values, sortable)
      if (orders === undefined) throw new RangeError(message)
      return orders.length > 0 ? orders : fallback.map(order => ({ ...order }))
    }, message)
}

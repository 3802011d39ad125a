import { arg, type Arg } from '../../lib/index.js'
import { anObject, checkOptions, refuseOption } from '../options.js'
import { LINK_HEADERS } from './headers.js'
import { namesOf, origins, underKey, type Origin } from './parameters.js'
import { SIZE_RULES, sizeArg, type SizeOptions } from './sizes.js'
import { SORT_RULES, sortArg, type SortOptions, type SortOrder } from './sort.js'

/** The items that a client asks for by `limit` and `offset`. */
export interface LimitOffset<Field extends string = string> {
  /** How many items to skip. */
  offset: number
  /** The limit. */
  size: number
  sort: Array<SortOrder<Field>>
}

export interface LimitOffsetOptions<Field extends string = string>
  extends SizeOptions, SortOptions<Field> {
  /** Other names for the query parameters. `size` stands for `limit`, as it does in the value. */
  names?: { limit?: string; size?: string; offset?: string; sort?: string }
}

function withLimit({ size, ...names }: LimitOffsetOptions['names'] & {}): typeof names {
  if (size === undefined) return names
  if (names.limit !== undefined) {
    refuseOption('limitOffset', 'option "names" must give "limit" or "size", not both')
  }
  return { ...names, limit: size }
}

/**
 * Reads `?limit=20&offset=40&sort=name,desc`.
 * @example { paging: limitOffset({ maxSize: 50, sortable: ['name'] }) }
 */
export function limitOffset<const Field extends string = never>(
  options: LimitOffsetOptions<Field> = {}
): Arg<LimitOffset<Field>> {
  checkOptions('limitOffset', options, { ...SIZE_RULES, ...SORT_RULES, names: anObject })
  const names = namesOf('limitOffset', ['limit', 'offset', 'sort'], withLimit(options.names ?? {}))
  const origin: Origin = { position: names.offset, size: names.limit }

  const offset = arg.query(names.offset, {
    type: 'integer',
    minimum: 0,
    default: 0,
    description: 'Items to skip.'
  })
  const position = arg
    .object({ size: sizeArg('limitOffset', names.limit, options), offset })
    .check(({ offset, size }) => Number.isSafeInteger(offset + size), 'is too large to be exact')
  const sort = sortArg('limitOffset', names.sort, options)

  return arg
    .object({ position: underKey(names.offset, position), sort })
    .convert(({ position: { offset, size }, sort }) => {
      const paging = { offset, size, sort }
      origins.set(paging, origin)
      return paging
    })
    .openapi({ responseHeaders: LINK_HEADERS })
}

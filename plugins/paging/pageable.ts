import { arg, type Arg } from '../../lib/index.js'
import { anObject, checkOptions, rule } from '../options.js'
import { LINK_HEADERS } from './headers.js'
import { namesOf, origins, underKey, type Origin } from './parameters.js'
import { SIZE_RULES, sizeArg, type SizeOptions } from './sizes.js'
import { SORT_RULES, sortArg, type SortOptions, type SortOrder } from './sort.js'

/** The page that a client asks for. */
export interface Pageable<Field extends string = string> {
  page: number
  size: number
  /** How many items come before the page. */
  offset: number
  sort: Array<SortOrder<Field>>
}

export interface PageableOptions<Field extends string = string>
  extends SizeOptions, SortOptions<Field> {
  /** The number of the first page. Default 0. */
  firstPage?: 0 | 1
  /** Other names for the query parameters. */
  names?: { page?: string; size?: string; sort?: string }
}

/**
 * Reads `?page=2&size=50&sort=name,desc`.
 * @example { paging: pageable({ sortable: ['name', 'age'], defaultSort: 'name' }) }
 */
export function pageable<const Field extends string = never>(
  options: PageableOptions<Field> = {}
): Arg<Pageable<Field>> {
  checkOptions('pageable', options, {
    ...SIZE_RULES,
    ...SORT_RULES,
    firstPage: rule('0 or 1', value => value === 0 || value === 1),
    names: anObject
  })
  const { firstPage = 0 } = options
  const names = namesOf('pageable', ['page', 'size', 'sort'], options.names)
  const origin: Origin = { position: names.page, size: names.size }

  const page = arg.query(names.page, {
    type: 'integer',
    minimum: firstPage,
    default: firstPage,
    description: `The page, counted from ${firstPage}.`
  })
  const position = arg
    .object({ page, size: sizeArg('pageable', names.size, options) })
    .check(
      ({ page, size }) => Number.isSafeInteger((page - firstPage + 1) * size),
      'is too large for its offset to be exact'
    )
  const sort = sortArg('pageable', names.sort, options)

  return arg
    .object({ position: underKey(names.page, position), sort })
    .convert(({ position: { page, size }, sort }) => {
      const paging = { page, size, offset: (page - firstPage) * size, sort }
      origins.set(paging, origin)
      return paging
    })
    .openapi({ responseHeaders: LINK_HEADERS })
}

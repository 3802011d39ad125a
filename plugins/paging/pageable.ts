import { arg, type Arg } from '../../lib/index.js'
import { aName, anObject, checkOptions, optional, refuseOption } from '../options.js'
import { SIZE_RULES, sizesOf, type SizeOptions } from './sizes.js'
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

/** The names that a value was read from, for the links of `pageOf`. Kept aside, so that the value is plain data. */
export const parameterNames = new WeakMap<object, { page: string; size: string }>()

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
    firstPage: optional(['0 or 1', value => value === 0 || value === 1]),
    names: optional(anObject)
  })
  checkOptions('pageable names', options.names ?? {}, {
    page: optional(aName),
    size: optional(aName),
    sort: optional(aName)
  })
  const { defaultSize, maxSize } = sizesOf('pageable', options)
  const { firstPage = 0, names: { page = 'page', size = 'size', sort = 'sort' } = {} } = options
  if (new Set([page, size, sort]).size < 3) {
    refuseOption('pageable', 'option "names" must give three different names')
  }
  const names = { page, size }

  // The position stands under the page's name, so that its issue does.
  const position = arg
    .object({
      page: arg.query(page, {
        type: 'integer',
        minimum: firstPage,
        default: firstPage,
        description: `The page, counted from ${firstPage}.`
      }),
      size: arg.query(size, {
        type: 'integer',
        minimum: 1,
        maximum: maxSize,
        default: defaultSize,
        description: 'Items on a page.'
      })
    })
    .check(
      ({ page, size }) => Number.isSafeInteger((page - firstPage + 1) * size),
      'is too large for its offset to be exact'
    )

  return arg
    .object({ [page]: position, [sort]: sortArg('pageable', sort, options) })
    .convert(values => {
      const at = values[page] as { page: number; size: number }
      const paging = {
        page: at.page,
        size: at.size,
        offset: (at.page - firstPage) * at.size,
        sort: values[sort] as Array<SortOrder<Field>>
      }
      parameterNames.set(paging, names)
      return paging
    })
}

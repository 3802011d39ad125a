import { arg, type Arg } from '../../lib/index.js'
import { aName, anObject, checkOptions, optional } from '../options.js'
import { SIZE_RULES, sizesOf, type SizeOptions } from './sizes.js'
import { SORT_RULES, sortArg, type SortOptions, type SortOrder } from './sort.js'

/** The items that a client asks for. */
export interface ItemRange<Field extends string = string> {
  offset: number
  size: number
  sort: Array<SortOrder<Field>>
}

export interface ItemRangeOptions<Field extends string = string>
  extends SizeOptions, SortOptions<Field> {
  /** Another name for the query parameter. */
  names?: { sort?: string }
}

/**
 * Reads `Range: items=0-24`, and `sort` from the query string.
 * @example { range: itemRange({ maxSize: 50, sortable: ['name'] }) }
 */
export function itemRange<const Field extends string = never>(
  options: ItemRangeOptions<Field> = {}
): Arg<ItemRange<Field>> {
  checkOptions('itemRange', options, { ...SIZE_RULES, ...SORT_RULES, names: optional(anObject) })
  checkOptions('itemRange names', options.names ?? {}, { sort: optional(aName) })
  const { defaultSize, maxSize } = sizesOf('itemRange', options)
  const message = `must be items=first-last, for 1 to ${maxSize} items`

  const range = arg
    .header('range')
    .openapi({
      description: `Up to ${maxSize} items, counted from 0.`,
      example: `items=0-${defaultSize - 1}`
    })
    .optional()
    .convert((header = '') => {
      // RFC 9110, section 14.2: a range in an unknown unit is ignored.
      if (header === '' || /^(?!items=)[\w-]+=/i.test(header)) {
        return { offset: 0, size: defaultSize }
      }
      const [, first, last] = /^items=(\d+)-(\d*)$/i.exec(header) ?? []
      const offset = Number(first)
      const size = last === '' ? defaultSize : Number(last) - offset + 1
      if (!(size >= 1 && size <= maxSize && Number.isSafeInteger(offset + size))) {
        throw new RangeError(message)
      }
      return { offset, size }
    }, message)

  return arg
    .object({ range, sort: sortArg('itemRange', options.names?.sort ?? 'sort', options) })
    .convert(({ range, sort }) => ({ ...range, sort }))
}

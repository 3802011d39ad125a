import { arg, type Arg } from '../../lib/index.js'
import { anObject, checkOptions } from '../options.js'
import { isReal } from '../reply-notes.js'
import { RANGE_HEADERS, varyOnRange } from './headers.js'
import { namesOf } from './parameters.js'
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

const OTHER_UNIT = /^(?!items=)[\w-]+=/i
const ITEMS = /^items=(\d+)-(\d*)$/i

function parseRange(
  header: string,
  { defaultSize, maxSize }: Required<SizeOptions>
): { offset: number; size: number } {
  // RFC 9110, section 14.2: a range in an unknown unit is ignored.
  if (header === '' || OTHER_UNIT.test(header)) return { offset: 0, size: defaultSize }

  const [, first, last] = ITEMS.exec(header) ?? []
  const offset = Number(first)
  const size = last === '' ? defaultSize : Number(last) - offset + 1
  const fits = size >= 1 && size <= maxSize && Number.isSafeInteger(offset + size)
  if (!fits) throw new RangeError('Not a range of items')
  return { offset, size }
}

/**
 * Reads `Range: items=0-24`, and `sort` from the query string.
 * @example { range: itemRange({ maxSize: 50, sortable: ['name'] }) }
 */
export function itemRange<const Field extends string = never>(
  options: ItemRangeOptions<Field> = {}
): Arg<ItemRange<Field>> {
  checkOptions('itemRange', options, { ...SIZE_RULES, ...SORT_RULES, names: anObject })
  const names = namesOf('itemRange', ['sort'], options.names)
  const sizes = sizesOf('itemRange', options)

  const range = arg
    .header('range')
    .openapi({
      description: `Up to ${sizes.maxSize} items, counted from 0.`,
      example: `items=0-${sizes.defaultSize - 1}`
    })
    .optional()
    .convert(
      (header = '') => parseRange(header, sizes),
      `must be items=first-last, for 1 to ${sizes.maxSize} items`
    )
  const sort = sortArg('itemRange', names.sort, options)

  // A resolver, so that the reply varies whether or not the handler calls pageOf.
  return arg
    .resolve({ range, sort }, ({ range, sort }, { reply }) => {
      if (isReal(reply)) varyOnRange(reply)
      return { ...range, sort }
    })
    .openapi({ responseHeaders: RANGE_HEADERS })
}

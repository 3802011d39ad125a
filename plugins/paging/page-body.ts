import type { CursorPage } from './cursor-page.js'
import type { ItemRange } from './item-range.js'
import type { LimitOffset } from './limit-offset.js'
import type { Pageable } from './pageable.js'
import { restOf, type AnySlice, type CursorSlice, type Paging } from './slice.js'

/** A page as a body. What is not known is left out. */
export interface PageBody<Item> {
  items: Item[]
  /** With `pageable`. */
  page?: number
  size: number
  /** With all but `cursorPage`. */
  offset?: number
  total?: number
  totalPages?: number
  hasNext?: boolean
  /** With `cursorPage`: the cursor of the next page, if there is one. */
  next?: string
}

/**
 * Gives a page as a body, for an API that does not use headers.
 * @example return pageBody(args.paging, { items, next: more ? { id: last.id } : undefined })
 */
export function pageBody<Item, Position>(
  paging: CursorPage<Position>,
  slice: CursorSlice<Item, NoInfer<Position>>
): PageBody<Item>
/**
 * Gives a page as a body, for an API that does not use headers.
 * @example return pageBody(args.paging, { items, total })
 */
export function pageBody<Item>(
  paging: Pageable | LimitOffset | ItemRange,
  slice: { items: Item[]; total?: number | undefined; hasNext?: boolean | undefined }
): PageBody<Item>
export function pageBody<Item>(paging: Paging, slice: AnySlice<Item>): PageBody<Item> {
  const { size } = paging
  const { total, hasNext, next } = restOf(paging, slice)
  return {
    items: slice.items,
    ...('page' in paging && { page: paging.page }),
    size,
    ...('offset' in paging && { offset: paging.offset }),
    ...(total !== undefined && { total, totalPages: Math.ceil(total / size) }),
    ...(hasNext !== undefined && { hasNext }),
    ...(next !== undefined && { next })
  }
}

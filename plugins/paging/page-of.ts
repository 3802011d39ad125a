import type { CursorPage } from './cursor-page.js'
import { appendToHeader, varyOnRange, type Reply } from './headers.js'
import type { ItemRange } from './item-range.js'
import type { LimitOffset } from './limit-offset.js'
import { linksOf, urlOf } from './links.js'
import type { Pageable } from './pageable.js'
import { origins } from './parameters.js'
import { restOf, type AnySlice, type CursorSlice, type Paging, type Slice } from './slice.js'

/** A range has the shape of a limit and an offset, but was not read from the query. */
function isRange(paging: Paging): boolean {
  return 'offset' in paging && !('page' in paging) && !origins.has(paging)
}

function setRange(reply: Reply, { offset }: ItemRange, count: number, total?: number): void {
  varyOnRange(reply)
  if (count === 0 && total === undefined) return
  const range = count === 0 ? '*' : `${offset}-${offset + count - 1}`
  reply.header('content-range', `items ${range}/${total ?? '*'}`)
}

/**
 * Sets the headers that describe a page, and gives its items to return.
 * @example return pageOf(reply, args.paging, { items, next: more ? { id: last.id } : undefined })
 */
export function pageOf<Item, Position>(
  reply: Reply,
  paging: CursorPage<Position>,
  slice: CursorSlice<Item, NoInfer<Position>>
): Item[]
/**
 * Sets the headers that describe a page, and gives its items to return.
 * @example return pageOf(reply, args.paging, { items, total })
 */
export function pageOf<Item>(
  reply: Reply,
  paging: Pageable | LimitOffset | ItemRange,
  slice: Slice<Item>
): Item[]
export function pageOf<Item>(reply: Reply, paging: Paging, slice: AnySlice<Item>): Item[] {
  const rest = restOf(paging, slice)
  const { total, hasNext } = rest
  if (hasNext === undefined) {
    throw new TypeError('pageOf() needs "total" as a count or "hasNext" as a boolean')
  }

  if (total === undefined) reply.header('x-has-next-page', String(hasNext))
  else reply.header('x-total-count', String(total))

  if (isRange(paging)) setRange(reply, paging as ItemRange, slice.items.length, total)
  else appendToHeader(reply, 'link', linksOf(urlOf(reply), paging, rest))
  return slice.items
}

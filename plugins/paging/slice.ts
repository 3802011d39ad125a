import type { CursorPage } from './cursor-page.js'
import { encodeCursor } from './cursor.js'
import type { LimitOffset } from './limit-offset.js'
import type { Pageable } from './pageable.js'
import { origins } from './parameters.js'
import { sortKeyOf } from './sort.js'

/** The items of one page, and what is known of the rest. */
export type Slice<Item> = { items: Item[] } & (
  { total: number; hasNext?: undefined } | { hasNext: boolean; total?: undefined }
)

/** The items of one page by cursor, and where the next one starts. */
export interface CursorSlice<Item, Position = unknown> {
  items: Item[]
  /** The position of the last item, which a client can read. There is none on the last page. */
  next?: Position | null | undefined
  total?: number | undefined
}

export type Paging = Pageable | LimitOffset | CursorPage
export type AnySlice<Item> = CursorSlice<Item> & { hasNext?: boolean | undefined }

/** What is known of the list beyond one page. */
export interface Rest {
  total: number | undefined
  hasNext: boolean | undefined
  /** The text of the next cursor. */
  next: string | undefined
}

function totalOf({ total }: AnySlice<unknown>): number | undefined {
  if (total === undefined) return undefined
  // A database driver may give a count as a string or a bigint.
  const count = Number(total)
  if (Number.isSafeInteger(count) && count >= 0) return count
  throw new TypeError('The "total" of a page must be a count')
}

function nextCursorOf(paging: CursorPage, { next }: AnySlice<unknown>): string | undefined {
  if (next === undefined || next === null) return undefined
  return encodeCursor(origins.get(paging)?.sortKey ?? sortKeyOf(paging.sort), next)
}

export function restOf(paging: Paging, slice: AnySlice<unknown>): Rest {
  const total = totalOf(slice)
  if (!('offset' in paging)) {
    const next = nextCursorOf(paging, slice)
    if (slice.hasNext === true && next === undefined) {
      throw new TypeError('A page by cursor needs "next" to say that there is more')
    }
    return { total, hasNext: next !== undefined, next }
  }
  const stated = typeof slice.hasNext === 'boolean' ? slice.hasNext : undefined
  const hasNext = total === undefined ? stated : paging.offset + paging.size < total
  return { total, hasNext, next: undefined }
}

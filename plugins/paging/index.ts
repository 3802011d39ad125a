// Four ways for a client to ask for a part of a list, each an argument in a file of its own, and
// two ways to answer: `pageOf` in headers and `pageBody` in the body.
export { cursorPage, type CursorPage, type CursorPageOptions } from './cursor-page.js'
export { itemRange, type ItemRange, type ItemRangeOptions } from './item-range.js'
export { limitOffset, type LimitOffset, type LimitOffsetOptions } from './limit-offset.js'
export { pageBody, type PageBody } from './page-body.js'
export { pageOf } from './page-of.js'
export { pageSchema, type PageSchema } from './page-schema.js'
export { pageable, type Pageable, type PageableOptions } from './pageable.js'
export type { CursorSlice, Slice } from './slice.js'
export type { SortOrder } from './sort.js'

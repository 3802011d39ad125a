export { itemRange, type ItemRange, type ItemRangeOptions } from './item-range.js'
export { pageOf, type Slice } from './page-of.js'
export { pageable, type Pageable, type PageableOptions } from './pageable.js'
export type { SortOrder } from './sort.js'

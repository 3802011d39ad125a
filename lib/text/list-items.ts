// What a list's schema says of its items, worked out at start-up.
import { inPlaceChildren, reachable, type SchemaNode } from '../schema/node.js'
import type { Limits } from '../settings.js'
import type { ReaderOf, Rules, TextReader } from './reader.js'
import { misread, type Misread } from './sent.js'
import { NEVER_SPLIT, splitterOf, type Split } from './split.js'
import { isContainer, isFreeText, variantsOf, type Variant } from './variants.js'

export interface ListItems {
  tupleLength: number
  /** The reader of the item at an index. */
  readerAt(index: number): TextReader
  /** The same, for an item that was sent with no index. */
  looseReaderAt(index: number): TextReader
  holdsScalars: boolean
  holdsContainers: boolean
  holdsFreeText: boolean
  split: Split
  /** For a value under `name[]`. */
  splitBracketed: Split
}

const itemsOf = ({ tuple = [], items }: SchemaNode): SchemaNode[] =>
  items === undefined ? tuple : [...tuple, items]

/** Whether an item can be such a list again, with no object between, as in any JSON. */
export function holdsItself({ type, parts }: Variant): boolean {
  if (type !== 'array') return false
  const lists = parts.filter(part => itemsOf(part).length > 0)
  const inside = reachable(lists.flatMap(itemsOf), node => [
    ...inPlaceChildren(node),
    ...itemsOf(node)
  ])
  return lists.some(list => inside.includes(list))
}

export function listItems(list: Variant, rules: Rules, readerOf: ReaderOf): ListItems {
  const { parts } = list
  const tupleLength = Math.max(...parts.map(part => part.tuple?.length ?? 0))
  // The last stands for all the items after the tuple.
  const nodes = Array.from({ length: tupleLength + 1 }, (_, index) =>
    parts.flatMap(part => part.tuple?.[index] ?? part.items ?? [])
  )
  const readers = nodes.map(each => readerOf(each))
  const looseReaders = holdsItself(list) ? nodes.map(each => readerOf(each, 'item')) : readers

  const variants = nodes.flatMap(each => variantsOf(each))
  const holdsScalars = !variants.every(isContainer)
  const holdsFreeText = variants.some(isFreeText)
  const split = holdsScalars ? splitterOf(variants, rules) : NEVER_SPLIT
  return {
    tupleLength,
    readerAt: index => readers[Math.min(index, tupleLength)]!,
    looseReaderAt: index => looseReaders[Math.min(index, tupleLength)]!,
    holdsScalars,
    holdsContainers: variants.some(isContainer),
    holdsFreeText,
    split,
    // axios sends each item under `name[]`, and does not escape its commas.
    splitBracketed: holdsFreeText && rules.separator === undefined ? NEVER_SPLIT : split
  }
}

export interface ListBounds {
  maxLength: number
  tooMany: Misread
  /** Every index must be below this. */
  indexLimit: number
  indexTooHigh: Misread
}

export function listBounds({ parts }: Variant, { listItems }: Limits): ListBounds {
  const maxItems = Math.min(
    ...parts.map(part => (part.rules.maxItems as number | undefined) ?? Infinity)
  )
  const limit = maxItems === Infinity ? listItems : maxItems
  const tooMany = `must NOT have more than ${limit} items`
  const indexLimit = Math.max(limit, listItems)
  return {
    maxLength: limit,
    tooMany:
      maxItems === Infinity
        ? misread('limit', `${tooMany} (limits.listItems)`, { limit })
        : misread('maxItems', tooMany, { limit }),
    indexLimit,
    indexTooHigh: misread('limit', `must have indexes below ${indexLimit} (limits.listItems)`, {
      limit: indexLimit
    })
  }
}

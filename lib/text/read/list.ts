// Reads a list: from repeated keys, indexed keys, one text with delimiters, or JSON.
import { splitDates } from '../../scalars/dates.js'
import { refuse, type Refusal } from '../../schema/check/check.js'
import { schemaOfItem } from '../../schema/model/contents.js'
import { inPlaceChildren, reachable, type SchemaNode } from '../../schema/model/node.js'
import {
  isContainer,
  isFreeText,
  isPreprocessed,
  variantsOf,
  type Variant
} from '../../schema/model/variants.js'
import type { Limits } from '../../settings.js'
import { append, isPlainObject } from '../../util/objects.js'
import { isJson } from '../wire/json-syntax.js'
import { hasIndexKeys, startsWithIndex } from '../wire/keys.js'
import {
  BARE,
  CHECKBOX_MARKER,
  isBlank,
  isBlankText,
  Parsed,
  textOf,
  type Escaped
} from '../wire/sent.js'
import { ListDraft, sentIndexes } from './drafts.js'
import { entryOf, nextLevel, type Entry } from './entries.js'
import { opensWith, readJsonField } from './json.js'
import type { Memo } from './memo.js'
import { readEntries, type ReaderOf, type Rules, type Standing, type TextReader } from './reader.js'

const NO_INDEX = refuse('type', 'must be a list, with each item under an index such as [0]')
const EMPTY_ITEM = refuse('required', 'must not be empty')

export function listReader(
  variant: Variant,
  rules: Rules,
  readerOf: ReaderOf,
  position?: Standing
): TextReader {
  const { limits } = rules
  const items = listItems(variant, rules, readerOf)
  const { tupleLength, readerAt, looseReaderAt } = items
  const { maxLength, tooMany, indexLimit, indexTooHigh } = listBounds(variant, limits)
  // With `separator: false`, free text is taken as it stands.
  const takesJson = rules.json !== 'never' && !(rules.separator === false && items.holdsFreeText)

  /** Whether an item's commas are those of a JSON object or list. */
  function isJsonItem(text: string): boolean {
    return takesJson && (opensWith('{', text) || opensWith('[', text)) && isJson(text)
  }

  /** Reads a value with no index, which may hold several items. Gives how many it held. */
  function addLoose(draft: ListDraft, { rest, value }: Entry, memo: Memo | undefined): number {
    const text = textOf(value)
    const staysWhole = text === undefined || (items.holdsContainers && isJsonItem(text))
    const split = rest === '' ? items.split : items.splitBracketed
    const pieces = staysWhole ? undefined : split(value as string | Escaped, maxLength + 1)
    if (draft.isFull(limits.issues)) return pieces?.length ?? 1

    const before = draft.list.length
    if (pieces === undefined) {
      // A field that was left blank is no item, but in a tuple the position is the meaning.
      draft.add(
        looseReaderAt(before).readOne(value, memo),
        before < tupleLength ? EMPTY_ITEM : undefined
      )
      return draft.list.length - before
    }
    for (const piece of pieces) {
      draft.add(
        looseReaderAt(draft.list.length).readOne(piece),
        isBlank(value) ? undefined : EMPTY_ITEM
      )
      if (draft.isFull(limits.issues)) break
    }
    return pieces.length
  }

  function addIndexed(draft: ListDraft, rows: Map<number, Entry[]>, memo: Memo | undefined): void {
    let indexes: number[] | undefined
    for (const index of [...rows.keys()].sort((a, b) => a - b)) {
      if (draft.isFull(limits.issues)) break
      const at = draft.list.length
      if (index !== at && tupleLength > 0) {
        draft.add(EMPTY_ITEM, undefined)
        continue
      }
      // A row that a form left out or left blank is no item.
      draft.add(readEntries(readerAt(at), rows.get(index)!, memo), undefined)
      if (index !== at && draft.list.length > at) (indexes ??= [])[at] = index
    }
    if (indexes !== undefined) sentIndexes.set(draft.list, indexes)
  }

  function readMany(entries: readonly Entry[], memo?: Memo): unknown {
    if (entries.length === 1 && entries[0]!.rest === '[]' && entries[0]!.value === BARE) return []
    const draft = new ListDraft()
    let looseCount = 0
    let rows: Map<number, Entry[]> | undefined
    for (const entry of entries) {
      const { rest } = entry
      if (rest === '' || rest === '[]') {
        if (entry.value !== CHECKBOX_MARKER) looseCount += addLoose(draft, entry, memo)
      } else {
        if (!startsWithIndex(rest)) return NO_INDEX
        const row = nextLevel(entry)
        const index = Number(row.name)
        if (index >= indexLimit) return indexTooHigh
        append((rows ??= new Map()), index, row)
      }
      if (looseCount + (rows?.size ?? 0) > maxLength) return tooMany
    }
    if (rows !== undefined) addIndexed(draft, rows, memo)
    return draft.finish()
  }

  /** Reads a list of a JSON body, or one that the app's parser has made. */
  function readNested(sent: readonly unknown[], memo: Memo | undefined): unknown {
    const draft = new ListDraft()
    let isAsSent = true
    for (let at = 0; at < sent.length && !draft.isFull(limits.issues); at++) {
      const item = readerAt(at).readOne(sent[at], memo)
      isAsSent &&= item === sent[at]
      draft.add(item, EMPTY_ITEM)
    }
    // A copy that is dropped at once costs far less than one that is kept.
    return isAsSent && rules.isBody ? sent : (draft.finish() ?? [])
  }

  /** The JSON of the whole list, if that is what the text is. */
  function jsonOf(text: string): string | undefined {
    if (opensWith('[', text)) return !items.holdsScalars || isJson(text) ? text : undefined
    // Swagger UI joins the objects of a list with commas.
    const parsesItems = !items.holdsScalars && !items.arePreprocessed
    return parsesItems && opensWith('{', text) ? `[${text}]` : undefined
  }

  function readOne(sent: unknown, memo?: Memo): unknown {
    if (sent === null) return null
    if (Array.isArray(sent)) return readNested(sent, memo)
    if (sent instanceof Parsed) return readJsonField(sent, limits)
    if (isBlank(sent)) return undefined
    if (isPlainObject(sent) && hasIndexKeys(sent)) {
      const rows = Object.entries(sent).map(([index, row]) => entryOf(`[${index}]`, row))
      return readMany(rows, memo)
    }
    const text = textOf(sent)
    const json = takesJson && text !== undefined ? jsonOf(text) : undefined
    if (json !== undefined) return readJsonField(json, limits)
    return position === 'item' ? (text ?? sent) : readMany([entryOf('', sent)], memo)
  }

  return {
    readOne,
    readMany,
    readUsual: usualListReader(items, maxLength),
    takes: rest => rest.startsWith('[') || startsWithIndex(rest)
  }
}

/** The usual list repeats its key, with one scalar each time. */
function usualListReader(items: ListItems, maxLength: number): TextReader['readUsual'] {
  const { split } = items
  const { readUsual: readItem } = items.readerAt(0)
  if (readItem === undefined || items.tupleLength > 0 || items.holdsContainers) return undefined

  const isOneItem = (text: string): boolean =>
    !isBlankText(text) && !opensWith('[', text) && split(text, 1) === undefined

  return sent => {
    const texts: unknown = typeof sent === 'string' ? [sent] : sent
    if (!Array.isArray(texts) || texts.length === 0 || texts.length > maxLength) return undefined
    const list = new Array<unknown>(texts.length)
    for (let at = 0; at < texts.length; at++) {
      const text: unknown = texts[at]
      list[at] = typeof text === 'string' && isOneItem(text) ? readItem(text) : undefined
      if (list[at] === undefined) return undefined
    }
    return list
  }
}

export interface ListItems {
  tupleLength: number
  /** The reader of the item at an index. */
  readerAt(index: number): TextReader
  /** The same, for an item that was sent with no index. */
  looseReaderAt(index: number): TextReader
  holdsScalars: boolean
  holdsContainers: boolean
  holdsFreeText: boolean
  arePreprocessed: boolean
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

function listItems(list: Variant, rules: Rules, readerOf: ReaderOf): ListItems {
  const { parts } = list
  const tupleLength = Math.max(...parts.map(part => part.tuple?.length ?? 0))
  // The last stands for all the items after the tuple.
  const nodes = Array.from({ length: tupleLength + 1 }, (_, index) => {
    const declared = parts.flatMap(part => schemaOfItem(part, index) ?? [])
    return declared.length > 0 ? declared : parts.flatMap(part => part.unevaluatedItems ?? [])
  })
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
    arePreprocessed: variants.some(isPreprocessed),
    split,
    // axios sends each item under `name[]`, and does not escape its commas.
    splitBracketed: holdsFreeText && rules.separator === undefined ? NEVER_SPLIT : split
  }
}

export interface ListBounds {
  maxLength: number
  tooMany: Refusal
  /** Every index must be below this. */
  indexLimit: number
  indexTooHigh: Refusal
}

function listBounds({ parts }: Variant, { listItems }: Limits): ListBounds {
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
        ? refuse('limit', `${tooMany} (limits.listItems)`, { limit })
        : refuse('maxItems', tooMany, { limit }),
    indexLimit,
    indexTooHigh: refuse('limit', `must have indexes below ${indexLimit} (limits.listItems)`, {
      limit: indexLimit
    })
  }
}

type Text = string | Escaped

/** Gives at most `most` items, or `undefined` for text that is one item as it stands. */
export type Split = (sent: Text, most: number) => Text[] | undefined

const NEVER_SPLIT: Split = () => undefined

const HEADER_ITEM = /(?:[^",]|"(?:[^"\\]|\\.)*"?)+/g

function splitAt(delimiter: string): Split {
  return (sent, most) => {
    const text = textOf(sent)!
    return text.includes(delimiter) ? text.split(delimiter, most) : undefined
  }
}

const splitAtUnescapedCommas: Split = (sent, most) =>
  textOf(sent)!.includes(',') ? sent.split(',', most) : undefined

const splitBetweenDates: Split = (sent, most) =>
  textOf(sent)!.includes(',') ? splitDates(textOf(sent)!, most) : undefined

/** RFC 9110, section 5.6.1: white space around an item and empty items do not count. */
function inHeader(split: (text: string) => string[]): Split {
  return sent =>
    split(textOf(sent)!)
      .map(item => item.trim())
      .filter(item => item !== '')
}

function splitterOf(items: readonly Variant[], { separator, commas }: Rules): Split {
  if (separator === false) return NEVER_SPLIT
  if (separator !== undefined) {
    return commas === 'unquoted' ? inHeader(text => text.split(separator)) : splitAt(separator)
  }
  const holdsFreeText = items.some(isFreeText)
  const holdsDates = !holdsFreeText && items.some(({ type }) => type === 'Date')
  if (commas === 'unquoted') {
    return inHeader(text =>
      holdsDates ? splitDates(text, Infinity) : (text.match(HEADER_ITEM) ?? [])
    )
  }
  if (holdsDates) return splitBetweenDates
  if (!holdsFreeText) return splitAt(',')
  return commas === 'none' ? NEVER_SPLIT : splitAtUnescapedCommas
}

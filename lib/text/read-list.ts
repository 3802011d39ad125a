import { append, isPlainObject } from '../util/objects.js'
import { ListDraft, sentIndexes } from './drafts.js'
import { entryOf, nextLevel, type Entry } from './entries.js'
import { opensWith, readJsonField } from './json-field.js'
import { isJson } from './json-syntax.js'
import { hasIndexKeys, startsWithIndex } from './keys.js'
import type { Memo } from './memo.js'
import { listBounds, listItems } from './list-items.js'
import { readEntries, type Position, type ReaderOf, type Rules, type TextReader } from './reader.js'
import { BARE, CHECKBOX_MARKER, isBlank, misread, Parsed, textOf, type Escaped } from './sent.js'
import type { Variant } from './variants.js'

const NO_INDEX = misread('type', 'must be a list, with each item under an index such as [0]')
const EMPTY_ITEM = misread('required', 'must not be empty')

export function listReader(
  variant: Variant,
  rules: Rules,
  readerOf: ReaderOf,
  position?: Position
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
    return !items.holdsScalars && opensWith('{', text) ? `[${text}]` : undefined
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

  return { readOne, readMany, takes: rest => rest.startsWith('[') || startsWithIndex(rest) }
}

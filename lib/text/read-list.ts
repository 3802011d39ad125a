import { under, type Problem } from '../schema/check.js'
import type { SchemaNode } from '../schema/node.js'
import { append, isPlainObject } from '../util/objects.js'
import { readJsonField } from './json-field.js'
import type { Rules, TextReader } from './reader.js'
import {
  CHECKBOX_MARKER,
  entryBelow,
  Escaped,
  isBlank,
  Misread,
  misread,
  Parsed,
  textOf,
  type Entry
} from './sent.js'
import { isFreeText, variantsOf, type Variant } from './variants.js'

const INDEX = /^(?:\[(\d+)\]|\.(\d+)(?=$|[.[]))/
const NO_INDEX = misread('type', 'must be a list, with each item under an index such as [0]')
const EMPTY_ITEM = misread('required', 'must not be empty')
const HEADER_ITEM = /(?:[^",]|"(?:[^"\\]|\\.)*"?)+/g

/** The indexes that the client wrote, for the lists whose gaps were closed. Issues name an item by them. */
export const sentIndexes = new WeakMap<object, number[]>()

/** Splits a value into at most `most` items. */
type Split = (sent: string | Escaped, most: number) => unknown[]

function splitterOf({ separator, commas }: Rules, freeText: boolean): Split {
  if (separator === false || (separator === undefined && freeText && commas === 'none')) {
    return sent => [sent]
  }
  if (commas === 'unquoted') {
    // RFC 9110, section 5.6.1: white space around an item and empty items do not count.
    return sent =>
      (
        (separator === undefined
          ? textOf(sent)!.match(HEADER_ITEM)
          : textOf(sent)!.split(separator)) ?? []
      )
        .map(item => item.trim())
        .filter(item => item !== '')
  }
  const delimiter = separator ?? ','
  const keepsEscaped = separator === undefined && freeText
  return (sent, most) => {
    const text = textOf(sent)!
    return text.includes(delimiter) ? (keepsEscaped ? sent : text).split(delimiter, most) : [text]
  }
}

/** The query parser qs makes a long or sparse list into an object with index keys. */
function entriesByIndex(sent: unknown): Entry[] | undefined {
  const keys = isPlainObject(sent) ? Object.keys(sent) : []
  return keys.length > 0 && keys.every(key => /^\d+$/.test(key))
    ? Object.entries(sent as object).map(([key, value]) => ({ rest: `[${key}]`, value }))
    : undefined
}

export function listReader(
  { parts }: Variant,
  rules: Rules,
  readerOf: (nodes: SchemaNode[]) => TextReader
): TextReader {
  const itemNodes = (index: number): SchemaNode[] =>
    parts.flatMap(part => part.tuple?.[index] ?? part.items ?? [])
  const tupleLength = Math.max(...parts.map(part => part.tuple?.length ?? 0))
  const tuple = Array.from({ length: tupleLength }, (_, index) => readerOf(itemNodes(index)))
  const rest = readerOf(itemNodes(tupleLength))
  const itemVariants = Array.from({ length: tupleLength + 1 }, (_, index) =>
    variantsOf(itemNodes(index))
  ).flat()
  const holdsScalars = itemVariants.some(({ type }) => type !== 'object' && type !== 'array')
  const split = holdsScalars
    ? splitterOf(rules, itemVariants.some(isFreeText))
    : (sent: unknown) => [sent]

  const maxItems = Math.min(
    ...parts.map(part => (part.rules.maxItems as number | undefined) ?? Infinity)
  )
  const limit = maxItems === Infinity ? rules.limits.listItems : maxItems
  const tooMany =
    maxItems === Infinity
      ? misread('limit', `must NOT have more than ${limit} items (limits.listItems)`, { limit })
      : misread('maxItems', `must NOT have more than ${limit} items`, { limit })
  const indexLimit = Math.max(limit, rules.limits.listItems)
  const indexTooHigh = misread(
    'limit',
    `must have indexes below ${indexLimit} (limits.listItems)`,
    { limit: indexLimit }
  )

  /** Reads the items that were sent without an index, then those with one. */
  function readItems(loose: unknown[], indexed: Array<[number, Entry[]]>, depth: number): unknown {
    const list: unknown[] = []
    const indexes: number[] = []
    const problems: Problem[] = []
    for (
      let at = 0;
      at < loose.length + indexed.length && problems.length < rules.limits.issues;
      at++
    ) {
      const reader = tuple[list.length] ?? rest
      const sent = loose[at]
      let item: unknown
      if (at < loose.length) {
        item =
          typeof sent === 'string' && reader.readText !== undefined
            ? reader.readText(sent)
            : reader.read([{ rest: '', value: sent }], depth + 1)
        if (item === undefined) item = EMPTY_ITEM
      } else {
        const [index, entries] = indexed[at - loose.length]!
        // A row that a form left out or left blank is no item, but in a tuple the position is the meaning.
        item =
          tupleLength > 0 && index !== list.length ? EMPTY_ITEM : reader.read(entries, depth + 1)
        if (item === undefined) continue
        if (index !== list.length && tupleLength === 0) indexes[list.length] = index
      }
      if (item instanceof Misread) problems.push(...under(list.length, item.problems))
      list.push(item instanceof Misread ? (item.value ?? null) : item)
    }
    if (indexes.length > 0) sentIndexes.set(list, indexes)
    if (problems.length > 0) return new Misread(problems, list)
    return list.length === 0 ? undefined : list
  }

  const delimiter = rules.separator || ','
  function readPlainItems(sent: readonly unknown[]): unknown[] | undefined {
    if (sent.length === 0 || sent.length > limit) return undefined
    const list = sent.slice()
    for (let at = 0; at < sent.length; at++) {
      const text = sent[at]
      if (typeof text !== 'string' || text.includes(delimiter) || text.trim() === '') {
        return undefined
      }
      if ((list[at] = rest.readText!(text)) === undefined) return undefined
    }
    return list
  }

  return {
    ...(tupleLength === 0 &&
      holdsScalars &&
      rest.readText !== undefined &&
      rules.commas !== 'unquoted' && { readPlainItems }),
    takes: rest => rest.startsWith('[') || INDEX.test(rest),
    read(entries, depth) {
      const only = entries.length === 1 && entries[0]!.rest === '' ? entries[0]!.value : undefined
      if (only instanceof Parsed) return readJsonField(only, rules.limits)
      if (only === null) return null
      if (Array.isArray(only)) return only.length === 0 ? only : readItems(only, [], depth)
      if (isBlank(only)) return undefined
      if (rules.isForm && !holdsScalars && textOf(only)?.trimStart().startsWith('[') === true) {
        return readJsonField(textOf(only)!, rules.limits)
      }

      const loose: unknown[] = []
      let indexed: Map<number, Entry[]> | undefined
      for (const entry of entriesByIndex(only) ?? entries) {
        const { rest: key, value } = entry
        if (key === '' || key === '[]') {
          if (
            value === CHECKBOX_MARKER ||
            (isBlank(value) && rest.read([{ rest: '', value }], depth) === undefined)
          ) {
            continue
          }
          if (typeof value === 'string' || value instanceof Escaped) {
            for (const item of split(value, limit + 1)) loose.push(item)
          } else loose.push(value)
        } else {
          const match = INDEX.exec(key)
          if (match === null) return NO_INDEX
          const index = Number(match[1] ?? match[2])
          if (index >= indexLimit) return indexTooHigh
          append((indexed ??= new Map()), index, entryBelow(entry, key.slice(match[0].length)))
        }
        if (loose.length + (indexed?.size ?? 0) > limit) return tooMany
      }
      return readItems(
        loose,
        indexed === undefined ? [] : [...indexed].sort(([a], [b]) => a - b),
        depth
      )
    }
  }
}

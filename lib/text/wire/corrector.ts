import type { Refusal } from '../../schema/check/check.js'
import { append, isPlainObject, toList, type Dictionary } from '../../util/objects.js'
import type { Charset } from './charsets.js'
import { decodeEscapes, decodeLossily, decodeMarkingEscapes, decodeOrKeep } from './escapes.js'
import { addField, BARE, notEncodedAs, type Fields } from './sent.js'

const BYTE_ORDER_MARK = '\xef\xbb\xbf'
const KEY_OF_AN_ITEM = /\[\d*\]$/

// A parser turns a longer key into nested objects.
const MAX_NESTING = 16

/** It is `undefined` where a key had no `=`. */
type RawValue = string | undefined

/** The raw `key=value` pairs under one key of the parser's result. One alone needs no list. */
type Pairs = string | string[]

function keyOf(pair: string): string {
  const equals = pair.indexOf('=')
  return equals === -1 ? pair : pair.slice(0, equals)
}

function valueOf(pair: string): RawValue {
  const equals = pair.indexOf('=')
  return equals === -1 ? undefined : pair.slice(equals + 1)
}

/** A copy of a parsed value, with `replace` applied to each string in it. */
function mapStrings(value: unknown, replace: (text: string) => unknown, depth = 0): unknown {
  if (typeof value === 'string') return replace(value)
  if (depth === MAX_NESTING) return value
  const below = (item: unknown): unknown => mapStrings(item, replace, depth + 1)
  if (Array.isArray(value)) return value.map(below)
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, below(item)]))
}

/**
 * Corrects the result of the app's query or form parser from the raw text, which is one character
 * for each byte. A value that the raw text does not explain came from the app's own parser or
 * hook, and stays as it is.
 */
export class ParserCorrector {
  readonly #unreadable: Refusal

  /** @param asParserSaw From raw text to the text that the parser was given for it. */
  constructor(
    private readonly charset: Charset,
    private readonly asParserSaw: (raw: string) => string
  ) {
    this.#unreadable = notEncodedAs(charset.name)
  }

  correct(parsed: Fields, raw: string): Fields {
    const pairsByKey = this.#pairsByParsedKey(parsed, raw.replaceAll('+', ' '))
    // Each entry is replaced in turn: a second table of many keys costs as much as parsing.
    const fields: Dictionary = pairsByKey
    const misspelled: Array<[key: string, value: unknown]> = []

    for (const parsedKey of Object.keys(parsed)) {
      const sent = pairsByKey[parsedKey] ?? []
      const pairs = typeof sent === 'string' ? [sent] : sent
      const key = this.#trueKey(parsedKey, pairs)
      const value =
        key === undefined ? this.#unreadable : this.#correctValue(parsed[parsedKey], pairs)
      if (key === undefined || key === parsedKey) {
        fields[parsedKey] = value
      } else {
        delete fields[parsedKey]
        misspelled.push([key, value])
      }
    }
    for (const [key, value] of misspelled) {
      for (const each of toList(value)) addField(fields, key, each)
    }
    return fields
  }

  #pairsByParsedKey(parsed: Fields, raw: string): Dictionary<Pairs> {
    const byKey: Dictionary<Pairs> = Object.create(null)
    for (let start = 0, end = 0; start < raw.length; start = end + 1) {
      end = raw.indexOf('&', start)
      if (end === -1) end = raw.length
      if (end > start) this.#file(byKey, parsed, raw.slice(start, end))
    }
    return byKey
  }

  #file(byKey: Dictionary<Pairs>, parsed: Fields, pair: string): void {
    const parsedKey = this.#asParsed(keyOf(pair))
    if (Object.hasOwn(parsed, parsedKey)) return addField(byKey, parsedKey, pair)

    // The parser has built a list or object from the key.
    const owner = parsedKey.split(/[.[]/, 1)[0]!
    if (!Object.hasOwn(parsed, owner)) return
    // It has dropped the brackets of an item, which said that the commas are data.
    addField(byKey, owner, KEY_OF_AN_ITEM.test(parsedKey) ? pair.replaceAll(',', '%2C') : pair)
  }

  #asParsed(raw: RawValue): string {
    return raw === undefined ? '' : decodeOrKeep(this.asParserSaw(raw))
  }

  /** Gives `undefined` for a key that is not in the charset. */
  #trueKey(parsedKey: string, [first]: string[]): string | undefined {
    const raw = first === undefined ? undefined : keyOf(first)
    if (raw === undefined || this.#asParsed(raw) !== parsedKey) return parsedKey
    const start = raw.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0
    return decodeEscapes(raw.slice(start), this.charset)
  }

  #trueValue(raw: RawValue): unknown {
    return raw === undefined ? BARE : (decodeMarkingEscapes(raw, this.charset) ?? this.#unreadable)
  }

  /** Puts the true value in place of each string that a raw value explains. */
  #correctValue(value: unknown, pairs: string[]): unknown {
    const rawValues = pairs.map(valueOf)
    let next = 0
    let origins: Map<string, RawValue[]> | undefined
    return mapStrings(value, text => {
      // The usual parser keeps the order, which spares the table.
      const isInOrder =
        origins === undefined && next < rawValues.length && this.#asParsed(rawValues[next]) === text
      if (isInOrder) return this.#trueValue(rawValues[next++])
      origins ??= this.#originsOf(rawValues.slice(next))
      const candidates = origins.get(text) ?? []
      return candidates.length === 0 ? text : this.#trueValue(candidates.pop())
    })
  }

  /** For each string that a parser may have made, the raw values behind it, the first one last. */
  #originsOf(rawValues: RawValue[]): Map<string, RawValue[]> {
    const origins = new Map<string, RawValue[]>()
    for (const raw of rawValues.toReversed()) {
      const strict = this.#asParsed(raw)
      const lossy = decodeLossily(this.asParserSaw(raw ?? ''))
      append(origins, strict, raw)
      if (lossy !== strict) append(origins, lossy, raw)
    }
    return origins
  }
}

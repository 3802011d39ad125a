import { append, isPlainObject, toList, type Dictionary } from '../util/objects.js'
import type { Charset } from './charsets.js'
import { decodeEscapes, decodeLossily, decodeMarkingEscapes, decodeOrKeep } from './escapes.js'
import { addField, BARE, notEncodedAs, type Fields, type Unreadable } from './sent.js'

const BYTE_ORDER_MARK = '\xef\xbb\xbf'
const KEY_OF_AN_ITEM = /\[\d*\]$/

// A parser turns a longer key into nested objects.
const MAX_NESTING = 16

/** It is `undefined` where a key had no `=`. */
type RawValue = string | undefined

/** What was sent under one key of the parser's result. */
interface Sent {
  /** It is `undefined` if the parser has built an object from several keys. */
  rawKey: string | undefined
  rawValues: RawValue[]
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
export class Respeller {
  readonly #unreadable: Unreadable

  /** @param asParserSaw From raw text to the text that the parser was given for it. */
  constructor(
    private readonly charset: Charset,
    private readonly asParserSaw: (raw: string) => string
  ) {
    this.#unreadable = notEncodedAs(charset.name)
  }

  respell(parsed: Fields, raw: string): Fields {
    const sentByKey = this.#sentByParsedKey(parsed, raw)
    // Each entry is replaced in turn: a second table of many keys costs as much as parsing.
    const fields: Dictionary = sentByKey
    const misspelled: Array<[key: string, value: unknown]> = []

    for (const parsedKey of Object.keys(parsed)) {
      const sent = sentByKey[parsedKey]
      const key = sent?.rawKey === undefined ? parsedKey : this.#trueKey(sent.rawKey)
      const value =
        key === undefined ? this.#unreadable : this.#correct(parsed[parsedKey], sent?.rawValues)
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

  #sentByParsedKey(parsed: Fields, raw: string): Dictionary<Sent> {
    const byKey: Dictionary<Sent> = Object.create(null)
    for (const pair of raw.replaceAll('+', ' ').split(/&+/)) {
      if (pair === '') continue
      const equals = pair.indexOf('=')
      const rawKey = equals === -1 ? pair : pair.slice(0, equals)
      let rawValue = equals === -1 ? undefined : pair.slice(equals + 1)

      const parsedKey = this.#asParsed(rawKey)
      const isFlat = Object.hasOwn(parsed, parsedKey)
      const owner = isFlat ? parsedKey : parsedKey.split(/[.[]/, 1)[0]!
      if (!isFlat && !Object.hasOwn(parsed, owner)) continue
      // The parser has dropped the brackets, which said that the commas are data.
      if (!isFlat && KEY_OF_AN_ITEM.test(parsedKey)) rawValue = rawValue?.replaceAll(',', '%2C')
      const sent = byKey[owner]
      if (sent !== undefined) sent.rawValues.push(rawValue)
      else byKey[owner] = { rawKey: isFlat ? rawKey : undefined, rawValues: [rawValue] }
    }
    return byKey
  }

  #asParsed(raw: RawValue): string {
    return raw === undefined ? '' : decodeOrKeep(this.asParserSaw(raw))
  }

  #trueKey(raw: string): string | undefined {
    const start = raw.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0
    return decodeEscapes(raw.slice(start), this.charset)
  }

  #trueValue(raw: RawValue): unknown {
    return raw === undefined ? BARE : (decodeMarkingEscapes(raw, this.charset) ?? this.#unreadable)
  }

  /** Puts the true value in place of each string that a raw value explains. */
  #correct(value: unknown, rawValues: RawValue[] = []): unknown {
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

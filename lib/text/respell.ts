import { append, isPlainObject, type Dictionary } from '../util/objects.js'
import type { Charset } from './charsets.js'
import { decodeEscapes, decodeLossily, decodeMarkingEscapes, decodeOrKeep } from './escapes.js'
import { addField, BARE, notEncodedAs, type Fields } from './sent.js'

const BYTE_ORDER_MARK = /^\xef\xbb\xbf/

// A parser turns a longer key into nested objects.
const MAX_NESTING = 16

/** From raw text to the text that the parser was given for it. */
type AsParserSaw = (raw: string) => string

/** It is `undefined` where a key had no `=`. */
type RawValue = string | undefined

/** What was sent under one key of the parser's result. */
interface Sent {
  /** The key as sent, or `undefined` if the parser has built an object from several. */
  rawKey: string | undefined
  rawValues: RawValue[]
}

function sentByParsedKey(parsed: Fields, raw: string, asParserSaw: AsParserSaw): Map<string, Sent> {
  const byKey = new Map<string, Sent>()
  for (const pair of raw.replaceAll('+', ' ').split('&')) {
    if (pair === '') continue
    const equals = pair.indexOf('=')
    const rawKey = equals === -1 ? pair : pair.slice(0, equals)
    const rawValue = equals === -1 ? undefined : pair.slice(equals + 1)

    const parsedKey = decodeOrKeep(asParserSaw(rawKey))
    const isFlat = Object.hasOwn(parsed, parsedKey)
    const owner = isFlat ? parsedKey : parsedKey.split(/[.[]/, 1)[0]!
    const sent = byKey.get(owner)
    if (sent !== undefined) sent.rawValues.push(rawValue)
    else byKey.set(owner, { rawKey: isFlat ? rawKey : undefined, rawValues: [rawValue] })
  }
  return byKey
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

/** Several keys of the parser's result may be spellings of one. */
function addValues(fields: Dictionary, key: string, value: unknown): void {
  if (!Array.isArray(value)) addField(fields, key, value)
  else if (fields[key] === undefined) fields[key] = value.slice()
  else for (const item of value) addField(fields, key, item)
}

/**
 * Corrects the result of the app's query or form parser from the raw text, which is one character
 * for each byte. A value that the raw text does not explain came from the app's own parser or
 * hook, and stays as it is.
 */
export function respell(
  parsed: Fields,
  raw: string,
  charset: Charset,
  asParserSaw: AsParserSaw
): Fields {
  const unreadable = notEncodedAs(charset.name)
  const trueValue = (rawValue: RawValue): unknown =>
    rawValue === undefined ? BARE : (decodeMarkingEscapes(rawValue, charset) ?? unreadable)

  /** For each string that a parser may have made, the raw values behind it, the first one last. */
  function byParsedValue(rawValues: RawValue[]): Map<string, RawValue[]> {
    const origins = new Map<string, RawValue[]>()
    for (const rawValue of rawValues.toReversed()) {
      const seen = asParserSaw(rawValue ?? '')
      const kept = decodeOrKeep(seen)
      append(origins, kept, rawValue)
      const lossy = kept === seen ? decodeLossily(seen) : kept
      if (lossy !== kept) append(origins, lossy, rawValue)
    }
    return origins
  }

  function correct(value: unknown, { rawValues }: Sent): unknown {
    let next = 0
    let origins: Map<string, RawValue[]> | undefined
    return mapStrings(value, text => {
      // The usual parser keeps the order, which spares the table.
      if (origins === undefined && next < rawValues.length) {
        const rawValue = rawValues[next]
        if (decodeOrKeep(asParserSaw(rawValue ?? '')) === text) {
          next++
          return trueValue(rawValue)
        }
      }
      origins ??= byParsedValue(rawValues.slice(next))
      const candidates = origins.get(text) ?? []
      return candidates.length === 0 ? text : trueValue(candidates.pop())
    })
  }

  const sentByKey = sentByParsedKey(parsed, raw, asParserSaw)
  const fields: Dictionary = Object.create(null)
  for (const parsedKey of Object.keys(parsed)) {
    const sent = sentByKey.get(parsedKey)
    const rawKey = sent?.rawKey?.replace(BYTE_ORDER_MARK, '')
    const key = rawKey === undefined ? parsedKey : decodeEscapes(rawKey, charset)
    if (key === undefined) addValues(fields, parsedKey, unreadable)
    else addValues(fields, key, sent ? correct(parsed[parsedKey], sent) : parsed[parsedKey])
  }
  return fields
}

import { unescape } from 'node:querystring'
import { append, cached, isPlainObject, type Dictionary } from '../util/objects.js'
import { decodeEscapes, decodeMarkingEscapes, decodeOrKeep, type Charset } from './escapes.js'
import { BARE, notEncodedAs, type Fields } from './sent.js'

/** What a parser's result cannot show: an escaped comma, a byte or escape that may be bad, a key with no `=`. */
const HIDDEN_BY_PARSING = /%(?:2c|(?![0-7][\da-f]))|[\x80-\xff]|(?:^|&)[^=&]+(?:&|$)/i
/** The usual query string, which one pass can tell has none of that. */
const PLAIN_PAIRS = /^(?:[\w.[\]-]+=[!-$'-~]*(?:&|$))*$/

const PLAIN_URL = new RegExp(`^[^?#]*\\?${PLAIN_PAIRS.source.slice(1)}`)

/** Whether a URL has the usual query string, without cutting it out first. */
export function hasPlainQuery(url: string): boolean {
  return url.length < 2000 && PLAIN_URL.test(url)
}

export function needsSecondLook(raw: string): boolean {
  // A long text could exhaust the stack that the first pattern keeps for its repetitions.
  return !(raw.length < 2000 && PLAIN_PAIRS.test(raw)) && HIDDEN_BY_PARSING.test(raw)
}

const BYTE_ORDER_MARK = /^\xef\xbb\xbf/

// A parser turns a longer key into nested objects.
const MAX_NESTING = 16

/** For one key of the parser's result: what each string under it really was, in the order sent. */
interface Spellings {
  key: string | undefined
  byParsedValue: Map<string, unknown[]>
}

function spellingsOf(
  parsed: Fields,
  raw: string,
  charset: Charset,
  asParserSaw: (raw: string) => string
): Map<string, Spellings> {
  const spellings = new Map<string, Spellings>()
  // Reversed, so that pop() hands them out in the order sent.
  for (const pair of raw.replaceAll('+', ' ').split('&').reverse()) {
    const equals = pair.indexOf('=')
    const rawKey = equals === -1 ? pair : pair.slice(0, equals)
    const rawValue = equals === -1 ? '' : pair.slice(equals + 1)
    const value =
      equals === -1 ? BARE : (decodeMarkingEscapes(rawValue, charset) ?? notEncodedAs(charset.name))

    const parsedKey = decodeOrKeep(asParserSaw(rawKey))
    const isFlat = Object.hasOwn(parsed, parsedKey)
    const owner = isFlat ? parsedKey : parsedKey.split(/[.[]/, 1)[0]!
    const { byParsedValue } = cached(spellings, owner, () => ({
      key: isFlat ? decodeEscapes(rawKey.replace(BYTE_ORDER_MARK, ''), charset) : owner,
      byParsedValue: new Map()
    }))

    const seen = asParserSaw(rawValue)
    const kept = decodeOrKeep(seen)
    append(byParsedValue, kept, value)
    // Other parsers put U+FFFD in place of a bad byte.
    if (kept === seen && seen.includes('%') && unescape(seen) !== seen) {
      append(byParsedValue, unescape(seen), value)
    }
  }
  return spellings
}

/**
 * Corrects the result of the app's query or form parser from the raw text, which is one character for each byte.
 * A value that the raw text does not explain came from the app's own parser or hook, and stays as it is.
 */
export function respell(
  parsed: Fields,
  raw: string,
  charset: Charset,
  asParserSaw: (raw: string) => string = text => text
): Fields {
  const spellings = spellingsOf(parsed, raw, charset, asParserSaw)

  function correct(value: unknown, known: Spellings, depth: number): unknown {
    if (typeof value === 'string') return known.byParsedValue.get(value)?.pop() ?? value
    if (depth === MAX_NESTING) return value
    if (Array.isArray(value)) return value.map(item => correct(item, known, depth + 1))
    if (!isPlainObject(value)) return value
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, correct(item, known, depth + 1)])
    )
  }

  const fields: Dictionary = Object.create(null)
  for (const [parsedKey, value] of Object.entries(parsed)) {
    const known = spellings.get(parsedKey)
    const key = known?.key ?? parsedKey
    const corrected =
      known === undefined
        ? value
        : known.key === undefined
          ? notEncodedAs(charset.name)
          : correct(value, known, 0)
    fields[key] = key in fields ? [fields[key], corrected].flat() : corrected
  }
  return fields
}

// The app's parser reads a query string or form first. Its result is used as it is, unless the raw
// text holds something that parsing hides.
import { CHARSET_FIELD, formCharset, UTF8, type Charset } from './charsets.js'
import { respell as respellFrom } from './respell.js'
import type { Fields } from './sent.js'

/** An escaped comma, an escape or byte that may be bad, or a key with no `=`. */
const HIDDEN_BY_PARSING = /%(?:2c|(?![0-7][\da-f]))|[\x80-\xff]|(?:^|&)[^=&]+(?:&|$)/i
/** The usual query string, which one pass can tell has none of that. */
const PLAIN_PAIRS = /^(?:[\w.[\]-]+=[!-$'-~]*(?:&|$))*$/
/** A longer text could exhaust the stack that `PLAIN_PAIRS` keeps for its repetitions. */
const MAX_PLAIN_LENGTH = 2000

export function needsSecondLook(raw: string): boolean {
  const isPlain = raw.length < MAX_PLAIN_LENGTH && PLAIN_PAIRS.test(raw)
  return !isPlain && HIDDEN_BY_PARSING.test(raw)
}

/** The fields of a query string, from what the parser made of it. */
export function queryFieldsOf(parsed: Fields, raw: string): Fields {
  return needsSecondLook(raw) ? respellFrom(parsed, raw, UTF8, text => text) : parsed
}

/** A form's parser is given the bytes as UTF-8, whatever they are. */
function asUtf8(raw: string): string {
  return /[\x80-\xff]/.test(raw) ? Buffer.from(raw, 'latin1').toString() : raw
}

/**
 * The fields of a form, from what the parser made of it.
 * @param declared The charset that `Content-Type` names, if it names one.
 */
export function formFieldsOf(parsed: Fields, bytes: Buffer, declared: Charset | undefined): Fields {
  const raw = bytes.toString('latin1')
  if (!needsSecondLook(raw)) return parsed
  return respellFrom(
    parsed,
    raw,
    declared ?? formCharset([parsed[CHARSET_FIELD]].flat()[0]),
    asUtf8
  )
}

export const hasPlainQuery = (_url: string): boolean => false
export const respell = (
  parsed: Fields,
  raw: string,
  charset: Charset,
  asParserSaw = (text: string): string => text
): Fields => respellFrom(parsed, raw, charset, asParserSaw)

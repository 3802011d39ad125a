// The app's parser reads a query string or form first. Its result is used as it is, unless the raw
// text holds something that parsing hides.
import { TooLarge } from '../../errors/catalogue.js'
import { toList } from '../../util/objects.js'
import { CHARSET_FIELD, formCharset, UTF8, type Charset } from './charsets.js'
import { ParserCorrector } from './corrector.js'
import type { Fields } from './sent.js'

/** An escaped comma, or an escape or byte that may be bad. */
const ESCAPED = String.raw`%(?:2c|(?![0-7][\da-f]))|[\x80-\xff]`
const KEY_WITH_NO_VALUE = '(?:^|&)[^=&]+(?:&|$)'
/** A parser such as qs drops the brackets of `v[]=a,b`, which make that one item. */
const COMMA_UNDER_BRACKETS = String.raw`(?:^|&)[^=&]*(?:\]|%5d)=[^&,]*,`

const HIDDEN_BY_PARSING = new RegExp(`${ESCAPED}|${KEY_WITH_NO_VALUE}|${COMMA_UNDER_BRACKETS}`, 'i')
const ESCAPED_TO_END_OF_FIELD = new RegExp(`(?:${ESCAPED})[^&]*`, 'gi')

/** The usual query string, which one pass can tell has none of that. */
const PLAIN_PAIRS = /^(?:[\w.-]+=[!-$'-~]*(?:&|$))*$/
/** A longer text could exhaust the stack that `PLAIN_PAIRS` keeps for its repetitions. */
const MAX_PLAIN_LENGTH = 2000

const QUERY_CORRECTOR = new ParserCorrector(UTF8, raw => raw)

function needsSecondLook(raw: string): boolean {
  const isPlain = raw.length < MAX_PLAIN_LENGTH && PLAIN_PAIRS.test(raw)
  return !isPlain && HIDDEN_BY_PARSING.test(raw)
}

/** The fields of a query string, from what the parser made of it. */
export function queryFieldsOf(parsed: Fields, raw: string): Fields {
  return needsSecondLook(raw) ? QUERY_CORRECTOR.correct(parsed, raw) : parsed
}

/** A form's parser is given the bytes as UTF-8, whatever they are. */
function asUtf8(raw: string): string {
  return /[\x80-\xff]/.test(raw) ? Buffer.from(raw, 'latin1').toString() : raw
}

/** Each such field is decoded a second time, at many times the parser's cost. */
function checkEscapedFields(raw: string, limit: number): void {
  const fields = raw.matchAll(ESCAPED_TO_END_OF_FIELD)
  for (let count = 1; fields.next().done !== true; count++) {
    if (count <= limit) continue
    throw new TooLarge(
      `A form must not have more than ${limit} fields with an escaped comma, a stray percent ` +
        'sign or text outside ASCII (limits.escapedFields)'
    )
  }
}

/** What a form was sent as. */
export interface RawForm {
  bytes: Buffer
  /** The charset that `Content-Type` names, if it names one. */
  charset: Charset | undefined
}

/** The fields of a form, from what the parser made of it. */
export function formFieldsOf(parsed: Fields, form: RawForm, maxEscapedFields: number): Fields {
  const raw = form.bytes.toString('latin1')
  if (!needsSecondLook(raw)) return parsed
  checkEscapedFields(raw, maxEscapedFields)
  const [label] = toList(parsed[CHARSET_FIELD])
  return new ParserCorrector(form.charset ?? formCharset(label), asUtf8).correct(parsed, raw)
}

// Percent-escapes. Nothing here throws on a bad one: a throw costs as much as decoding a hundred
// values, and one form may hold 250,000 of them.
import { UTF8, type Charset } from './charsets.js'
import { Escaped } from './sent.js'

const PERCENT = 0x25
const NOT_ASCII = /[\x80-\xff]/
// eslint-disable-next-line no-control-regex
const ONLY_BYTES = /^[\x00-\xff]*$/
const ESCAPE_OR_NOT_ASCII = /%[\da-f]{2}|[\x80-\xff]/i

/** One character as the escapes of its UTF-8 bytes (RFC 3629, section 4). */
const ESCAPED_CHARACTER = new RegExp(
  [
    '%[0-7]<hex>',
    '%(?:c[2-9a-f]|d<hex>)<tail>',
    '%(?:e0%[ab]<hex>|ed%[89]<hex>|e[1-9a-cef]<tail>)<tail>',
    '%(?:f0%[9ab]<hex>|f4%8<hex>|f[1-3]<tail>)<tail><tail>'
  ]
    .join('|')
    .replaceAll('<tail>', '%[89ab]<hex>')
    .replaceAll('<hex>', '[0-9a-f]'),
  'iy'
)

/** Whether `decodeURIComponent` takes the text. */
function isWellEscaped(raw: string): boolean {
  for (let at = raw.indexOf('%'); at !== -1; at = raw.indexOf('%', ESCAPED_CHARACTER.lastIndex)) {
    ESCAPED_CHARACTER.lastIndex = at
    if (!ESCAPED_CHARACTER.test(raw)) return false
  }
  return true
}

/** The value of a hex digit, or NaN. */
function hexAt(text: string, at: number): number {
  const code = at < text.length ? text.charCodeAt(at) : 0
  if (code >= 0x30 && code <= 0x39) return code - 0x30
  const lowerCase = code | 0x20
  return lowerCase >= 0x61 && lowerCase <= 0x66 ? lowerCase - 0x61 + 10 : NaN
}

/** The bytes of a text that has one character for each. A stray `%` is itself. */
function unescapeBytes(raw: string): Buffer {
  const bytes = Buffer.allocUnsafe(raw.length)
  let length = 0
  for (let at = 0; at < raw.length; at++) {
    const code = raw.charCodeAt(at)
    const escaped = code === PERCENT ? hexAt(raw, at + 1) * 16 + hexAt(raw, at + 2) : NaN
    const isEscape = !Number.isNaN(escaped)
    bytes[length++] = isEscape ? escaped : code
    if (isEscape) at += 2
  }
  return length === raw.length ? bytes : bytes.subarray(0, length)
}

/** A text as one character for each of its UTF-8 bytes. */
function asBytes(text: string): string {
  return Buffer.from(text).toString('latin1')
}

/** Node gives a header as one character for each byte. Bytes that are UTF-8 were meant as that. */
export function fromHeaderBytes(text: string): string {
  const mayBeUtf8 = NOT_ASCII.test(text) && ONLY_BYTES.test(text)
  return mayBeUtf8 ? (UTF8.decode(Buffer.from(text, 'latin1')) ?? text) : text
}

/** Decodes as the URL standard does, except that bad bytes give `undefined`. */
export function decodeEscapes(raw: string, charset: Charset = UTF8): string | undefined {
  if (!ESCAPE_OR_NOT_ASCII.test(raw)) return raw
  if (charset === UTF8 && !NOT_ASCII.test(raw) && isWellEscaped(raw)) return decodeURIComponent(raw)
  return charset.decode(unescapeBytes(ONLY_BYTES.test(raw) ? raw : asBytes(raw)))
}

export const ESCAPED_DELIMITER = /%(?:2c|3b|3d)/i
const ESCAPED_DELIMITERS = new RegExp(ESCAPED_DELIMITER, 'gi')

/** Decodes, and remembers which of `,`, `;` and `=` were escaped. */
export function decodeMarkingEscapes(raw: string, charset?: Charset): string | Escaped | undefined {
  const text = decodeEscapes(raw, charset)
  if (text === undefined || !ESCAPED_DELIMITER.test(raw)) return text
  const mask = decodeEscapes(raw.replace(ESCAPED_DELIMITERS, '_'), charset)
  return new Escaped(text, mask ?? text)
}

/** What the usual parsers make of escapes: one bad escape leaves them all undecoded. */
export function decodeOrKeep(raw: string): string {
  return raw.includes('%') && isWellEscaped(raw) ? decodeURIComponent(raw) : raw
}

/** What the other parsers make of them: U+FFFD in place of a bad byte. */
export function decodeLossily(raw: string): string {
  return ESCAPE_OR_NOT_ASCII.test(raw) ? unescapeBytes(asBytes(raw)).toString() : raw
}

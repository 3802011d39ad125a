import { isUtf8 } from 'node:buffer'
import { Escaped } from './sent.js'

/** A character encoding. `decode` gives `undefined` for bytes that are not in it. */
export interface Charset {
  name: string
  decode(bytes: Buffer): string | undefined
}

export const UTF8: Charset = {
  name: 'UTF-8',
  decode: bytes => (isUtf8(bytes) ? bytes.toString() : undefined)
}

const NOT_ASCII = /[\x80-\xff]/
// eslint-disable-next-line no-control-regex
const ONLY_BYTES = /^[\x00-\xff]*$/

/** Node gives a header as one character for each byte. Bytes that are UTF-8 were meant as that. */
export function fromHeaderBytes(text: string): string {
  return NOT_ASCII.test(text) && ONLY_BYTES.test(text)
    ? (UTF8.decode(Buffer.from(text, 'latin1')) ?? text)
    : text
}

/** Decodes as the URL standard does, where a stray `%` is itself, except that bad bytes give `undefined`. */
export function decodeEscapes(raw: string, charset: Charset = UTF8): string | undefined {
  if (!/[%\x80-\xff]/.test(raw)) return raw
  const bytes = (ONLY_BYTES.test(raw) ? raw : Buffer.from(raw).toString('latin1')).replace(
    /%([\da-f]{2})/gi,
    (_, hex: string) => String.fromCharCode(parseInt(hex, 16))
  )
  return charset.decode(Buffer.from(bytes, 'latin1'))
}

export const ESCAPED_DELIMITER = /%(?:2c|3b|3d)/i
const ESCAPED_DELIMITERS = new RegExp(ESCAPED_DELIMITER, 'gi')

/** Decodes, and remembers which of `,`, `;` and `=` were escaped. */
export function decodeMarkingEscapes(raw: string, charset?: Charset): string | Escaped | undefined {
  const text = decodeEscapes(raw, charset)
  if (text === undefined || !ESCAPED_DELIMITER.test(raw)) return text
  return new Escaped(text, decodeEscapes(raw.replace(ESCAPED_DELIMITERS, '_'), charset)!)
}

/** What the usual parsers make of escapes: one bad escape leaves them all undecoded. */
export function decodeOrKeep(raw: string): string {
  try {
    return decodeURIComponent(raw)
  } catch {
    return raw
  }
}

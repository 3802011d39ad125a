import { isAscii, isUtf8 } from 'node:buffer'

/** A character encoding. `decode` gives `undefined` for bytes that are not in it. */
export interface Charset {
  name: string
  decode(bytes: Buffer): string | undefined
}

export const UTF8: Charset = {
  name: 'UTF-8',
  decode: bytes => (isUtf8(bytes) ? bytes.toString() : undefined)
}

/** The hidden field that a browser fills with the charset of its form (RFC 7578, section 4.6). */
export const CHARSET_FIELD = '_charset_'

// The Encoding standard reads ASCII as windows-1252, but a client that says ASCII and sends more
// sends UTF-8.
const MEANS_UTF8 = /^(?:utf-?8|(?:us-)?ascii)$/i

// eslint-disable-next-line no-control-regex
const MARK_OF_BAD_BYTES = /[\ufffd\x1a]/

type Decoder = InstanceType<typeof TextDecoder>

function decodeWith(decoder: Decoder, bytes: Buffer): string {
  // Node 20 reads windows-1252 as Latin-1 unless it decodes a stream.
  return decoder.decode(bytes, { stream: true }) + decoder.decode()
}

function decoderOf(encoding: string): Charset['decode'] {
  const strict = new TextDecoder(encoding, { fatal: true })
  // A throw is slow, and one form may hold 200,000 bad values. After the first, a decoder that
  // marks bad bytes takes over, at the price of refusing a mark that was really sent.
  let marking: Decoder | undefined
  return bytes => {
    if (marking !== undefined) {
      const text = decodeWith(marking, bytes)
      return MARK_OF_BAD_BYTES.test(text) ? undefined : text
    }
    try {
      return decodeWith(strict, bytes)
    } catch {
      marking = new TextDecoder(encoding)
      return undefined
    }
  }
}

function encodingOf(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding
  } catch {
    return undefined
  }
}

/** The charset that a label names, for one request, or `undefined` if it is unknown. */
export function charsetOf(label: string | undefined): Charset | undefined {
  if (label === undefined || MEANS_UTF8.test(label)) return UTF8
  const encoding = encodingOf(label)
  if (encoding === undefined) return undefined

  const decode = decoderOf(encoding)
  const decodeBigEndian = /^utf-?16$/i.test(label) ? decoderOf('utf-16be') : decode
  return {
    name: encoding,
    decode(bytes) {
      const hasUtf8Mark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf
      if (hasUtf8Mark) return UTF8.decode(bytes)
      return bytes[0] === 0xfe || bytes[0] === 0 ? decodeBigEndian(bytes) : decode(bytes)
    }
  }
}

const UNKNOWN: Charset = {
  name: `a known charset, which ${CHARSET_FIELD} does not name`,
  decode: bytes => (isAscii(bytes) ? bytes.toString() : undefined)
}

/** The charset of a form, from the value of its `CHARSET_FIELD`. Scripts leave that blank. */
export function formCharset(label: unknown): Charset {
  if (typeof label !== 'string' || label.trim() === '') return UTF8
  return charsetOf(label.trim()) ?? UNKNOWN
}

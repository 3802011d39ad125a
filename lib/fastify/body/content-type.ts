import { MIMEType } from 'node:util'
import { UTF8, type Charset } from '../../text/escapes.js'
import { JSON_TYPE } from '../../util/media-types.js'

export interface ContentType {
  /** Empty if the header is missing or malformed. */
  mediaType: string
  charsetLabel?: string | undefined
  boundary?: string | undefined
}

const PLAIN_JSON: ContentType = { mediaType: JSON_TYPE }

export function parseContentType(header: string | undefined): ContentType {
  if (header === JSON_TYPE || header === 'application/json; charset=utf-8') return PLAIN_JSON
  try {
    const { essence, params } = new MIMEType(header ?? '')
    return {
      mediaType: essence,
      charsetLabel: params.get('charset') ?? undefined,
      boundary: params.get('boundary') ?? undefined
    }
  } catch {
    return { mediaType: '' }
  }
}

function decodeAs(encoding: string, bytes: Buffer): string | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true })
    // Node 20 reads windows-1252 as Latin-1 unless it decodes a stream.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    return undefined
  }
}

/** The charset that a label names, or `undefined` if it is unknown. */
export function charsetOf(label: string | undefined): Charset | undefined {
  // The Encoding standard reads ASCII as windows-1252, but a client that says ASCII and sends more sends UTF-8.
  if (label === undefined || /^(?:utf-?8|(?:us-)?ascii)$/i.test(label)) return UTF8
  let encoding: string
  try {
    encoding = new TextDecoder(label).encoding
  } catch {
    return undefined
  }
  return {
    name: encoding,
    decode(bytes) {
      if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return UTF8.decode(bytes)
      const isBigEndian = /^utf-?16$/i.test(label) && (bytes[0] === 0xfe || bytes[0] === 0)
      return decodeAs(isBigEndian ? 'utf-16be' : encoding, bytes)
    }
  }
}

/** No JSON text has a zero byte, and one in UTF-16 or UTF-32 has one at its start. Such bytes can be valid UTF-8. */
export function looksWide(start: Buffer): boolean {
  return start[0] === 0 || start[1] === 0
}

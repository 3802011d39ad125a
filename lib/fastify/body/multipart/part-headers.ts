// What the multipart parser does not pass on of a part's headers, read from their raw text.
import { UTF8, type Charset } from '../../../text/wire/charsets.js'

const CONTENT_TYPE = /\r\ncontent-type:(.*)/i
const CHARSET = /;\s*charset="?([^";\s]+)/i
const TRANSFER_ENCODING = /\r\ncontent-transfer-encoding[ \t]*:(.*)/gi
const NO_ENCODING = /^(?:|7bit|8bit|binary)$/i
const NAME = /[;\s]name="([^"]*)"/i
const FILE_NAME = /[;\s]filename="([^"]*)"/i

export function hasContentType(headers: string): boolean {
  return CONTENT_TYPE.test(headers)
}

export function charsetLabelIn(headers: string): string | undefined {
  return CHARSET.exec(CONTENT_TYPE.exec(headers)?.[1] ?? '')?.[1]
}

/** Whether the part's bytes stand for others, as in base64. RFC 7578, section 4.7, retires that. */
export function isTransferEncoded(headers: string): boolean {
  const encodings = [...headers.matchAll(TRANSFER_ENCODING)].map(([, name]) => name!.trim())
  return encodings.some(encoding => !NO_ENCODING.test(encoding))
}

/** The HTML standard has browsers escape these three in the name of a field or a file. */
export function unescapeName(name: string): string {
  return name.replace(/%(?:22|0d|0a)/gi, decodeURIComponent)
}

/** As the parser does, so that no name leads out of a folder. */
function baseName(path: string): string {
  const last = path.split(/[/\\]/).at(-1)!
  return last === '.' || last === '..' ? '' : last
}

export interface Names {
  name: string
  filename: string | undefined
}

/**
 * The names of a part in the charset of its form, or `undefined` if they are not in it.
 * @param parsed The names as the parser gave them, which reads UTF-8.
 */
export function namesIn(headers: string, charset: Charset, parsed: Names): Names | undefined {
  if (!/[\x80-\xff]/.test(headers)) return parsed
  const text = charset.decode(Buffer.from(headers, 'latin1'))
  if (text === undefined) return undefined
  if (charset === UTF8) return parsed

  const name = NAME.exec(text)?.[1]
  const path = FILE_NAME.exec(text)?.[1]
  const isFileNameLost = path === undefined && parsed.filename !== undefined
  if (name === undefined || isFileNameLost) return undefined
  return { name: unescapeName(name), filename: path && unescapeName(baseName(path)) }
}

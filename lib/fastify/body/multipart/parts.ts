// The one file that talks to @fastify/multipart.
import type { Readable, Writable } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import { UTF8 } from '../../../text/wire/charsets.js'
import { notEncodedAs, Parsed } from '../../../text/wire/sent.js'
import { isObject, toList } from '../../../util/objects.js'
import type { Framing } from './framing.js'
import { isTransferEncoded, unescapeName, type Names } from './part-headers.js'

/** One part of a form, as bytes. */
export interface Part extends Names {
  mediaType: string
  /** As `Framing` gives them. They are empty if the plugin has read the body on its own. */
  headers: string
  isTransferEncoded: boolean
  chunks: AsyncIterable<Buffer> | Buffer[]
  isTruncated(): boolean
  /** In place of the bytes, the value of a field that the plugin has already decoded. */
  value?: unknown
  /** Whether the plugin has dropped the name and type of this file. */
  detailsLost?: boolean
}

/** What @fastify/multipart gives, written here so that its types need not be installed. */
interface PluginPart {
  fieldname?: string
  filename?: string
  mimetype: string
  file?: Readable & { truncated: boolean }
  value?: unknown
  valueTruncated?: boolean
  toBuffer(): Promise<Buffer>
}
type MultipartRequest = FastifyRequest & { parts(options: object): AsyncIterable<PluginPart> }

function partOf(given: Partial<PluginPart>, chunks: Part['chunks'], headers = ''): Part {
  const { fieldname = '', filename, mimetype = 'text/plain', file, valueTruncated } = given
  return {
    name: unescapeName(fieldname),
    filename: filename && unescapeName(filename),
    mediaType: mimetype,
    headers,
    isTransferEncoded: isTransferEncoded(headers),
    chunks,
    isTruncated: () => file?.truncated === true || valueTruncated === true
  }
}

/** The plugin has put U+FFFD in place of any bad byte, and the bytes are gone. */
function decodedValue(value: unknown): unknown {
  if (typeof value !== 'string') return new Parsed(value)
  return value.includes('\ufffd') ? notEncodedAs(UTF8.name) : value
}

/** A value is the plugin's part, or under `attachFieldsToBody: 'keyValues'` only its content. */
async function attachedPart(body: object, fieldname: string, value: unknown): Promise<Part> {
  if (isObject(value) && value.fields === body) {
    const part = value as unknown as PluginPart
    if (part.file !== undefined) return partOf(part, [await part.toBuffer()])
    return { ...partOf(part, []), value: decodedValue(part.value) }
  }
  return Buffer.isBuffer(value)
    ? { ...partOf({ fieldname, filename: fieldname }, [value]), detailsLost: true }
    : { ...partOf({ fieldname }, []), value: decodedValue(value) }
}

async function* attachedParts(body: object, framing: Framing): AsyncIterable<Part> {
  // The order of the parts is lost, and with it which of them had which headers.
  const anyIsEncoded = framing.headers.some(isTransferEncoded)
  for (const [fieldname, sent] of Object.entries(body)) {
    for (const value of toList<unknown>(sent)) {
      yield { ...(await attachedPart(body, fieldname, value)), isTransferEncoded: anyIsEncoded }
    }
  }
}

async function* streamedParts(request: MultipartRequest, framing: Framing): AsyncIterable<Part> {
  const parts = request.parts({
    limits: { fileSize: Infinity, files: Infinity },
    // Fields too, since the plugin would decode their bytes with no word of a failure.
    isPartAFile: () => true
  })
  let count = 0
  for await (const part of parts) yield partOf(part, part.file!, framing.headers[count++])
  if (count !== framing.headers.length) throw new SyntaxError('The parser has skipped a part')
}

/** The parts of a request, in the order sent. The caller holds each to its limit. */
export async function* partsOf(request: FastifyRequest, framing: Framing): AsyncIterable<Part> {
  yield* isObject(request.body)
    ? attachedParts(request.body, framing)
    : streamedParts(request as MultipartRequest, framing)
  // Not every version of the plugin reports a body that ends early, or that has no part at all.
  if (!framing.isComplete) throw new SyntaxError('The closing delimiter is missing')
}

function mendParser(parser: Writable, replacements: WeakMap<Buffer, Buffer>): void {
  // The parser drops a part whose delimiter is padded.
  const write = parser.write.bind(parser) as (chunk: Buffer, ...rest: unknown[]) => boolean
  const writeMended = (chunk: Buffer, ...rest: unknown[]): boolean =>
    write(replacements.get(chunk) ?? chunk, ...rest)
  parser.write = writeMended
  // Under version 9.0.0 of the plugin, a part that is cut short while nothing reads it would end
  // the process. The framing refuses such a body.
  parser.on('file', (_name: string, file: Readable) => file.on('error', () => {}))
}

/**
 * Meets the plugin's parser as the request is piped to it, since the plugin takes no other stream.
 * @param replacements What the parser is to get in place of some chunks.
 */
export function interceptParser(
  request: FastifyRequest,
  replacements: WeakMap<Buffer, Buffer>
): void {
  const { raw } = request
  const pipe = raw.pipe.bind(raw) as (parser: Writable, options?: object) => Writable
  function pipeMending(parser: Writable, options?: object): Writable {
    mendParser(parser, replacements)
    return pipe(parser, options)
  }
  raw.pipe = pipeMending as typeof raw.pipe
}

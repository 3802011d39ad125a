import { finished, type Readable } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import { UTF8 } from '../../text/escapes.js'
import { notEncodedAs, Parsed } from '../../text/sent.js'
import { isObject } from '../../util/objects.js'
import { asClientError } from './bytes.js'
import type { PartHeader, PartHeaders } from './part-headers.js'

/** One part of a form, as bytes. */
export interface Part extends Partial<PartHeader> {
  name: string
  mediaType: string
  filename: string | undefined
  chunks: AsyncIterable<Buffer> | Buffer[]
  isTruncated(): boolean
  /** In place of the bytes, the value of a field that @fastify/multipart has already decoded. */
  value?: unknown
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

/** The HTML standard has browsers escape these three in the name of a field or a file. */
function unescapeName(name: string): string {
  return name.replace(/%(?:22|0d|0a)/gi, decodeURIComponent)
}

function partOf(
  { fieldname = '', filename, mimetype, file, valueTruncated }: Partial<PluginPart>,
  chunks: Part['chunks']
): Part {
  return {
    name: unescapeName(fieldname),
    filename: filename && unescapeName(filename),
    mediaType: mimetype ?? 'text/plain',
    chunks,
    isTruncated: () => file?.truncated === true || valueTruncated === true
  }
}

/** The plugin has put U+FFFD in place of any bad byte, and the bytes are gone. */
function decodedValue(value: unknown): unknown {
  if (typeof value !== 'string') return new Parsed(value)
  return value.includes('\ufffd') ? notEncodedAs(UTF8.name) : value
}

/** The parts that option `attachFieldsToBody` has put on `request.body`. */
async function* attachedParts(body: object): AsyncIterable<Part> {
  for (const [fieldname, sent] of Object.entries(body)) {
    for (const value of [sent].flat() as unknown[]) {
      const part =
        isObject(value) && value.fields === body ? (value as unknown as PluginPart) : undefined
      if (part?.file !== undefined) yield partOf(part, [await part.toBuffer()])
      else if (Buffer.isBuffer(value)) {
        yield { ...partOf({ fieldname, filename: fieldname }, [value]), detailsLost: true }
      } else {
        yield {
          ...partOf(part ?? { fieldname }, []),
          value: decodedValue(part === undefined ? value : part.value)
        }
      }
    }
  }
}

/** The parts of a request, in the order sent. The caller holds each to its limit. */
export async function* partsOf(request: FastifyRequest, headers: PartHeaders): AsyncIterable<Part> {
  if (isObject(request.body)) return yield* attachedParts(request.body)
  // Fields are taken as files too, since the plugin would decode their bytes with no word of a failure.
  const parts = (request as MultipartRequest).parts({
    limits: { fileSize: Infinity, files: Infinity },
    isPartAFile: () => true
  })
  let count = 0
  for await (const part of parts) yield { ...partOf(part, part.file!), ...headers.list[count++] }
  if (count !== headers.list.length || (count > 0 && !headers.complete)) {
    throw new SyntaxError('The parser has skipped a part')
  }
}

/** Rejects when the client leaves during the upload, which the plugin misses if that was before it began to read. */
export function whenAborted({ raw }: FastifyRequest): Promise<never> {
  return new Promise((_resolve, reject) => {
    finished(raw, error => error && reject(asClientError(error)))
  })
}

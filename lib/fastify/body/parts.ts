import { finished, type Readable } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import { isJsonType } from '../../util/media-types.js'
import { isObject } from '../../util/objects.js'
import { asClientError } from './bytes.js'

/** A part as @fastify/multipart gives it, written here so that its types need not be installed. */
export type Part = { fieldname: string | undefined, mimetype: string } & (
  | { type: 'field', value: unknown, valueTruncated: boolean }
  | { type: 'file', filename: string | undefined, chunks: AsyncIterable<Buffer> | Buffer[], truncated: () => boolean, detailsLost?: boolean }
)

type PluginPart = Part & { file: Readable & { truncated: boolean }, toBuffer (): Promise<Buffer> }
type MultipartRequest = FastifyRequest & { parts (options: object): AsyncIterable<PluginPart> }

/** The parts that option `attachFieldsToBody` has put on `request.body`. */
async function * attachedParts (body: object): AsyncIterable<Part> {
  for (const [fieldname, sent] of Object.entries(body)) {
    for (const value of [sent].flat() as unknown[]) {
      if (Buffer.isBuffer(value)) {
        yield { type: 'file', fieldname, mimetype: '', filename: undefined, chunks: [value], truncated: () => false, detailsLost: true }
      } else if (isObject(value) && value.fields === body) {
        const part = value as unknown as PluginPart
        yield part.type === 'field' ? part : { ...part, chunks: [await part.toBuffer()], truncated: () => part.file.truncated }
      } else {
        yield { type: 'field', fieldname, mimetype: 'text/plain', value, valueTruncated: false }
      }
    }
  }
}

/** The parts of a request, in the order sent. The caller holds each file to its own limit. */
export async function * partsOf (request: FastifyRequest, fieldSize: number): AsyncIterable<Part> {
  if (isObject(request.body)) return yield * attachedParts(request.body)
  const parts = (request as MultipartRequest).parts({
    limits: { fieldSize, fileSize: Infinity },
    // JSON is taken as bytes too: the plugin would answer bad JSON with a 406.
    isPartAFile: (_: unknown, type: string, filename: unknown) => filename !== undefined || type === 'application/octet-stream' || isJsonType(type)
  })
  for await (const part of parts) yield part.type === 'field' ? part : { ...part, chunks: part.file, truncated: () => part.file.truncated }
}

/** Rejects when the client leaves during the upload, which the plugin misses if that was before it began to read. */
export function whenAborted ({ raw }: FastifyRequest): Promise<never> {
  return new Promise((_resolve, reject) => {
    finished(raw, error => error && reject(asClientError(error)))
  })
}

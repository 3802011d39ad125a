import { finished, Readable } from 'node:stream'
import { errorCodes, type FastifyRequest } from 'fastify'
import { BodyAlreadyRead } from '../../errors/catalogue.js'

/** A decompressing stream says how many bytes were sent, to be held against `Content-Length`. */
export type Payload = Readable & { receivedEncodedLength?: number | undefined }

const NO_BYTES = Buffer.alloc(0)

/** Collects chunks in one buffer, so that a body sent a byte at a time takes no more memory. */
export class Bytes {
  length = 0
  #buffer: Buffer = NO_BYTES

  add(chunk: Buffer): void {
    const length = this.length + chunk.length
    if (length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(length, this.length * 2))
      this.#buffer.copy(larger, 0, 0, this.length)
      this.#buffer = larger
    }
    this.#buffer.set(chunk, this.length)
    this.length = length
  }

  toBuffer(): Buffer {
    return this.#buffer.subarray(0, this.length)
  }
}

type OnChunk = (chunk: Buffer) => void

function toBytes(chunk: Buffer | string, encoding?: BufferEncoding | null): Buffer {
  return typeof chunk === 'string' ? Buffer.from(chunk, encoding || undefined) : chunk
}

/** Sees each chunk as something else reads it. Gives the function that stops that. */
export function listen(payload: Readable, onChunk: OnChunk): () => void {
  const onData = (chunk: Buffer | string): void => onChunk(toBytes(chunk, payload.readableEncoding))
  // Unlike `on`, this does not start the flow before the reader is there.
  payload.prependListener('data', onData)
  return () => payload.removeListener('data', onData)
}

/** Sees each chunk as it enters the stream, before that can turn a bad byte into U+FFFD. */
function interceptPush(payload: Readable, onChunk: OnChunk): void {
  if (payload.readableLength > 0) {
    const { readableBuffer } = payload as Readable & { readableBuffer: Iterable<Buffer | null> }
    for (const chunk of readableBuffer) {
      if (chunk !== null) onChunk(toBytes(chunk, payload.readableEncoding))
    }
  }
  const { push } = payload
  payload.push = (chunk, encoding) => {
    if (chunk?.length > 0) onChunk(toBytes(chunk, encoding))
    return push.call(payload, chunk, encoding)
  }
}

/** Shows the bytes of a body, as they were sent, while something else reads it. */
export type Tap = (payload: Readable, onChunk: OnChunk) => void

/**
 * A listener does wherever the stream gives bytes. To intercept gives the request another shape,
 * which slows the code of Node's streams for every request of the process.
 */
export function tapOf(parserMayDecode: boolean): Tap {
  return (payload, onChunk) => {
    const needsIntercept =
      parserMayDecode || payload.readableEncoding !== null || payload.readableFlowing !== null
    if (needsIntercept && payload instanceof Readable) interceptPush(payload, onChunk)
    else listen(payload, onChunk)
  }
}

export function asClientError(error: Error & { statusCode?: number }): Error {
  return Object.assign(error, { statusCode: error.statusCode ?? 400 })
}

/** Reads a body to its end, and refuses what Fastify's own reader would. */
export function readAll(request: FastifyRequest, payload: Payload, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const declaredLength = Number(request.headers['content-length'])
    if (declaredLength > limit) return reject(new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE())

    const bytes = new Bytes()
    const stopListening = listen(payload, chunk => {
      if (bytes.length + chunk.length <= limit) return bytes.add(chunk)
      stopListening()
      reject(new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE())
    })
    payload.resume()

    finished(payload, { writable: false }, error => {
      const sentLength = payload.receivedEncodedLength || bytes.length
      if (error) reject(asClientError(error))
      else if (bytes.length === 0 && payload.readableDidRead) reject(new BodyAlreadyRead())
      else if (declaredLength >= 0 && declaredLength !== sentLength) {
        reject(new errorCodes.FST_ERR_CTP_INVALID_CONTENT_LENGTH())
      } else resolve(bytes.toBuffer())
    })
  })
}

/** A stream of bytes that were read already, for the app's parser. */
export function replay(bytes: Buffer, request: FastifyRequest): Readable {
  const stream: Payload = new Readable({ read() {} })
  stream.receivedEncodedLength = Number(request.headers['content-length']) || undefined
  stream.push(bytes)
  stream.push(null)
  return stream
}

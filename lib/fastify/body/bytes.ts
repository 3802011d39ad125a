import { finished, Readable } from 'node:stream'
import { errorCodes, type FastifyRequest } from 'fastify'

type Payload = Readable & { receivedEncodedLength?: number | undefined }

/** Collects chunks in one buffer, so that a body sent a byte at a time takes no more memory than another. */
export class Bytes {
  length = 0
  #buffer: Buffer = Buffer.alloc(0)

  add(chunk: Buffer): void {
    const length = this.length + chunk.length
    if (length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(length, this.length * 2))
      this.#buffer.copy(larger, 0, 0, this.length)
      this.#buffer = larger
    }
    chunk.copy(this.#buffer, this.length)
    this.length = length
  }

  toBuffer(): Buffer {
    return this.#buffer.subarray(0, this.length)
  }
}

/** Sees each chunk as the parser reads it. Unlike `on`, `prependListener` does not start the flow before the parser is there. */
export function listen(payload: Readable, onChunk: (chunk: Buffer) => void): void {
  payload.prependListener('data', (chunk: Buffer | string) =>
    onChunk(typeof chunk === 'string' ? Buffer.from(chunk) : chunk)
  )
}

export function asClientError(error: Error & { statusCode?: number }): Error {
  return Object.assign(error, { statusCode: error.statusCode ?? 400 })
}

export function readAll(request: FastifyRequest, payload: Payload, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const declaredLength = Number(request.headers['content-length'])
    if (declaredLength > limit) return reject(new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE())

    const bytes = new Bytes()
    const onData = (chunk: Buffer | string): void => {
      bytes.add(typeof chunk === 'string' ? Buffer.from(chunk) : chunk)
      if (bytes.length <= limit) return
      payload.removeListener('data', onData)
      reject(new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE())
    }
    payload.on('data', onData).resume()
    finished(payload, { writable: false }, error => {
      if (error) reject(asClientError(error))
      else if (
        declaredLength >= 0 &&
        declaredLength !== (payload.receivedEncodedLength || bytes.length)
      ) {
        reject(new errorCodes.FST_ERR_CTP_INVALID_CONTENT_LENGTH())
      } else resolve(bytes.toBuffer())
    })
  })
}

/** A stream of bytes that were read already, for the app's parser. */
export function replay(bytes: Buffer, request: FastifyRequest): Readable {
  const stream: Payload = new Readable({ read() {} })
  // Fastify holds this, where it is set, against Content-Length.
  stream.receivedEncodedLength = Number(request.headers['content-length']) || undefined
  stream.push(bytes)
  stream.push(null)
  return stream
}

// The stream of one request's body, up to the moment when a parser or an argument reads it.
import { IncomingMessage } from 'node:http'
import type { Http2ServerRequest } from 'node:http2'
import { finished, PassThrough, Readable } from 'node:stream'
import { errorCodes, type FastifyReply, type FastifyRequest } from 'fastify'
import { BodyAlreadyRead, ClientLeft, ReplyEnded } from '../errors/catalogue.js'
import { onResponseEnd } from '../lifetime/response-end.js'
import { Failed, invoke, valueOf, type Outcome } from '../outcome.js'
import { Bytes } from '../util/bytes.js'

/** What has happened to the body while guards were waited for. */
interface Hold {
  undo: Array<() => void>
  /** What was read in spite of the pause, as `for await` does. */
  escaped: Bytes
  error: Error | null
}

export class BodyStream {
  #hold: Hold | undefined

  /** @param payload What the parser will read: the request, a hook's stream, or a replay. */
  constructor(
    private readonly request: FastifyRequest,
    private readonly reply: FastifyReply,
    public payload: Payload
  ) {}

  get isAnnouncedEmpty(): boolean {
    const { raw } = this.request
    const { 'content-length': length, 'transfer-encoding': encoding } = raw.headers
    if (!hasBody(raw.method!)) return true
    if (encoding !== undefined) return false
    if (length !== undefined) return Number(length) === 0
    // HTTP/2 needs neither header to send a body, nor does a stream that is given to `inject`.
    if (raw.httpVersionMajor >= 2) return false
    return raw.headers['content-type'] === undefined || raw instanceof IncomingMessage
  }

  /** For a body of unknown length, this may take a wait. The body stays unread. */
  isEmpty(): Outcome<boolean> {
    const { raw } = this.request
    if (this.isAnnouncedEmpty) return valueOf(true)
    const hasBytes = (): boolean => raw.readableLength > 0 || raw.readableDidRead
    if (raw.headers['content-length'] !== undefined || hasBytes()) return valueOf(false)
    return invoke(
      () => this.#awaitFirstByte(),
      () => valueOf(!hasBytes())
    )
  }

  /**
   * Shows the bytes, as they were sent, while something else reads them. A listener does wherever
   * the stream gives bytes. To intercept gives the request another shape, which slows the code of
   * Node's streams for every request of the process.
   */
  tap(onChunk: OnChunk, readerMayDecode: boolean): void {
    const { payload } = this
    const needsIntercept =
      readerMayDecode || payload.readableEncoding !== null || payload.readableFlowing !== null
    if (needsIntercept && payload instanceof Readable) interceptPush(payload, onChunk)
    else listen(payload, onChunk)
  }

  /**
   * Pauses a stream that is flowing, and gives the function that undoes that. If the reply ends
   * first, the rest is thrown away: left unread, it would block the next request on its connection.
   */
  pause(stream: Readable = this.request.raw): () => void {
    if (stream.readableFlowing !== true) return ignore
    // Nobody reads what it is piped to any more, and that would fill up.
    const discard = (): unknown => stream.unpipe().resume()
    stream.pause()
    this.reply.raw.once('close', discard)
    return () => {
      this.reply.raw.removeListener('close', discard)
      stream.resume()
    }
  }

  /**
   * Keeps the body, or its failure, for a reader that comes later. An earlier preParsing hook
   * expects the parser to start at once: fastify-raw-body has the body flowing by then, and the
   * stream of @fastify/compress may fail. Gives whether there was anything at risk.
   */
  hold(limit: number): boolean {
    const { payload, request } = this
    const isUntouched = payload === request.raw && payload.readableFlowing === null
    // A stream that was read before has nothing left to keep.
    if (isUntouched || payload.readableEnded || this.isAnnouncedEmpty) return false

    const hold: Hold = { undo: [], escaped: new Bytes(), error: payload.errored ?? null }
    const keep: OnChunk = chunk => {
      if (hold.escaped.length + chunk.length <= limit) hold.escaped.add(chunk)
      else hold.error ??= new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE()
    }
    payload.on('error', error => (hold.error ??= error))
    // A multipart form is read from the request itself.
    hold.undo = [this.pause(request.raw), this.pause(payload), listen(payload, keep)]
    this.#hold = hold
    return true
  }

  /** Ends a hold, for a reader that starts in this turn of the event loop. */
  release(): Failed | undefined {
    const hold = this.#hold
    if (hold === undefined) return undefined
    this.#hold = undefined
    for (const undo of hold.undo) undo()
    if (hold.error !== null) return this.refuse(asClientError(hold.error))
    if (hold.escaped.length > 0 || this.payload.readableEnded) {
      this.payload = rejoin(hold.escaped.toBuffer(), this.payload)
    }
  }

  /** Reads the body to its end, and refuses what Fastify's own reader would. */
  readAll(limit: number): Outcome<Buffer> {
    const onError = (error: unknown): Failed => this.refuse(error)
    return this.release() ?? invoke(() => this.#collect(limit), valueOf, onError)
  }

  /**
   * The body for a reader that comes later and sets the pace. It ends only if it is whole, and else
   * throws. What is unread when the reader stops, or the reply ends, is thrown away: it would block
   * the next request on its connection.
   */
  chunks(): AsyncIterable<Buffer> {
    const { payload, request, reply } = this
    // A loop that stops destroys its stream, and the request's would take the connection with it.
    const own = new PassThrough()
    muteErrors(own)
    own.once('close', () => {
      payload.unpipe(own).resume()
      request.raw.unpipe().resume()
    })
    onResponseEnd(reply, end =>
      own.destroy(end === 'finished' ? new ReplyEnded() : new ClientLeft())
    )
    closeAfterReply(request, () => own.destroy(new ReplyEnded()))

    let length = 0
    listen(payload, chunk => (length += chunk.length))
    finished(payload, { writable: false }, error => {
      const fault = this.#faultAtEnd(error, length)
      if (fault === undefined) own.end()
      else own.destroy(fault)
    })
    return payload.pipe(own, { end: false })
  }

  /** Gives the parser bytes that were read already. */
  replay(bytes: Buffer): void {
    const stream: Payload = new Readable({ read() {} })
    stream.receivedEncodedLength = Number(this.request.headers['content-length']) || undefined
    stream.push(bytes)
    stream.push(null)
    this.payload = stream
  }

  /** Ends the connection too, since the client may still be sending. */
  refuse(error: unknown): Failed {
    this.reply.header('connection', 'close')
    return new Failed(error)
  }

  async #awaitFirstByte(): Promise<void> {
    const { raw } = this.request
    const error = await new Promise<Error | null | void>(resolve => {
      const stopWaiting = finished(raw, { writable: false }, resolve)
      raw.once('readable', () => {
        stopWaiting()
        // Node lets the stream flow again a tick later, which is before the promise settles.
        process.nextTick(() => {
          queueMicrotask(this.pause())
          resolve()
        })
      })
    })
    if (error) throw asClientError(error)
    if (this.#wasReset) throw new ClientLeft()
  }

  #collect(limit: number): Promise<Buffer> {
    const { payload } = this
    return new Promise((resolve, reject) => {
      const declaredLength = Number(this.request.headers['content-length'])
      if (declaredLength > limit) return reject(new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE())

      const bytes = new Bytes()
      const stopListening = listen(payload, chunk => {
        if (bytes.length + chunk.length <= limit) return bytes.add(chunk)
        stopListening()
        reject(new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE())
      })
      payload.resume()

      finished(payload, { writable: false }, error => {
        const fault = this.#faultAtEnd(error, bytes.length)
        if (fault === undefined) resolve(bytes.toBuffer())
        else reject(fault)
      })
    })
  }

  /** HTTP/2 ends the body of a stream that was reset as if it were whole. */
  get #wasReset(): boolean {
    const { raw } = this.request
    return raw.httpVersionMajor === 2 && raw.aborted
  }

  /** Why the bytes that a stream gave before its end are not the body, if they are not. */
  #faultAtEnd(error: Error | null | undefined, length: number): Error | undefined {
    const { payload } = this
    if (this.#wasReset) return new ClientLeft()
    if (error) return asClientError(error)
    if (length === 0 && payload.readableDidRead) return new BodyAlreadyRead()
    const declaredLength = Number(this.request.headers['content-length'])
    const differs =
      declaredLength >= 0 && declaredLength !== (payload.receivedEncodedLength || length)
    return differs ? new errorCodes.FST_ERR_CTP_INVALID_CONTENT_LENGTH() : undefined
  }
}

/** How long the end of a reply is given to leave, since a reset would overtake it. */
const LINGER_MS = 1000

/**
 * An HTTP/2 response does not end before its request has, which a client that was answered early
 * may never see to. So that client is told to stop (RFC 9113, section 8.1).
 */
function closeAfterReply({ raw }: FastifyRequest, onReplied: () => void): void {
  if (raw.httpVersionMajor !== 2) return
  const { stream } = raw as unknown as Http2ServerRequest
  stream.once('finish', () => {
    if (raw.aborted) return
    onReplied()
    if (!raw.complete) setTimeout(() => stream.close(), LINGER_MS).unref()
  })
}

/** A decompressing stream says how many bytes were sent, to be held against `Content-Length`. */
export type Payload = Readable & { receivedEncodedLength?: number | undefined }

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

/**
 * Sees each chunk as it enters the stream, before that can turn a bad byte into U+FFFD. A stream
 * that is filled past its `push` is listened to instead.
 */
function interceptPush(payload: Readable, onChunk: OnChunk): void {
  let hasSeenBytes = false
  function see(chunk: Buffer | string, encoding?: BufferEncoding | null): void {
    hasSeenBytes = true
    onChunk(toBytes(chunk, encoding))
  }
  listen(payload, chunk => {
    if (!hasSeenBytes) onChunk(chunk)
  })

  if (payload.readableLength > 0) {
    const { readableBuffer } = payload as Readable & { readableBuffer: Iterable<Buffer | null> }
    for (const chunk of readableBuffer) {
      if (chunk !== null) see(chunk, payload.readableEncoding)
    }
  }
  const { push } = payload
  const watchedPush: typeof push = (chunk, encoding) => {
    if (chunk?.length > 0) see(chunk, encoding)
    return push.call(payload, chunk, encoding)
  }
  payload.push = watchedPush
}

export function asClientError(error: Error & { statusCode?: number }): Error {
  return Object.assign(error, { statusCode: error.statusCode ?? 400 })
}

function ignore(): void {}

/** A hook's stream that fails with no listener ends the process, and a parser may never listen. */
export function muteErrors(payload: Partial<Readable>): void {
  payload.on?.('error', ignore)
}

/** The whole body again, from the bytes that a stream has given out and the rest of that stream. */
function rejoin(start: Buffer, rest: Payload): Readable {
  const whole = new PassThrough()
  muteErrors(whole)
  Object.defineProperty(whole, 'receivedEncodedLength', { get: () => rest.receivedEncodedLength })
  finished(rest, { writable: false }, error => error && whole.destroy(error))
  whole.write(start)
  return rest.pipe(whole)
}

export function hasBody(method: string): boolean {
  return method !== 'GET' && method !== 'HEAD' && method !== 'TRACE'
}

// A reply of many items, from the handler's iterable to the last byte. The request's resources are
// kept until the iterator has ended, and its transactions commit only if every item was sent.
import { Readable } from 'node:stream'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { asError, ClientLeft, InvalidReply, ServerClosing } from '../errors/catalogue.js'
import { onResponseEnd } from '../lifetime/response-end.js'
import { checkWritable } from '../lifetime/writable.js'
import { invoke, valueOf, type Outcome } from '../outcome.js'
import type { Run } from '../run/run.js'
import { cached } from '../util/objects.js'
import { Batches } from './batches.js'
import type { Framing } from './framing.js'
import { shapingOf } from './shaping.js'

type Items = AsyncIterable<unknown> | Iterable<unknown>

/** How long a client has to take what was sent before a failure, or before the app closes. */
const LAST_BYTES_MS = 1000

/**
 * ```text
 * waiting ──▶ flowing ──▶ over
 *    └─────────────────────▲
 * ```
 * - `waiting`: for the first item. A failure is still an ordinary error reply.
 * - `flowing`: Fastify has the stream.
 * - `over`: the last item has been committed, or something has failed.
 */
type State = 'waiting' | 'flowing' | 'over'

function isItems(value: unknown): value is Items {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false
  return Symbol.asyncIterator in value || Symbol.iterator in value
}

/** Takes items from an iterable, and can be stopped while it waits for one. */
class Producer {
  readonly iterator: AsyncIterator<unknown> | Iterator<unknown>

  constructor(private readonly items: Items) {
    this.iterator =
      Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]()
  }

  async stop({ log }: FastifyReply): Promise<void> {
    try {
      // The iterator of a Node stream would wait for the next item first.
      if (this.items instanceof Readable) this.items.destroy()
      await this.iterator.return?.()
    } catch (err) {
      log.error({ err }, 'the iterator of a reply failed as it was stopped')
    }
  }
}

class ItemStream {
  /** Fulfils with the payload for Fastify, or rejects with the error to answer. */
  readonly started: Promise<unknown>
  /** Fulfils when the response has ended, in whatever way. */
  readonly ended: Promise<void>

  readonly #text = new Batches()
  #state: State = 'waiting'
  #start!: { resolve(payload: unknown): void; reject(error: unknown): void }
  #heartbeat: NodeJS.Timeout | undefined

  constructor(
    private readonly producer: Producer,
    private readonly framing: Framing,
    private readonly run: Run
  ) {
    this.started = new Promise((resolve, reject) => (this.#start = { resolve, reject }))
    // The request's lifetime has to hear of the end first, for its signal to have the reason.
    run.startLifetime()
    this.ended = new Promise(resolve => onResponseEnd(run.reply, () => resolve()))
    this.ended.then(() => this.fail(new ClientLeft()))

    const { heartbeat } = framing
    if (heartbeat) this.#heartbeat = setInterval(() => this.#beat(heartbeat.text), heartbeat.after)
    this.#holdingResources(() => this.#pump())
  }

  /** Ends the stream early, unless it is over. */
  fail(error: unknown): void {
    const state = this.#state
    if (state === 'over') return
    this.#stop()
    const { answer, reply } = this.run
    this.run.startLifetime().abort(error)
    this.#holdingResources(() => this.producer.stop(reply))
    if (state === 'waiting') return this.#start.reject(error)

    answer.fail(error)
    if (error instanceof ClientLeft) this.#text.destroy()
    else this.#report(error)
  }

  get #isOver(): boolean {
    return this.#state === 'over'
  }

  #stop(): void {
    this.#state = 'over'
    clearInterval(this.#heartbeat)
  }

  #holdingResources(work: () => Promise<void>): void {
    this.run.startWork()
    work()
      .catch(error => this.fail(asError(error)))
      .finally(() => this.run.endWork())
  }

  async #pump(): Promise<void> {
    const { framing, run } = this
    const { iterator } = this.producer
    const mask = await shapingOf(run.reply)?.maskOf(run.request)
    while (!this.#isOver) {
      const next = await iterator.next()
      if (this.#isOver) return
      if (next.done === true) return this.#finish()
      if (!this.#send(framing.frame(next.value, mask))) await this.#text.room()
    }
  }

  #send(text: string): boolean {
    if (this.#state === 'waiting') {
      this.#state = 'flowing'
      this.run.answer.commitsAtEnd = true
      this.#handOver(this.#text)
    }
    this.#heartbeat?.refresh()
    return this.#text.add(text)
  }

  #handOver(payload: unknown): void {
    this.framing.setHeaders(this.run.reply)
    this.#start.resolve(payload)
  }

  #beat(text: string): void {
    if (this.#state === 'waiting' || !this.#text.isBackedUp) this.#send(text)
  }

  async #finish(): Promise<void> {
    const { reply, lifetime } = this.run
    if (this.#state === 'waiting') {
      this.#stop()
      return this.#handOver(Buffer.alloc(0))
    }
    // What a hook has put aside, or what the client has not taken, must not be committed.
    await this.#text.room()
    if (this.#isOver) return
    this.#stop()
    try {
      await lifetime!.commit(reply.statusCode, this.#text, () => checkWritable(reply, this.#text))
      this.#text.finish()
    } catch (error) {
      this.#report(asError(error))
    }
  }

  /** A failure after the first item, which must never look like a clean end. */
  #report(error: unknown): void {
    const { reply } = this.run
    const { statusCode } = Object(error) as { statusCode?: number }
    const isNews = !(error instanceof ServerClosing) && !(Number(statusCode) < 500)
    reply.log[isNews ? 'error' : 'info']({ err: error }, 'a stream ended early')

    const text = this.#text
    const deadline = setTimeout(() => breakConnection(reply), LAST_BYTES_MS)
    this.ended.then(() => {
      clearTimeout(deadline)
      text.destroy()
    })
    text.flush()
    const lastEvent = this.framing.frameError?.(error, reply)
    if (lastEvent === undefined) text.room().then(() => breakConnection(reply))
    else {
      lastEvent.then(event => {
        text.add(event)
        text.finish()
      })
    }
  }
}

function breakConnection({ raw: response, request }: FastifyReply): void {
  // In HTTP/1.0 the end of the connection is the clean end of the body.
  const { socket, httpVersion } = request.raw
  if (httpVersion === '1.0' && socket.remoteAddress !== undefined && !('encrypted' in socket)) {
    socket.resetAndDestroy()
  }
  // Without an error, HTTP/2 would reset the stream with the code NO_ERROR.
  response.destroy(new Error('The stream of this reply has failed'))
}

interface OpenStreams {
  streams: Set<ItemStream>
  isClosing: boolean
}

const byServer = new WeakMap<object, OpenStreams>()

function openStreamsOf({ server }: FastifyInstance): OpenStreams {
  return cached(byServer, server, () => ({ streams: new Set(), isClosing: false }))
}

/** A server closes only when its responses have ended, which an endless one never would. */
export async function closeStreams(app: FastifyInstance): Promise<void> {
  const open = openStreamsOf(app)
  open.isClosing = true
  const streams = [...open.streams]
  for (const stream of streams) stream.fail(new ServerClosing())
  await Promise.all(streams.map(stream => stream.ended))
}

/** Gives the payload for a handler's iterable, once that has its first item. */
export function streamPayload(items: unknown, framing: Framing, run: Run, label: string): Outcome {
  if (!isItems(items)) throw new InvalidReply(label, 'it is not an iterable of items')
  const { request, reply } = run
  const producer = new Producer(items)
  if (request.method === 'HEAD') {
    run.startLifetime().defer(() => producer.stop(reply))
    framing.setHeaders(reply)
    return valueOf(Readable.from([]))
  }

  const stream = new ItemStream(producer, framing, run)
  const { streams, isClosing } = openStreamsOf(request.server)
  streams.add(stream)
  stream.ended.then(() => streams.delete(stream))
  if (isClosing) stream.fail(new ServerClosing())
  return invoke(() => stream.started)
}

// A reply of many items, from the handler's iterable to the last byte. The request's resources are
// kept until the iterator has ended, and its transactions commit only if every item was sent.
import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import {
  asError,
  ClientLeft,
  InvalidReply,
  NotCommitted,
  ServerClosing
} from '../errors/catalogue.js'
import { inAmbient, outsideAmbient } from '../lifetime/ambient.js'
import type { Lifetime } from '../lifetime/lifetime.js'
import { isDisconnected, onResponseEnd, type ResponseEnd } from '../lifetime/response-end.js'
import { checkWritable } from '../lifetime/writable.js'
import { invoke, valueOf, type Outcome } from '../outcome.js'
import type { Run } from '../run/run.js'
import { isThenable } from '../util/objects.js'
import { Batches } from './batches.js'
import type { Framing } from './framing.js'
import { OpenStreams } from './open-streams.js'
import { isItems, producerOf, stopProducer, type Producer } from './producer.js'
import { shapingOf } from './shaping.js'

/** How long a client has to take what was sent before a failure, or before the app closes. */
const LAST_BYTES_MS = 1000

/** Ends a response so that no client can take it for whole. */
function breakOff({ raw: response, request }: FastifyReply): void {
  // In HTTP/1.0 the end of the connection is the clean end of the body.
  const { socket, httpVersion } = request.raw
  if (httpVersion === '1.0' && socket.remoteAddress !== undefined && !('encrypted' in socket)) {
    socket.resetAndDestroy()
  }
  // Without an error, HTTP/2 would reset the stream with the code NO_ERROR.
  response.destroy(new Error('The stream of this reply has failed'))
}

/** What Node still holds of the earlier writes would be lost, so it waits for an empty one. */
function breakOffAfterWrites(reply: FastifyReply): void {
  const { raw: response } = reply
  if (response.writableEnded || isDisconnected(reply)) return
  if (response.headersSent) response.write('', () => breakOff(reply))
  else breakOff(reply)
}

/**
 * ```text
 * waiting ──▶ flowing ──▶ over
 *    └─────────────────────▲
 * ```
 * - `waiting`: for the first item. A failure is still an ordinary error reply.
 * - `flowing`: Fastify has the stream.
 * - `over`: the last item has been sent, or something has failed.
 */
type State = 'waiting' | 'flowing' | 'over'

class ItemStream {
  /** Fulfils with the payload for Fastify, or rejects with the error to answer. */
  readonly started: Promise<unknown>
  /** Fulfils when the response has ended, in whatever way. */
  readonly ended: Promise<ResponseEnd>

  readonly #text = new Batches()
  readonly #lifetime: Lifetime
  /** The status whose schema checks the items. */
  readonly #status: number
  #state: State = 'waiting'
  #start!: { resolve(payload: unknown): void; reject(error: unknown): void }
  #heartbeat: NodeJS.Timeout | undefined
  #committed = Promise.resolve()

  constructor(
    private readonly producer: Producer,
    private readonly framing: Framing,
    private readonly run: Run,
    private readonly label: string
  ) {
    this.#status = run.reply.statusCode
    // The lifetime has to hear of the end first, for its signal to have the reason.
    this.#lifetime = run.startLifetime()
    this.started = new Promise((resolve, reject) => (this.#start = { resolve, reject }))
    this.ended = new Promise(resolve => onResponseEnd(run.reply, resolve))
    this.ended.then(end => this.#noteEnd(end))
    run.answer.onFailed = this.#noteFailure.bind(this)

    const { heartbeat } = framing
    if (heartbeat) this.#heartbeat = setInterval(() => this.#beat(heartbeat.text), heartbeat.after)
    this.#holdingResources(() => this.#pump())
  }

  /** Even after the last item, a client that has stopped reading would keep the server open. */
  close(): void {
    this.#fail(new ServerClosing())
    this.#committed.then(() => this.#setDeadline())
  }

  get #isOver(): boolean {
    return this.#state === 'over'
  }

  async #pump(): Promise<void> {
    const { framing, producer, run } = this
    const mask = await shapingOf(run.reply)?.maskOf(run.request)
    while (!this.#isOver) {
      const { done, value } = await producer.next()
      // As `for await` does for a list of promises.
      const item = isThenable(value) ? await value : value
      if (this.#isOver) return
      if (done) return this.#finish()
      if (!this.#send(framing.frame(item, mask))) await this.#text.room()
    }
  }

  #send(text: string): boolean {
    if (this.#state === 'waiting') {
      this.#handOver(this.#text)
      this.#state = 'flowing'
      this.run.answer.commitsAtEnd = true
    }
    this.#heartbeat?.refresh()
    return this.#text.add(text)
  }

  #handOver(payload: unknown): void {
    const { reply } = this.run
    if (reply.statusCode !== this.#status) {
      throw new InvalidReply(this.label, 'its status was set after the handler had returned')
    }
    // With a length, the last item would be a clean end, and come before the commit.
    this.framing.setHeaders(reply.removeHeader('content-length'))
    this.#start.resolve(payload)
  }

  #beat(text: string): void {
    try {
      if (this.#state === 'waiting' || !this.#text.isBackedUp) this.#send(text)
    } catch (error) {
      this.#fail(error)
    }
  }

  async #finish(): Promise<void> {
    if (this.#state === 'waiting') {
      this.#handOver(Buffer.alloc(0))
      return this.#stop()
    }
    // What a hook has put aside, or what the client has not taken, must not be committed.
    await this.#text.room()
    if (this.#isOver) return
    this.#stop()
    this.#committed = outsideAmbient(this.run.ambient, () => this.#commit())
    await this.#committed
  }

  async #commit(): Promise<void> {
    const { reply } = this.run
    const text = this.#text
    try {
      await this.#lifetime.commit(reply.statusCode, text, () => checkWritable(reply, text))
      text.finish()
    } catch (error) {
      this.#report(asError(error))
    }
  }

  #holdingResources(work: () => Promise<void>): void {
    this.run.startWork()
    work()
      .catch(error => this.#fail(asError(error)))
      .finally(() => this.run.endWork())
  }

  #stop(): void {
    this.#state = 'over'
    clearInterval(this.#heartbeat)
  }

  #stopEarly(reason: unknown): void {
    const { ambient, answer, reply } = this.run
    const hasStarted = this.#state === 'flowing'
    this.#stop()
    if (hasStarted) answer.fail(reason)
    this.#lifetime.abort(reason)
    // What a generator writes in its `finally` belongs to the transaction.
    this.#holdingResources(() => inAmbient(ambient, () => stopProducer(this.producer, reply.log)))
  }

  /** Ends the stream early, and tells the client why. */
  #fail(error: unknown): void {
    if (this.#isOver) return
    const hasStarted = this.#state === 'flowing'
    this.#stopEarly(error)
    if (hasStarted) this.#report(error)
    else this.#start.reject(error)
  }

  /** A timeout, a hook or the handler has failed the request, and Fastify answers if it still can. */
  #noteFailure(error: unknown): void {
    const { reply } = this.run
    if (reply.raw.headersSent) {
      // Fastify 5.0.0 would try all the same, and end the process.
      reply.hijack()
      this.#fail(error)
    } else if (!this.#isOver) {
      this.#stopEarly(error)
      this.#text.destroy()
    }
  }

  #noteEnd(end: ResponseEnd): void {
    if (this.#state === 'waiting') this.#fail(new ClientLeft())
    else if (this.#state === 'flowing' && end === 'finished') this.#noteReplacement()
    else if (this.#state === 'flowing') this.#stopEarly(new ClientLeft())
    this.#text.destroy()
  }

  #noteReplacement(): void {
    const { log, statusCode } = this.run.reply
    const err = new NotCommitted('a hook sent another reply in place of the stream')
    const losesWrites = statusCode < 300 && !this.#lifetime.commits.isEmpty
    if (losesWrites) log.error({ err }, 'a reply succeeded, but its transaction was rolled back')
    this.#stopEarly(err)
  }

  /** A failure after the first item, which must never look like a clean end. */
  #report(error: unknown): void {
    const { ambient, reply } = this.run
    const { statusCode } = Object(error) as { statusCode?: number }
    const isExpected = error instanceof ServerClosing || Number(statusCode) < 500
    reply.log[isExpected ? 'info' : 'error']({ err: error }, 'a stream ended early')
    this.#setDeadline()
    outsideAmbient(ambient, () => this.#sendFailure(error)).catch(() => breakOff(reply))
  }

  async #sendFailure(error: unknown): Promise<void> {
    const { framing, run } = this
    if (framing.frameError === undefined) {
      await this.#text.room()
      return breakOffAfterWrites(run.reply)
    }
    this.#text.add(await framing.frameError(error, run.reply))
    this.#text.finish()
  }

  #setDeadline(): void {
    const deadline = setTimeout(() => breakOff(this.run.reply), LAST_BYTES_MS)
    this.ended.then(() => clearTimeout(deadline))
  }
}

/** Gives the payload for a handler's iterable, once that has its first item. */
export function streamPayload(items: unknown, framing: Framing, run: Run, label: string): Outcome {
  if (!isItems(items)) throw new InvalidReply(label, 'it is not an iterable of items')
  const { request, reply } = run
  const producer = producerOf(items)
  if (request.method === 'HEAD') {
    run.startLifetime().defer(() => stopProducer(producer, reply.log))
    framing.setHeaders(reply)
    return valueOf(Readable.from([]))
  }

  const stream = new ItemStream(producer, framing, run, label)
  OpenStreams.of(request.server).add(stream)
  return invoke(() => stream.started)
}

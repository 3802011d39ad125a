import type { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { asArgument } from '../declare/recognize.js'
import type { ResolverContext } from '../declare/types.js'
import { Ambient } from '../lifetime/ambient.js'
import { Answer } from '../lifetime/answer.js'
import { Lifetime, type Work } from '../lifetime/lifetime.js'
import type { Resources } from '../lifetime/resources.js'
import { latest, NoValue, type Outcome } from '../outcome.js'
import type { Incoming, ReceivedBody } from '../sources/source.js'
import type { Fields } from '../text/wire/sent.js'
import type { Dictionary } from '../util/objects.js'
import { BodyStream } from './body-stream.js'
import { Context } from './context.js'
import type { Layout } from './layout.js'

/** The state of one request. Most of it exists only once something has asked for it. */
export class Run implements Incoming, Work {
  /** The outcomes of the steps that run only once. */
  readonly slots: Array<[Outcome] | undefined>
  readonly answer: Answer
  query: Fields | undefined = undefined
  cookies: Fields | undefined = undefined
  body: ReceivedBody | undefined = undefined
  lifetime: Lifetime | undefined = undefined

  /** Whether every guard has passed and every argument is bound. */
  isBound = false
  /** Whether a client that leaves stops the binding, as it does once a transaction is due. */
  needsClient = false

  readonly #payload: Readable
  #stream: BodyStream | undefined = undefined
  #context: ResolverContext | undefined = undefined
  #running = 0

  constructor(
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
    payload: Readable,
    readonly layout: Layout
  ) {
    this.slots = new Array<[Outcome] | undefined>(layout.slotCount)
    this.answer = new Answer(reply)
    this.#payload = payload
  }

  get stream(): BodyStream {
    return (this.#stream ??= new BodyStream(this.request, this.reply, this.#payload))
  }

  get context(): ResolverContext {
    return (this.#context ??= new Context(this))
  }

  /** Whether nothing more may start: the request is answered, or its resources are gone. */
  get isStopped(): boolean {
    const { answer, lifetime } = this
    if (answer.isUnderWay || answer.failure !== undefined || this.reply.sent) return true
    if (lifetime === undefined) return false
    return lifetime.isReleased || (this.needsClient && lifetime.isCutShort)
  }

  get isBusy(): boolean {
    return this.#running > 0
  }

  startWork(): void {
    this.#running++
  }

  endWork(): void {
    this.#running--
    this.lifetime?.review()
  }

  /** The `onError` hook of any copy of the package calls it. */
  fail(error: unknown): void {
    this.answer.fail(error)
  }

  get checksReplies(): boolean {
    return this.answer.isChecked
  }

  startLifetime(): Lifetime {
    return (this.lifetime ??= new Lifetime(this.answer, this))
  }

  get resources(): Resources {
    return this.startLifetime()
  }

  /** The reply as resolvers get it. */
  get appReply(): FastifyReply {
    return this.reply
  }

  get ambient(): Ambient | undefined {
    return this.answer.ambient
  }

  startAmbient(): Ambient {
    return (this.answer.ambient ??= new Ambient())
  }

  /** Call it when the app's code has run, which may have changed the query or the cookies. */
  forgetFields(): void {
    this.query = undefined
    this.cookies = undefined
  }

  /** What `request.argValue` gives. */
  argValue(candidate: unknown): unknown {
    const argument = asArgument(candidate, 'request.argValue()')
    for (const slot of this.layout.slotsOf(argument)) {
      const known = this.slots[slot]
      if (known !== undefined && !(latest(known[0]) instanceof NoValue)) return latest(known[0])
    }
    // Plain input takes no slot, which would cost every request.
    const key = this.isBound ? this.layout.keyOf(argument) : undefined
    return key === undefined ? undefined : (this.request.args as Dictionary)[key]
  }
}

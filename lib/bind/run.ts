import type { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { ResolverContext } from '../declare/types.js'
import type { Incoming, ReceivedBody } from '../sources/source.js'
import type { Fields } from '../text/wire/sent.js'
import { Context } from './context.js'
import { knownValue, type Layout } from './known.js'
import { Lifetime } from './lifetime.js'

/** Fastify discards the reply that a timeout overtakes, so the timeout's own has to go out. */
function isHandlerTimeout(payload: unknown): boolean {
  return (payload as { code?: unknown } | null | undefined)?.code === 'FST_ERR_HANDLER_TIMEOUT'
}

/** The state of one request. */
export class Run implements Incoming {
  /** The outcomes of the steps that run only once. */
  readonly slots: unknown[]
  query: Fields | undefined = undefined
  cookies: Fields | undefined = undefined
  body: ReceivedBody | undefined = undefined

  /** Whether every guard has passed and every argument is bound. */
  bound = false
  /** Whether a reply is on its way. `reply.sent` says so only after the last `onSend` hook. */
  replied = false
  failed = false
  error: unknown = undefined
  /** The status of a reply that was no success, before any hook could change it. */
  refusedWith: number | undefined = undefined
  /** Whether a client that leaves stops the binding, as it does once a transaction is due. */
  needsClient = false
  /** How many of the app's functions are running, each of which may be using a resource. */
  busy = 0
  /** Whether the handler has returned but will send its reply from a callback. */
  awaitsReply = false
  /** Exists only once something has asked for a signal, a commit or a release. */
  lifetime: Lifetime | undefined = undefined

  #context: ResolverContext | undefined = undefined
  #watching = false

  constructor(
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
    public payload: Readable,
    readonly layout: Layout
  ) {
    this.slots = new Array<unknown>(layout.slotCount)
  }

  get context(): ResolverContext {
    return (this.#context ??= new Context(this))
  }

  /** Whether nothing more may start: the request is answered, or its resources are gone. */
  get stopped(): boolean {
    if (this.replied || this.failed || this.reply.sent) return true
    const { lifetime } = this
    return lifetime !== undefined && (lifetime.released || (this.needsClient && lifetime.cutShort))
  }

  /** What `request.argValue` gives. */
  argValue(argument: unknown): unknown {
    return knownValue(this, argument)
  }

  /** Call it when the app's code has run, which may have changed the query or the cookies. */
  forgetFields(): void {
    this.query = undefined
    this.cookies = undefined
  }

  noteStatus(statusCode: number): void {
    if (statusCode >= 400) this.refusedWith ??= statusCode
  }

  fail(error: unknown): void {
    if (this.failed) return
    this.failed = true
    this.error = error
  }

  idle(): void {
    this.busy--
    this.lifetime?.review()
  }

  startLifetime(): Lifetime {
    return (this.lifetime ??= new Lifetime(this))
  }

  /** Gives the reply, set up to note when something sends it. */
  watchReply(): FastifyReply {
    const { reply } = this
    if (this.#watching) return reply
    this.#watching = true
    const { send, callNotFound } = reply
    reply.send = (...payload) => {
      if (!this.#acceptReply(payload[0])) return reply
      const sent = send.apply(reply, payload)
      this.lifetime?.reviewSoon()
      return sent
    }
    reply.callNotFound = () => {
      this.replied = true
      return callNotFound.call(reply)
    }
    return reply
  }

  /** Notes a reply before the app's hooks can change or delay it, unless one is being committed. */
  #acceptReply(payload: unknown): boolean {
    const { lifetime } = this
    if (lifetime !== undefined && isHandlerTimeout(payload)) lifetime.holdsReply = false
    if (lifetime?.holdsReply === true) {
      const err = payload instanceof Error ? payload : undefined
      this.reply.log.error({ err }, 'a second reply came during the commit of the first')
      return false
    }
    this.replied = true
    if (payload instanceof Error) this.fail(payload)
    else this.noteStatus(this.reply.statusCode)
    return true
  }
}

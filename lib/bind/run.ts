import type { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { ResolverContext } from '../declare/types.js'
import type { Incoming, ReceivedBody } from '../sources/source.js'
import type { Fields } from '../text/sent.js'
import type { Layout } from './known.js'
import { Lifetime } from './lifetime.js'

/** The state of one request. */
export class Run implements Incoming {
  /** The outcomes of the steps that run only once. */
  readonly slots: unknown[]
  readonly layout: Layout
  query: Fields | undefined = undefined
  cookies: Fields | undefined = undefined
  body: ReceivedBody | undefined = undefined

  /** Whether every guard has passed and every argument is bound. */
  bound = false
  /** Whether a reply is on its way. `reply.sent` says so only after the last `onSend` hook. */
  replied = false
  failed = false
  error: unknown = undefined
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
    layout: Layout | number
  ) {
    this.layout =
      typeof layout === 'number'
        ? { slotCount: layout, slotsOf: () => [], keyOf: () => undefined }
        : layout
    this.slots = new Array<unknown>(this.layout.slotCount)
  }

  get context(): ResolverContext {
    return (this.#context ??= new Context(this))
  }

  /** Whether nothing more may start: the request is answered, or its resources are gone. */
  get stopped(): boolean {
    return this.replied || this.failed || this.reply.sent || this.lifetime?.released === true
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
      this.replied = true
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
}

// Getters, so that a resolver pays only for what it takes.
class Context implements ResolverContext {
  readonly #run: Run

  constructor(run: Run) {
    this.#run = run
  }

  get request(): FastifyRequest {
    return this.#run.request
  }
  get reply(): FastifyReply {
    return this.#run.watchReply()
  }
  get signal(): AbortSignal {
    return this.#run.startLifetime().signal
  }
  get beforeSend(): ResolverContext['beforeSend'] {
    return commit => this.#run.startLifetime().beforeSend(commit)
  }
  get defer(): ResolverContext['defer'] {
    return release => this.#run.startLifetime().defer(release)
  }
}

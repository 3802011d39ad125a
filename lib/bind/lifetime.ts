import type { FastifyReply } from 'fastify'
import { ClientLeft, NotCommitted } from '../errors/catalogue.js'
import { Commits } from './commits.js'
import { releaseAll, type Release } from './releases.js'
import { onResponseEnd, type ResponseEnd } from './response-end.js'

/** How long resources are kept, after the client has left, for a reply from a callback. */
const CALLBACK_GRACE_MS = 30_000

const PAST_THE_HOOKS = 'the reply was hijacked, as for SSE or a WebSocket, so nothing committed it'
const HELD_IN_A_HOOK =
  'the connection closed while an onSend or preSerialization hook held the reply. A hook that ' +
  'waits for the pool may be waiting for the connection of its own request'

/** What a lifetime needs to know of its request. */
interface Progress {
  readonly replied: boolean
  readonly failed: boolean
  readonly error: unknown
  readonly refusedWith: number | undefined
  readonly awaitsReply: boolean
  busy: number
  fail(error: unknown): void
  noteStatus(statusCode: number): void
  idle(): void
  watchReply(): FastifyReply
}

/** Follows a request to its true end, and decides when to commit, to roll back and to release. */
export class Lifetime {
  readonly commits = new Commits()
  /** Whether a reply is waiting for its commit, so that no other may be sent. */
  holdsReply = false
  released = false

  readonly #progress: Progress
  readonly #reply: FastifyReply
  readonly #releases: Release[] = []
  readonly #replyWaiters: Array<() => void> = []
  #controller: AbortController | undefined
  #end: ResponseEnd | undefined
  #clientLeft: Error | undefined
  #grace: NodeJS.Timeout | 'over' | undefined

  constructor(progress: Progress) {
    this.#progress = progress
    const reply = (this.#reply = progress.watchReply())
    onResponseEnd(reply, end => this.#noteEnd(end))

    // A handler that returns the reply waits on this, which Fastify never settles once the
    // client has left.
    const { then } = reply
    reply.then = (fulfilled, rejected) => {
      then.call(reply, fulfilled, rejected)
      this.#replyWaiters.push(fulfilled)
      this.reviewSoon()
    }
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.#clientLeft !== undefined) this.#controller.abort(this.#clientLeft)
    return this.#controller.signal
  }

  /** Whether the connection went before the response had ended, by either side's doing. */
  get cutShort(): boolean {
    return this.#end !== undefined && this.#end !== 'finished'
  }

  get answered(): boolean {
    return this.#progress.replied || this.#written
  }

  defer(release: Release): void {
    this.#releases.push(release)
    if (this.released && this.#releases.length === 1) this.#release()
  }

  /** Runs the commits, once, as a reply with this status is about to be written. */
  commit(statusCode: number, checkReply: () => Promise<void>): Promise<void> | undefined {
    this.#progress.noteStatus(statusCode)
    const isDue = !this.commits.isEmpty && !this.#unsuccessful && !this.released
    if (isDue) return this.#commit(checkReply)
    this.commits.dropFunctions()
    this.reviewSoon()
  }

  reviewSoon(): void {
    const hasWork = this.#end !== undefined || this.commits.hasTransactions
    if (hasWork) queueMicrotask(() => this.review())
  }

  /** Lets go of whatever nothing can be using any more. */
  review(): void {
    if (this.released) return
    if (this.commits.hasTransactions) this.#reviewTransactions()
    if (this.#end === undefined) return
    if (this.#expectsLateReply) return this.#startGrace()

    if (this.cutShort) this.#wakeReplyWaiters()
    if (this.#progress.busy > 0) return
    clearTimeout(this.#grace)
    this.released = true
    this.#rollBack()
    const { rolledBack } = this.commits
    // A deferred function may close the connection that a transaction is on.
    if (rolledBack !== undefined) this.#releases.push(() => rolledBack)
    this.#release()
  }

  /** An error handler or a hook may answer with any status, but what failed must not be kept. */
  get #unsuccessful(): boolean {
    return this.#progress.failed || this.#progress.refusedWith !== undefined
  }

  get #written(): boolean {
    return this.#reply.sent || this.#reply.raw.headersSent
  }

  /** Whether the connection has gone while a reply, or the commit before it, is still to come. */
  get #expectsLateReply(): boolean {
    if (!this.cutShort || this.#grace === 'over') return false
    const { awaitsReply, replied, failed } = this.#progress
    const replyIsToCome = !this.answered && (awaitsReply || this.#replyWaiters.length > 0)
    const commitIsToCome = replied && !failed && !this.commits.isEmpty
    return replyIsToCome || commitIsToCome
  }

  /** The request's first error, or else that the client left before there was a reply. */
  get #error(): unknown {
    if (this.#progress.failed) return this.#progress.error
    return this.answered ? undefined : (this.#clientLeft ?? new ClientLeft())
  }

  #noteEnd(end: ResponseEnd): void {
    this.#end = end
    if (end === 'client left') {
      this.#clientLeft = new ClientLeft()
      this.#controller?.abort(this.#clientLeft)
    }
    this.reviewSoon()
  }

  /** A rollback does not wait for the response, whose error handler may need the same pool. */
  #reviewTransactions(): void {
    // A handler that has returned `reply.send(error)` is waiting for that error handler.
    if (this.#progress.failed && this.#progress.replied) this.#wakeReplyWaiters()
    const cannotCommit = this.#unsuccessful || this.#written
    if (cannotCommit && this.#progress.busy === 0) this.#rollBack()
  }

  #wakeReplyWaiters(): void {
    for (const wake of this.#replyWaiters.splice(0)) wake()
  }

  #startGrace(): void {
    this.#grace ??= setTimeout(() => {
      this.#grace = 'over'
      this.review()
    }, CALLBACK_GRACE_MS).unref()
  }

  async #commit(checkReply: () => Promise<void>): Promise<void> {
    this.#progress.busy++
    this.holdsReply = true
    try {
      await this.commits.commit(checkReply)
    } catch (error) {
      if (!this.holdsReply) this.#reply.log.error({ err: error }, 'a commit failed after a timeout')
      if (error) this.#progress.fail(error)
      throw error
    } finally {
      this.holdsReply = false
      // After Fastify has taken a failure to its hooks, which give the reply its status.
      setImmediate(() => this.#progress.idle())
    }
  }

  #rollBack(): void {
    if (!this.commits.hasTransactions) return
    const { log, statusCode, raw } = this.#reply
    const status = this.#progress.refusedWith ?? statusCode
    let reason = this.#error
    if (!reason && status >= 400) reason = new NotCommitted(`the reply had status ${status}`)
    if (!reason) {
      const isHeld = this.#progress.replied && !raw.headersSent
      reason = new NotCommitted(isHeld ? HELD_IN_A_HOOK : PAST_THE_HOOKS)
      const outcome = isHeld ? 'was never written, and' : 'succeeded, but'
      log.error({ err: reason }, `a reply ${outcome} its transaction was rolled back`)
    }
    this.commits.rollBack(reason, log)
  }

  #release(): void {
    const { log, statusCode } = this.#reply
    releaseAll(this.#releases, { error: this.#error, statusCode }, log)
  }
}

// This folder follows a request to its true end. `answer.ts` knows how far the reply has got, and
// this file decides from that when to commit, to roll back and to release.
import type { FastifyReply } from 'fastify'
import { ClientLeft, NotCommitted } from '../errors/catalogue.js'
import { outsideAmbient } from './ambient.js'
import type { Answer } from './answer.js'
import { Commits } from './commits.js'
import { releaseAll, type Release, type Resources } from './resources.js'
import { onResponseEnd, type ResponseEnd } from './response-end.js'

/**
 * ```text
 * serving ──▶ ended ──────────────────────────▶ released
 *               └──▶ in grace ──▶ past grace ──────▲
 * ```
 * - `ended`: the response has ended or its connection has gone, but the app may still be at work.
 * - `in grace`: the connection has gone while a reply, or the commit before it, is still to come.
 * - `past grace`: that has been waited for long enough.
 * - `released`: what was not committed is rolled back, and the deferred functions run.
 */
type State = 'serving' | 'ended' | 'in grace' | 'past grace' | 'released'

/** How long resources are kept, after the client has left, for a reply from a callback. */
const GRACE_MS = 30_000

const PAST_THE_HOOKS = 'the reply was hijacked, as for SSE or a WebSocket, so nothing committed it'
const HELD_IN_A_HOOK =
  'the connection closed while an onSend or preSerialization hook held the reply. A hook that ' +
  'waits for the pool may be waiting for the connection of its own request'

/** Counts the app's functions that are running, each of which may be using a resource. */
export interface Work {
  readonly isBusy: boolean
  startWork(): void
  endWork(): void
}

export class Lifetime implements Resources {
  readonly commits = new Commits()

  readonly #releases: Release[] = []
  /** The handlers that have returned the reply, and so wait for its end. */
  readonly #replyWaiters: Array<() => void> = []
  #state: State = 'serving'
  #end: ResponseEnd | undefined
  #graceTimer: NodeJS.Timeout | undefined
  #controller: AbortController | undefined
  #clientLeft: Error | undefined
  #abortedBy: unknown

  constructor(
    private readonly answer: Answer,
    private readonly work: Work
  ) {
    answer.watch()
    answer.onSent = this.reviewSoon.bind(this)
    onResponseEnd(answer.reply, end => this.#noteEnd(end))
    this.#watchWaiters(answer.reply)
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.#abortedBy !== undefined) this.#controller.abort(this.#abortedBy)
    return this.#controller.signal
  }

  get isReleased(): boolean {
    return this.#state === 'released'
  }

  /** Whether the connection went before the response had ended, by either side's doing. */
  get isCutShort(): boolean {
    return this.#end !== undefined && this.#end !== 'finished'
  }

  /** Tells whatever has the signal that its work is no longer wanted. */
  abort(reason: unknown): void {
    this.#abortedBy ??= reason
    this.#controller?.abort(reason)
  }

  defer(release: Release): void {
    this.#releases.push(release)
    if (this.isReleased && this.#releases.length === 1) this.#runReleases()
  }

  /** Runs the commits, once, as a reply with this status is about to be written. */
  commit(
    statusCode: number,
    payload: unknown,
    checkReply: () => Promise<void>
  ): Promise<void> | undefined {
    this.answer.noteStatus(statusCode)
    const isDue = !this.commits.isEmpty && !this.answer.isUnsuccessful && !this.isReleased
    if (isDue) return this.#commit(payload, checkReply)
    this.commits.dropFunctions()
    this.reviewSoon()
  }

  reviewSoon(): void {
    const hasWork = this.#state !== 'serving' || this.commits.hasTransactions
    if (hasWork) queueMicrotask(() => this.review())
  }

  /** Moves on as far as it can, and lets go of whatever nothing can be using any more. */
  review(): void {
    if (this.isReleased) return
    if (this.commits.hasTransactions) this.#reviewTransactions()
    if (this.#state === 'serving') return
    if (this.#state !== 'past grace' && this.#expectsLateReply) return this.#startGrace()
    if (this.isCutShort) this.#wakeReplyWaiters()
    if (!this.work.isBusy) this.#release()
  }

  #noteEnd(end: ResponseEnd): void {
    this.#state = 'ended'
    this.#end = end
    if (end === 'client left') {
      this.#clientLeft = new ClientLeft()
      this.abort(this.#clientLeft)
    }
    this.reviewSoon()
  }

  #startGrace(): void {
    if (this.#state === 'in grace') return
    this.#state = 'in grace'
    this.#graceTimer = setTimeout(() => {
      this.#state = 'past grace'
      this.review()
    }, GRACE_MS).unref()
  }

  #release(): void {
    this.#state = 'released'
    clearTimeout(this.#graceTimer)
    this.#rollBack()
    const { rolledBack } = this.commits
    // A deferred function may close the connection that a transaction is on.
    if (rolledBack !== undefined) this.#releases.push(() => rolledBack)
    this.#runReleases()
  }

  get #expectsLateReply(): boolean {
    const { isGiven, isPromised, isUnderWay, failure } = this.answer
    const replyIsToCome = !isGiven && (isPromised || this.#replyWaiters.length > 0)
    const commitIsToCome = isUnderWay && failure === undefined && !this.commits.isEmpty
    return this.isCutShort && (replyIsToCome || commitIsToCome)
  }

  /** The request's first error, or else that the client left before there was a reply. */
  get #error(): unknown {
    const { failure, isGiven } = this.answer
    if (failure !== undefined) return failure.thrown
    return isGiven ? undefined : (this.#clientLeft ?? new ClientLeft())
  }

  /**
   * An async handler that returns the reply waits on `reply.then`, which Fastify never settles once
   * the client has left. The handler would count as busy for good, so it is woken from here.
   */
  #watchWaiters(reply: FastifyReply): void {
    const { then } = reply
    if (typeof then !== 'function') return
    const watchedThen: typeof then = (fulfilled, rejected) => {
      then.call(reply, fulfilled, rejected)
      this.#replyWaiters.push(fulfilled)
      this.reviewSoon()
    }
    reply.then = watchedThen
  }

  #wakeReplyWaiters(): void {
    for (const wake of this.#replyWaiters.splice(0)) wake()
  }

  /** A rollback does not wait for the response, whose error handler may need the same pool. */
  #reviewTransactions(): void {
    const { failure, isUnderWay, isUnsuccessful, isWritten } = this.answer
    // A handler that has returned `reply.send(error)` is waiting for that error handler.
    if (failure !== undefined && isUnderWay) this.#wakeReplyWaiters()
    if ((isUnsuccessful || isWritten) && !this.work.isBusy) this.#rollBack()
  }

  async #commit(payload: unknown, checkReply: () => Promise<void>): Promise<void> {
    const { answer, work } = this
    work.startWork()
    answer.startCommit()
    try {
      await this.commits.commit(payload, checkReply)
    } catch (error) {
      if (!answer.isCommitting) {
        answer.reply.log.error({ err: error }, 'a commit failed after a timeout')
      }
      if (error) answer.fail(error)
      throw error
    } finally {
      answer.endCommit()
      // After Fastify has taken a failure to its hooks, which give the reply its status.
      setImmediate(() => work.endWork())
    }
  }

  #rollBack(): void {
    if (!this.commits.hasTransactions) return
    const { reply, refusedWith, isUnderWay } = this.answer
    const status = refusedWith ?? reply.statusCode
    let reason = this.#error
    if (!reason && status >= 400) reason = new NotCommitted(`the reply had status ${status}`)
    if (!reason) {
      const isHeld = isUnderWay && !reply.raw.headersSent
      reason = new NotCommitted(isHeld ? HELD_IN_A_HOOK : PAST_THE_HOOKS)
      const outcome = isHeld ? 'was never written, and' : 'succeeded, but'
      reply.log.error({ err: reason }, `a reply ${outcome} its transaction was rolled back`)
    }
    this.commits.rollBack(reason, reply.log)
  }

  #runReleases(): void {
    const { log, statusCode } = this.answer.reply
    const ending = { error: this.#error, statusCode }
    outsideAmbient(this.answer.ambient, () => releaseAll(this.#releases, ending, log))
  }
}

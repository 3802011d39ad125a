// How far a request has got with its answer. Fastify's own `reply.sent` is true only after the last
// `onSend` hook, and by then a hook may have turned a 4xx into a 200. So `reply.send` is watched.
// Should Fastify ever send past it, the `onError` and `onSend` hooks still report here, only later.
import type { FastifyReply } from 'fastify'
import { Failed, Waiting, type Outcome } from '../outcome.js'
import { isObject } from '../util/objects.js'
import { outsideAmbient, type Ambient } from './ambient.js'

/**
 * ```text
 * none ──▶ promised ──▶ preparing ──▶ sending ◀──▶ committing
 * ```
 * Any state but `sending` may be skipped.
 * - `promised`: the handler has returned, and will send from a callback.
 * - `preparing`: the check of a declared reply is at work, and only an error may overtake it.
 * - `sending`: a reply is on its way through the hooks, or has been written.
 * - `committing`: that reply waits for the commit, and no other may overtake it.
 */
type State = 'none' | 'promised' | 'preparing' | 'sending' | 'committing'

/** Gives what is to be sent in place of a payload. */
export type Interceptor = (payload: unknown) => unknown

/** Has the last word on a payload: it gives the one to send, or fails, and may take its time. */
export type ReplyCheck = (payload: unknown) => Outcome

/** Fastify discards the reply that a timeout overtakes, so the timeout's own has to go out. */
function isHandlerTimeout(payload: unknown): boolean {
  return (payload as { code?: unknown } | null | undefined)?.code === 'FST_ERR_HANDLER_TIMEOUT'
}

/** Fastify would send anything else as a value, with the status of a success. */
function errorOf({ thrown }: Failed): Error {
  if (thrown instanceof Error) return thrown
  const error = new Error('A value that is no Error was thrown', { cause: thrown })
  return isObject(thrown) ? Object.assign(error, thrown) : error
}

type Send = FastifyReply['send']

export class Answer {
  /** The first error of the request. */
  failure: Failed | undefined = undefined
  /** The status of a reply that was no success, before any hook could change it. */
  refusedWith: number | undefined = undefined
  /** Is called when a reply has been handed to Fastify. */
  onSent: (() => void) | undefined = undefined
  /** Is called at each error of the request. */
  onFailed: ((error: unknown) => void) | undefined = undefined
  /** Set once a transaction opens. A reply leaves its context before the hooks run. */
  ambient: Ambient | undefined = undefined
  /** Set for a stream of items, which commits before its last byte and not before its first. */
  commitsAtEnd = false

  #state: State = 'none'
  #check: ReplyCheck | undefined = undefined
  #interceptors: Interceptor[] | undefined = undefined

  constructor(readonly reply: FastifyReply) {}

  get isPromised(): boolean {
    return this.#state === 'promised'
  }

  get isUnderWay(): boolean {
    return this.#state !== 'none' && this.#state !== 'promised'
  }

  get isChecked(): boolean {
    return this.#check !== undefined
  }

  get isCommitting(): boolean {
    return this.#state === 'committing'
  }

  get isWritten(): boolean {
    return this.reply.sent || this.reply.raw.headersSent
  }

  get isGiven(): boolean {
    return this.isUnderWay || this.isWritten
  }

  /** An error handler or a hook may answer with any status, but what failed must not be kept. */
  get isUnsuccessful(): boolean {
    return this.failure !== undefined || this.refusedWith !== undefined
  }

  promise(): void {
    if (this.#state === 'none') this.#state = 'promised'
  }

  startCommit(): void {
    this.#state = 'committing'
  }

  endCommit(): void {
    this.#state = 'sending'
  }

  fail(error: unknown): void {
    this.failure ??= new Failed(error)
    this.onFailed?.(error)
  }

  noteStatus(statusCode: number): void {
    if (statusCode >= 400) this.refusedWith ??= statusCode
  }

  /** Notes each reply from now on. An interceptor sees its payload first. */
  watch(interceptor?: Interceptor): void {
    if (this.#interceptors === undefined) this.#wrapSend((this.#interceptors = []))
    if (interceptor !== undefined) this.#interceptors.push(interceptor)
  }

  checkWith(check: ReplyCheck): void {
    this.watch()
    this.#check = check
  }

  #wrapSend(interceptors: Interceptor[]): void {
    const { reply } = this
    const { send, callNotFound } = reply
    const watchedSend = (given?: unknown): FastifyReply => {
      if (!this.#admits(given)) return this.#refuseSecond(given)
      let payload = given
      for (const intercept of interceptors) payload = intercept(payload)
      const checked = this.#check === undefined ? payload : this.#check(payload)
      if (checked instanceof Waiting) this.#prepare(checked, send)
      else this.#hand(checked, send)
      return reply
    }
    const watchedCallNotFound = (): void => {
      if (!this.isCommitting) this.#state = 'sending'
      return outsideAmbient(this.ambient, () => callNotFound.call(reply))
    }
    reply.send = watchedSend
    reply.callNotFound = watchedCallNotFound
  }

  #admits(payload: unknown): boolean {
    if (this.#state === 'committing') return isHandlerTimeout(payload)
    return this.#state !== 'preparing' || payload instanceof Error || this.failure !== undefined
  }

  #prepare(waiting: Waiting, send: Send): void {
    this.#state = 'preparing'
    waiting.promise
      .then(([settled]) => {
        if (this.#state !== 'preparing') return
        if (settled instanceof Failed) this.#hand(errorOf(settled), send)
        else this.#hand(settled, send)
      })
      .catch((error: unknown) => this.reply.send(error))
  }

  #hand(payload: unknown, send: Send): void {
    const { reply } = this
    this.#state = 'sending'
    if (payload instanceof Error) this.fail(payload)
    else this.noteStatus(reply.statusCode)
    outsideAmbient(this.ambient, () => send.call(reply, payload))
    this.onSent?.()
  }

  #refuseSecond(payload: unknown): FastifyReply {
    const err = payload instanceof Error ? payload : undefined
    const stage = this.isCommitting ? 'commit' : 'check'
    this.reply.log.error({ err }, `a second reply came during the ${stage} of the first`)
    return this.reply
  }
}

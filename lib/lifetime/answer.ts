// How far a request has got with its answer. Fastify's own `reply.sent` is true only after the last
// `onSend` hook, and by then a hook may have turned a 4xx into a 200. So `reply.send` is watched.
// Should Fastify ever send past it, the `onError` and `onSend` hooks still report here, only later.
import type { FastifyReply } from 'fastify'
import { Failed } from '../outcome.js'
import { outsideAmbient, type Ambient } from './ambient.js'

/**
 * ```text
 * none ──▶ promised ──▶ sending ◀──▶ committing
 *   └──────────────────────▲
 * ```
 * - `promised`: the handler has returned, and will send from a callback.
 * - `sending`: a reply is on its way through the hooks, or has been written.
 * - `committing`: that reply waits for the commit, and no other may overtake it.
 */
type State = 'none' | 'promised' | 'sending' | 'committing'

/** Gives what is to be sent in place of a payload. */
export type Interceptor = (payload: unknown) => unknown

/** Fastify discards the reply that a timeout overtakes, so the timeout's own has to go out. */
function isHandlerTimeout(payload: unknown): boolean {
  return (payload as { code?: unknown } | null | undefined)?.code === 'FST_ERR_HANDLER_TIMEOUT'
}

export class Answer {
  /** The first error of the request. */
  failure: Failed | undefined = undefined
  /** The status of a reply that was no success, before any hook could change it. */
  refusedWith: number | undefined = undefined
  /** Is called when a reply has been handed to Fastify. */
  onSent: (() => void) | undefined = undefined
  /** Set once a transaction opens. A reply leaves its context before the hooks run. */
  ambient: Ambient | undefined = undefined

  #state: State = 'none'
  #interceptors: Interceptor[] | undefined = undefined

  constructor(readonly reply: FastifyReply) {}

  get isPromised(): boolean {
    return this.#state === 'promised'
  }

  get isUnderWay(): boolean {
    return this.#state === 'sending' || this.#state === 'committing'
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
  }

  noteStatus(statusCode: number): void {
    if (statusCode >= 400) this.refusedWith ??= statusCode
  }

  /** Notes each reply from now on. An interceptor sees its payload first. */
  watch(interceptor?: Interceptor): void {
    if (this.#interceptors === undefined) this.#wrapSend((this.#interceptors = []))
    if (interceptor !== undefined) this.#interceptors.push(interceptor)
  }

  #wrapSend(interceptors: Interceptor[]): void {
    const { reply } = this
    const { send, callNotFound } = reply
    reply.send = (given?: unknown) => {
      if (this.isCommitting && !isHandlerTimeout(given)) return this.#refuseSecond(given)
      let payload = given
      for (const intercept of interceptors) payload = intercept(payload)
      this.#state = 'sending'
      if (payload instanceof Error) this.fail(payload)
      else this.noteStatus(reply.statusCode)
      const sent = outsideAmbient(this.ambient, () => send.call(reply, payload))
      this.onSent?.()
      return sent
    }
    reply.callNotFound = () => {
      if (!this.isCommitting) this.#state = 'sending'
      return outsideAmbient(this.ambient, () => callNotFound.call(reply))
    }
  }

  #refuseSecond(payload: unknown): FastifyReply {
    const err = payload instanceof Error ? payload : undefined
    this.reply.log.error({ err }, 'a second reply came during the commit of the first')
    return this.reply
  }
}

import type { FastifyInstance, FastifyReply } from 'fastify'
import type { Argument } from '../declare/declaration.js'
import type { Ending } from '../declare/types.js'
import { asError } from '../errors/catalogue.js'
import { inAmbient } from '../lifetime/ambient.js'
import { Commits } from '../lifetime/commits.js'
import { releaseAll, type Release, type Resources } from '../lifetime/resources.js'
import { NoValue, Waiting } from '../outcome.js'
import { errorOf } from '../run/failure.js'
import { Run } from '../run/run.js'
import type { Stages } from '../run/stages.js'
import { inSequence, STOPPED } from '../run/step.js'
import type { Settings } from '../settings.js'
import type { Inputs } from './inputs.js'
import { NO_REPLY, requestOf, silentReplyTo } from './request-and-reply.js'

export type Handler = (args: unknown) => unknown

/** By the request of a job. */
export const providedValues = new WeakMap<object, Map<Argument, unknown>>()

/** The status that Fastify would answer with. */
function statusOf(error: Error): number {
  const { statusCode, status } = error as { statusCode?: number; status?: number }
  return [statusCode, status].find(each => Number(each) >= 400) ?? 500
}

/** One call of `withArgs`. With no reply to wait for, its lifetime is one async function. */
export class Job extends Run implements Resources {
  readonly commits = new Commits()
  readonly signal: AbortSignal

  readonly #releases: Release[] = []
  /** Set once its releases have run. */
  #ending: Ending | undefined

  constructor(
    scope: FastifyInstance,
    inputs: Inputs,
    private readonly stages: Stages,
    private readonly settings: Settings
  ) {
    const request = requestOf(scope, inputs)
    super(request, silentReplyTo(request), request.raw, stages.layout)
    this.signal = inputs.signal ?? new AbortController().signal
    request.argValue = this.argValue.bind(this) as never
    providedValues.set(request, inputs.provided)
  }

  override get resources(): Resources {
    return this
  }

  override get appReply(): FastifyReply {
    return NO_REPLY
  }

  override get isStopped(): boolean {
    return this.signal.aborted
  }

  defer(release: Release): void {
    if (this.#ending === undefined) this.#releases.push(release)
    else releaseAll([release], this.#ending, this.request.log)
  }

  async perform(handler: Handler): Promise<unknown> {
    let ending: Ending = { error: undefined, statusCode: 200 }
    try {
      await this.#bind()
      const result = await this.#handle(handler)
      await this.commits.commit(result)
      return result
    } catch (thrown) {
      const error = asError(thrown)
      ending = { error, statusCode: statusOf(error) }
      this.commits.rollBack(error, this.request.log)
      await this.commits.rolledBack
      throw error
    } finally {
      await releaseAll(this.#releases, ending, this.request.log)
      this.#ending = ending
    }
  }

  async #bind(): Promise<void> {
    this.#stopIfAborted()
    const { early, late } = this.stages
    const started = inSequence(early === undefined ? [late] : [early, late])(this)
    const [outcome] = started instanceof Waiting ? await started.promise : [started]
    if (outcome === STOPPED) this.#stopIfAborted()
    if (outcome instanceof NoValue) throw errorOf(outcome, this.settings)

    const request: { args: unknown } = this.request
    request.args = outcome
    this.isBound = true
  }

  async #handle(handler: Handler): Promise<unknown> {
    this.#stopIfAborted()
    // No handler starts in a transaction that has already ended.
    if (this.commits.failure !== undefined) throw this.commits.failure.thrown

    const result = await inAmbient(this.ambient, async () => handler(this.request.args))
    // Fastify answers with an error that a handler returns, and so a request rolls back.
    if (result instanceof Error) throw result
    return result
  }

  #stopIfAborted(): void {
    if (this.signal.aborted) throw this.signal.reason
  }
}

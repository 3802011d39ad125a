import type { FastifyReply, FastifyRequest } from 'fastify'
import type { ResolverContext } from '../declare/types.js'
import { inAmbient, type Ambient } from '../lifetime/ambient.js'
import type { BeforeSend } from '../lifetime/commits.js'
import type { Resources } from '../lifetime/resources.js'
import type { Use } from '../lifetime/transaction.js'
import { inSpan, type Tracer } from './trace.js'

interface Owner {
  readonly request: FastifyRequest
  readonly appReply: FastifyReply
  readonly ambient: Ambient | undefined
  readonly resources: Resources
}

/** The second parameter of a resolver. It has getters, so that one pays only for what it takes. */
export class Context implements ResolverContext {
  readonly #owner: Owner
  readonly #tracer: Tracer | undefined

  constructor(owner: Owner, tracer?: Tracer) {
    this.#owner = owner
    this.#tracer = tracer
  }

  get request(): FastifyRequest {
    return this.#owner.request
  }
  get reply(): FastifyReply {
    return this.#owner.appReply
  }
  get signal(): AbortSignal {
    return this.#owner.resources.signal
  }
  get beforeSend(): ResolverContext['beforeSend'] {
    return commit => {
      const { commits } = this.#owner.resources
      commits.addFunction(payload => this.#commit(commit, payload))
    }
  }
  get defer(): ResolverContext['defer'] {
    return release => this.#owner.resources.defer(release)
  }

  #commit(commit: BeforeSend, payload: unknown): Promise<unknown> {
    const { ambient, request } = this.#owner
    // Async, so that a query builder, which starts when it is awaited, starts in the context too.
    const work = async (): Promise<unknown> => commit(payload)
    return inAmbient(ambient, () => inSpan(this.#tracer, 'commit', request, work))
  }
}

export class TransactionContext extends Context {
  constructor(
    owner: Owner,
    tracer: Tracer | undefined,
    readonly use: Use
  ) {
    super(owner, tracer)
  }
}

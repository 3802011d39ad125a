import type { FastifyReply, FastifyRequest } from 'fastify'
import type { ResolverContext } from '../declare/types.js'
import { inAmbient, type Ambient } from '../lifetime/ambient.js'
import type { Lifetime } from '../lifetime/lifetime.js'
import type { Use } from '../lifetime/transaction.js'

interface Owner {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  readonly ambient: Ambient | undefined
  startLifetime(): Lifetime
}

/** The second parameter of a resolver. It has getters, so that one pays only for what it takes. */
export class Context implements ResolverContext {
  readonly #owner: Owner

  constructor(owner: Owner) {
    this.#owner = owner
  }

  get request(): FastifyRequest {
    return this.#owner.request
  }
  get reply(): FastifyReply {
    return this.#owner.reply
  }
  get signal(): AbortSignal {
    return this.#owner.startLifetime().signal
  }
  get beforeSend(): ResolverContext['beforeSend'] {
    const owner = this.#owner
    return commit =>
      owner.startLifetime().commits.addFunction(payload =>
        // Awaited inside, since a query builder starts its work only then.
        inAmbient(owner.ambient, async () => commit(payload))
      )
  }
  get defer(): ResolverContext['defer'] {
    return release => this.#owner.startLifetime().defer(release)
  }
}

export class TransactionContext extends Context {
  constructor(
    owner: Owner,
    readonly use: Use
  ) {
    super(owner)
  }
}

import type { FastifyReply, FastifyRequest } from 'fastify'
import type { ResolverContext } from '../declare/types.js'
import type { Run } from './run.js'
import type { Use } from './transaction.js'

/** The second parameter of a resolver. It has getters, so that one pays only for what it takes. */
export class Context implements ResolverContext {
  readonly #run: Run

  constructor(run: Run) {
    this.#run = run
  }

  get request(): FastifyRequest {
    return this.#run.request
  }
  get reply(): FastifyReply {
    return this.#run.reply
  }
  get signal(): AbortSignal {
    return this.#run.startLifetime().signal
  }
  get beforeSend(): ResolverContext['beforeSend'] {
    return commit => this.#run.startLifetime().commits.addFunction(commit)
  }
  get defer(): ResolverContext['defer'] {
    return release => this.#run.startLifetime().defer(release)
  }
}

export class TransactionContext extends Context {
  constructor(
    run: Run,
    readonly use: Use
  ) {
    super(run)
  }
}

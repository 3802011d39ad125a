// `als.run(tx, () => use(tx))` is to make `tx` ambient in the handler. But `use` only settles a
// promise, and what waits for a promise keeps its own async context. So that of `use` is noted here,
// and entered for each function of the app that works in the transaction.
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks'

const currentContext = (): AsyncResource => new AsyncResource('fastify-args.transaction')

/** The async contexts of one request that has transactions. It is made before the first opens. */
export class Ambient {
  readonly #ofRequest = currentContext()
  /** Each transaction opens in the context of the one before, so the last holds them all. */
  #ofTransactions = this.#ofRequest

  adoptCurrentContext(): void {
    this.#ofTransactions = currentContext()
  }

  enter<Result>(work: () => Result): Result {
    return this.#ofTransactions.runInAsyncScope(work)
  }

  /** For what outlasts the transactions, such as an error handler, and must not write in them. */
  leave<Result>(work: () => Result): Result {
    return this.#ofRequest.runInAsyncScope(work)
  }
}

export function inAmbient<Result>(ambient: Ambient | undefined, work: () => Result): Result {
  return ambient === undefined ? work() : ambient.enter(work)
}

export function outsideAmbient<Result>(ambient: Ambient | undefined, work: () => Result): Result {
  return ambient === undefined ? work() : ambient.leave(work)
}

const marks = new AsyncLocalStorage<Mark>()
const marksInUse = new Set<Mark>()

/**
 * Tells whether the current context descends from one call. A pool calls back in the context of the
 * request that freed the connection, and to adopt that would give a handler another's user or tenant.
 */
export class Mark {
  get isCurrent(): boolean {
    return marks.getStore() === this
  }

  run<Result>(work: () => Result): Result {
    marksInUse.add(this)
    return marks.run(this, work)
  }

  /** Before Node 24, a storage that is enabled slows every promise of the process. */
  drop(): void {
    if (marksInUse.delete(this) && marksInUse.size === 0) marks.disable()
  }
}

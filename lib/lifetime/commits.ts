import type { FastifyBaseLogger } from 'fastify'
import type { Failed } from '../outcome.js'
import type { Transaction } from './transaction.js'

export type BeforeSend = (payload: unknown) => unknown

interface OpenTransaction {
  id: object
  transaction: Transaction
  /** Calls that of the transaction, perhaps in a span. */
  commit: () => Promise<void>
}

/** What a request keeps only if it succeeds: its `beforeSend` functions and its transactions. */
export class Commits {
  readonly #functions: BeforeSend[] = []
  /** In the order in which they end. */
  readonly #open: OpenTransaction[] = []
  #rollingBack: Promise<void> | undefined

  get isEmpty(): boolean {
    return this.#functions.length === 0 && !this.hasTransactions
  }

  get hasTransactions(): boolean {
    return this.#open.length > 0
  }

  /** Why a transaction has ended before its time, as when its connection was lost. */
  get failure(): Failed | undefined {
    return this.#open.find(({ transaction }) => transaction.failure)?.transaction.failure
  }

  addFunction(commit: BeforeSend): void {
    this.#functions.push(commit)
  }

  /** @param within The ids of those that it is opened inside, as a savepoint is, and must end before. */
  addTransaction(opened: OpenTransaction, within: readonly object[]): void {
    const outer = this.#open.findIndex(open => within.includes(open.id))
    this.#open.splice(outer === -1 ? this.#open.length : outer, 0, opened)
  }

  /**
   * The functions come first, so that one can still write in a transaction, or fail it.
   * @param checkReply Rejects if the reply cannot be written. Any function may change the reply.
   */
  async commit(payload: unknown, checkReply?: () => Promise<void>): Promise<void> {
    for (const commit of this.#functions.splice(0)) {
      await checkReply?.()
      await commit(payload)
    }
    if (this.hasTransactions) await checkReply?.()
    // Nothing is kept if one of them is known to be lost.
    if (this.failure !== undefined) throw this.failure.thrown
    while (this.hasTransactions) await this.#open.shift()!.commit()
  }

  dropFunctions(): void {
    this.#functions.length = 0
  }

  rollBack(reason: unknown, log: FastifyBaseLogger): void {
    const open = this.#open.splice(0)
    const earlier = this.#rollingBack
    this.#rollingBack = (async () => {
      if (earlier !== undefined) await earlier
      for (const { transaction } of open) {
        const failure = await transaction.rollBack(reason)
        if (failure) log.error({ err: failure.thrown }, 'a transaction failed as it rolled back')
      }
    })()
  }

  /** Fulfils once the libraries have rolled back, if any had to. */
  get rolledBack(): Promise<void> | undefined {
    return this.#rollingBack
  }
}

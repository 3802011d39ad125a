import { TransactionNotUsed, TransactionUsedTwice } from '../errors/catalogue.js'
import { Failed, valueOf, Waiting, type Outcome } from '../outcome.js'
import { Mark, type Ambient } from './ambient.js'

export type Use = (value: unknown) => Promise<void>

const ignore = (): void => {}

/** A promise for the app, which need not be listening when it rejects. */
function heard<T>(promise: Promise<T>): Promise<T> {
  promise.catch(ignore)
  return promise
}

/** Libraries wrap what a callback throws. */
function comesFrom(thrown: unknown, reason: unknown): boolean {
  const seen = new Set<unknown>()
  for (let error = thrown; error && !seen.has(error); error = (error as Error).cause) {
    if (error === reason) return true
    seen.add(error)
  }
  return false
}

/**
 * One call of the function of an `arg.transaction`. The function is held inside `use` until the
 * request has decided, and the library around it then commits or rolls back.
 */
export class Transaction {
  /** What `use` was given, or why it never was called. */
  readonly value: Waiting
  /** The first thing to go wrong in the function. */
  failure: Failed | undefined

  readonly #where: string
  readonly #ambient: Ambient
  readonly #mark = new Mark()
  readonly #ended: Promise<void>
  #state: 'opening' | 'in use' | 'decided' | 'never used' = 'opening'
  #give!: (outcome: [Outcome]) => void
  #verdict: { commit(): void; rollBack(reason: unknown): void } | undefined

  constructor(work: (use: Use) => unknown, where: string, ambient: Ambient) {
    this.#where = where
    this.#ambient = ambient
    this.value = new Waiting(new Promise(resolve => (this.#give = resolve)))
    this.#ended = this.#run(work)
  }

  /** Lets the library commit, and throws if it did not. */
  async commit(): Promise<void> {
    this.#state = 'decided'
    if (this.failure === undefined) this.#verdict!.commit()
    else this.#verdict!.rollBack(this.failure.thrown)
    await this.#ended
    if (this.failure !== undefined) throw this.failure.thrown
  }

  /** Lets the library roll back. Gives any failure that is more than the reason coming back. */
  async rollBack(reason: unknown): Promise<Failed | undefined> {
    this.#state = 'decided'
    this.#verdict!.rollBack(reason)
    await this.#ended
    return comesFrom(this.failure?.thrown, reason) ? undefined : this.failure
  }

  async #run(work: (use: Use) => unknown): Promise<void> {
    try {
      await this.#mark.run(() => work(value => heard(this.#use(value))))
      // If it did not wait for `use`, the library has closed what the handler is to work in.
      if (this.#state !== 'decided') throw new TransactionNotUsed(this.#where)
    } catch (error) {
      this.failure ??= new Failed(error)
    }
    if (this.#state !== 'opening') return
    this.#state = 'never used'
    this.#mark.drop()
    this.#give([this.failure!])
  }

  #use(value: unknown): Promise<void> {
    if (this.#state === 'never used') return Promise.reject(new TransactionNotUsed(this.#where))
    if (this.#state !== 'opening') {
      const error = new TransactionUsedTwice(this.#where)
      this.failure ??= new Failed(error)
      return Promise.reject(error)
    }
    this.#state = 'in use'
    if (this.#mark.isCurrent) this.#ambient.adoptCurrentContext()
    this.#mark.drop()
    this.#give([valueOf(value)])
    return new Promise((resolve, reject) => {
      this.#verdict = { commit: resolve, rollBack: reject }
    })
  }
}

import { Readable } from 'node:stream'

/** In characters. Beyond this, a larger write saves next to nothing. */
const BATCH_SIZE = 32_768

/** A stream of text that joins small pieces, yet holds none back once its producer waits. */
export class Batches extends Readable {
  #batch = ''
  #flushSoon: NodeJS.Immediate | undefined
  /** Until its first read, too: it is not yet known that anybody will take what is made. */
  #isBackedUp = true
  readonly #awaitingRoom: Array<() => void> = []

  constructor() {
    // The batch is the buffer.
    super({ highWaterMark: 0 })
  }

  get isBackedUp(): boolean {
    return this.#isBackedUp
  }

  /** Gives whether more may be added before `room` has fulfilled. */
  add(text: string): boolean {
    this.#batch += text
    this.#flushSoon ??= setImmediate(() => this.flush())
    return this.#batch.length < BATCH_SIZE && !this.#isBackedUp
  }

  /** It takes a turn of the event loop at least, so a producer that never waits stalls nobody. */
  async room(): Promise<void> {
    this.flush()
    await new Promise(resolve => setImmediate(resolve))
    if (this.#isBackedUp && !this.destroyed) {
      await new Promise<void>(resolve => this.#awaitingRoom.push(resolve))
    }
  }

  flush(): void {
    clearImmediate(this.#flushSoon)
    this.#flushSoon = undefined
    const batch = this.#batch
    this.#batch = ''
    if (batch !== '' && !this.destroyed && !this.push(batch)) this.#isBackedUp = true
  }

  finish(): void {
    this.flush()
    this.push(null)
  }

  override _read(): void {
    this.#isBackedUp = false
    this.#wake()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#wake()
    done(error)
  }

  #wake(): void {
    for (const wake of this.#awaitingRoom.splice(0)) wake()
  }
}

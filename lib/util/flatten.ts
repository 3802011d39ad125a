import { isThenable } from './objects.js'

type Batch<T> = Iterator<T | PromiseLike<T>, void>

/**
 * Does what `for await (const batch of batches) yield* batch` does. There, each item takes three
 * turns of the microtask queue, which cost more than its validation. Here, one that is at hand takes
 * one, and the generator is left with the waits, the errors and the order of overlapping calls.
 */
export function flatten<T>(batches: AsyncIterable<Batch<T>>): AsyncIterableIterator<T> {
  let batch: Batch<T> | undefined
  /** What was taken from the batch, and turned out to need the generator. */
  let handedOn: ReturnType<Batch<T>['next']> | undefined
  let callsUnderWay = 0

  async function* generate(): AsyncGenerator<T, void> {
    try {
      for await (batch of batches) {
        while (true) {
          const next = handedOn ?? batch.next()
          handedOn = undefined
          if (next.done === true) break
          yield next.value
        }
      }
    } finally {
      batch = undefined
    }
  }
  const generator = generate()

  function counted<Result>(call: Promise<Result>): Promise<Result> {
    callsUnderWay++
    return call.finally(() => callsUnderWay--)
  }

  return {
    next() {
      if (batch === undefined || callsUnderWay > 0) return counted(generator.next())
      try {
        const next = batch.next()
        const isAtHand = next.done !== true && !isThenable(next.value)
        if (isAtHand) return Promise.resolve(next as IteratorResult<T>)
        handedOn = next
        return counted(generator.next())
      } catch (error) {
        return counted(generator.throw(error))
      }
    },
    return: () => counted(generator.return()),
    [Symbol.asyncIterator]() {
      return this
    }
  }
}

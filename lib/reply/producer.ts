// What a handler may give as the items of a stream, and how each kind is stopped.
import type { FastifyBaseLogger } from 'fastify'
import { isNodeStream } from '../lifetime/writable.js'
import { muteErrors } from '../run/body-stream.js'

type Items = AsyncIterable<unknown> | Iterable<unknown>
type Next = { done?: boolean | undefined; value?: unknown }

export interface Producer {
  next(): Next | PromiseLike<Next>
  /** It may be called while `next` waits. A generator then stops only at its next `yield`. */
  return?(): unknown
}

export function isItems(value: unknown): value is Items {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false
  return Symbol.asyncIterator in value || Symbol.iterator in value
}

export function producerOf(items: Items): Producer {
  // The iterator of a stream, of either kind, would wait for another item before it stopped.
  if (items instanceof ReadableStream) {
    const reader = items.getReader()
    // One that has failed rejects with the error that `next` has thrown already.
    return { next: () => reader.read(), return: () => reader.cancel().catch(() => {}) }
  }
  const iterator =
    Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]()
  if (!isNodeStream(items)) return iterator

  // Its iterator listens only from the first `next`, which may never come.
  muteErrors(items)
  return { next: () => iterator.next(), return: () => items.destroy() }
}

export async function stopProducer(producer: Producer, log: FastifyBaseLogger): Promise<void> {
  try {
    await producer.return?.()
  } catch (err) {
    log.error({ err }, 'the iterator of a reply failed as it was stopped')
  }
}

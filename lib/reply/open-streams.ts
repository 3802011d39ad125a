// A server closes only when its responses have ended, which an endless one never would.
import type { FastifyInstance } from 'fastify'
import { cached } from '../util/objects.js'

interface Stream {
  readonly ended: Promise<unknown>
  close(): void
}

export class OpenStreams {
  static readonly #byServer = new WeakMap<object, OpenStreams>()

  readonly #streams = new Set<Stream>()
  #isClosing = false

  static of({ server }: FastifyInstance): OpenStreams {
    return cached(OpenStreams.#byServer, server, () => new OpenStreams())
  }

  add(stream: Stream): void {
    this.#streams.add(stream)
    stream.ended.then(() => this.#streams.delete(stream))
    if (this.#isClosing) stream.close()
  }

  /** It waits for their ends, since Node closes only the connections that are idle by then. */
  async close(): Promise<void> {
    this.#isClosing = true
    const streams = [...this.#streams]
    for (const stream of streams) stream.close()
    await Promise.all(streams.map(stream => stream.ended))
  }
}

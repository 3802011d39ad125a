// How ArkType 2 keeps track of the values that a recursive type has been given.
import type { Dictionary } from '../../../util/objects.js'

/**
 * Stands in for a list of `seen`, whose search takes quadratic time. ArkType 2 passes whatever it
 * finds there, so a scalar, which cannot hold itself, is left out.
 */
class SeenValues extends Array<unknown> {
  readonly #values = new Set<unknown>()

  override push(value: unknown): number {
    if (typeof value === 'object' && value !== null) this.#values.add(value)
    return this.#values.size
  }

  override includes(value: unknown): boolean {
    return this.#values.has(value)
  }
}

const SEEN_BY_TYPE: ProxyHandler<Dictionary> = {
  get: (lists, id: string) => (lists[id] ??= new SeenValues())
}

/** Takes the place of a traversal's `seen`. */
export function seenByType(): object {
  return new Proxy({}, SEEN_BY_TYPE)
}

import type { Pattern } from './mask-parser.js'
import { descend, matches, patternsOf, takesScalar, type Mask } from './mask.js'

/**
 * What several masks agree on at one place in a reply. An array's items share a view, and so do all
 * keys that match the same patterns, which keeps a client's large mask cheap on a large reply.
 */
export class View {
  readonly takesScalar: boolean
  readonly #masks: readonly Mask[]
  readonly #patterns: readonly Pattern[]
  readonly #byKey = new Map<string, View | undefined>()
  readonly #byMatches = new Map<string, View | undefined>()

  constructor(masks: readonly Mask[]) {
    this.takesScalar = masks.every(takesScalar)
    this.#masks = masks
    this.#patterns = masks.flatMap(patternsOf)
  }

  /** The view of the value under a key, or `undefined` if the key is left out. */
  child(quotedKey: string): View | undefined {
    if (this.#byKey.has(quotedKey)) return this.#byKey.get(quotedKey)
    const child = this.#childAt(JSON.parse(quotedKey) as string)
    this.#byKey.set(quotedKey, child)
    return child
  }

  #childAt(key: string): View | undefined {
    const indexes: number[] = []
    this.#patterns.forEach((pattern, index) => matches(pattern, key) && indexes.push(index))
    const id = indexes.join()
    if (!this.#byMatches.has(id)) this.#byMatches.set(id, this.#below(indexes))
    return this.#byMatches.get(id)
  }

  #below(indexes: number[]): View | undefined {
    const matched = new Set(indexes.map(index => this.#patterns[index]!))
    const masks = this.#masks.map(mask => descend(mask, matched))
    return masks.every(mask => mask !== undefined) ? new View(masks) : undefined
  }
}

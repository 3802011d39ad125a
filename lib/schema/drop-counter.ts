import type { Dictionary } from '../util/objects.js'
import type { Comparer } from './comparer.js'

/** The work below which a count costs less to work out again than to keep. */
const WORTH_KEEPING = 8

function isContainer(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null
}

/** Tells how much a branch of a union loses. It does not count again what the unions below have. */
export class DropCounter {
  #counts: Map<object, number> | undefined
  #work = 0

  constructor(private readonly comparer: Comparer) {}

  /** How many keys of the sent value, at any depth, the bound value lacks. */
  count(sent: unknown, bound: unknown): number {
    this.#work++
    if (sent === bound || !isContainer(sent) || !isContainer(bound)) return 0
    const known = this.#counts?.get(bound)
    if (known !== undefined) return known

    const workBefore = this.#work
    const dropped = Array.isArray(sent) ? this.#inItems(sent, bound) : this.#inKeys(sent, bound)
    if (this.#work - workBefore > WORTH_KEEPING) {
      this.#counts ??= new Map()
      this.#counts.set(bound, dropped)
      this.#work = workBefore
    }
    return dropped
  }

  forget(): void {
    this.#counts = undefined
  }

  #inItems(sent: unknown[], bound: Dictionary): number {
    let dropped = 0
    for (let at = 0; at < sent.length; at++) dropped += this.count(sent[at], bound[at])
    return dropped
  }

  /** Goes by the bound keys, which the schema limits where a client's keys are many. */
  #inKeys(sent: Dictionary, bound: Dictionary): number {
    let dropped = this.comparer.countKeys(sent)
    if (dropped === 0) return 0
    for (const key in bound) {
      if (Object.hasOwn(sent, key)) dropped += this.count(sent[key], bound[key]) - 1
    }
    return dropped
  }
}

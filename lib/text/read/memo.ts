import { Memory } from '../../schema/check/walk.js'
import type { Entry } from './entries.js'

type Entries = readonly Entry[] | undefined

interface Known {
  reader: object
  entries: Entries
  result: unknown
  /** What else was read from the same source. */
  earlier: Known | undefined
}

function areSame(first: Entries, second: Entries): boolean {
  if (first === undefined || second === undefined) return first === second
  return (
    first.length === second.length &&
    first.every(({ rest, value }, at) => rest === second[at]!.rest && value === second[at]!.value)
  )
}

/**
 * What has been worked out below the outermost union that had a choice to make. Each of its
 * variants reads the same children, which under a recursive schema would take exponential time.
 */
export class Memo {
  readonly #known = new Map<object, Known>()
  #counts: Map<object, number> | undefined
  #ofChecks: Memory | undefined

  get ofChecks(): Memory {
    return (this.#ofChecks ??= Memory.shared())
  }

  /** @param source The object or list that was sent, or else the origin of the first entry. */
  recall(reader: object, source: object, entries: Entries): Pick<Known, 'result'> | undefined {
    let known = this.#known.get(source)
    while (known !== undefined && !(known.reader === reader && areSame(known.entries, entries))) {
      known = known.earlier
    }
    return known
  }

  keep(reader: object, source: object, entries: Entries, result: unknown): unknown {
    this.#known.set(source, { reader, entries, result, earlier: this.#known.get(source) })
    return result
  }

  /** How many scalars a value holds, at any depth. */
  countValues(value: unknown): number {
    if (typeof value !== 'object' || value === null) return 1
    this.#counts ??= new Map()
    let count = this.#counts.get(value)
    if (count === undefined) {
      count = 0
      for (const item of Object.values(value)) count += this.countValues(item)
      this.#counts.set(value, count)
    }
    return count
  }
}

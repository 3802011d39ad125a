import { Comparer } from '../../util/comparer.js'
import { cached, type Dictionary } from '../../util/objects.js'
import type { ValidatorContext } from '../ajv/keywords.js'

/**
 * - `validate` finds the problems of a value, and what it binds to before decoding.
 * - `decode` follows once all of the value has proved valid, so a `Transform` never sees a bad one.
 * - `try` is `validate` for a branch of a union, whose problems nobody will read.
 * - `judge` gives a verdict on the value as sent: no default stands in for a required key.
 */
export type Pass = 'validate' | 'decode' | 'try' | 'judge'

type Results = Map<object, unknown>

/** After fewer levels than this, new tables cost more than the old ones do. */
const WORTH_FORGETTING = 64

const newResults = (): Results => new Map()

/**
 * What has been worked out about the parts of a value, so that no branch or level repeats it.
 * It holds on to them, and so must not outlive a request.
 */
export class Memory {
  readonly comparer = new Comparer()
  readonly drops = new DropCounter(this.comparer)
  /** How often a recursive schema has been applied, less what lies below the kept results. */
  work = 0
  #results: Partial<Record<Pass, Map<object, Results>>> | undefined
  /** How many recursive schemas are being applied, one inside another. */
  #depth = 0
  #entered = 0

  /** @param meetsValuesAgain Whether that can happen outside the passes `try` and `judge` too. */
  constructor(readonly meetsValuesAgain: boolean) {}

  /** A memory for several walks over the levels of one value, which therefore forgets nothing. */
  static shared(): Memory {
    const memory = new Memory(true)
    memory.enter()
    return memory
  }

  enter(): void {
    this.#depth++
    this.#entered++
  }

  /** Forgets a tree once it is done, since large tables are slow and keep the garbage alive. */
  leave(): void {
    if (--this.#depth > 0 || this.#entered < WORTH_FORGETTING) return
    this.#entered = 0
    this.#results = undefined
    this.drops.forget()
  }

  /** What one check gave in one pass, by value. */
  resultsOf(check: object, pass: Pass): Results {
    this.#results ??= {}
    return cached((this.#results[pass] ??= new Map()), check, newResults)
  }
}

/** The state of one pass over one value. */
export class Walk implements ValidatorContext {
  #memory: Memory | undefined
  #trial: Walk | undefined
  #verdict: Walk | undefined

  constructor(
    readonly root: unknown,
    readonly pass: Pass,
    /** The number of problems at which looking for more stops. At 0, none is even worded. */
    readonly budget: number,
    /** Off for a PATCH: an absent key that is not required then stays absent. */
    readonly defaults: boolean,
    memory?: Memory
  ) {
    this.#memory = memory
  }

  get memory(): Memory {
    return (this.#memory ??= new Memory(false))
  }

  get comparer(): Comparer {
    return this.memory.comparer
  }

  /** The walk for trying a branch of a union. */
  get trial(): Walk {
    return this.budget === 0 ? this : (this.#trial ??= this.#quietly('try'))
  }

  /** The walk for a schema that only asks a question, such as `not` or `if`. */
  get verdict(): Walk {
    return this.pass === 'judge' ? this : (this.#verdict ??= this.#quietly('judge'))
  }

  /**
   * The walk that follows this one over a valid value. Its unions need not try their branches anew.
   */
  decoding(): Walk {
    return new Walk(this.root, 'decode', this.budget, this.defaults, this.#memory)
  }

  #quietly(pass: Pass): Walk {
    return new Walk(this.root, pass, 0, this.defaults, this.memory)
  }
}

/** The work below which a count costs less to work out again than to keep. */
const WORTH_KEEPING = 8

function isContainer(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null
}

/** Tells how much a branch of a union loses. It does not count again what the unions below have. */
class DropCounter {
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

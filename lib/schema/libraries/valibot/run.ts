// Bounds the work of one run of a Valibot schema.
import { copyIssues, Levels } from '../recursion.js'
import type { Dataset, Part } from './internals.js'

/** Counts the branches of a union that did not match too, so it lies well above any budget. */
const MOST_ISSUES = 2000

/** The options of one run, which turn to stopping at the first issue once there are many. */
export class Config {
  /** Takes the place of Valibot's own messages, which repeat the value. */
  message = ''
  abortEarly = false
  /** Is a field, since `v.config()` and `v.message()` hand on a copy of the options. */
  readonly levels = new Levels<Dataset>()
  #issues = 0

  /** Valibot reads this once for each issue. */
  get lang(): undefined {
    this.count(1)
    return undefined
  }

  count(issues: number): void {
    this.#issues += issues
    if (this.#issues > MOST_ISSUES) this.abortEarly = true
  }
}

const keeping = new WeakSet<Part>()

/**
 * Makes a `v.lazy()` run once for each value. A pipe holds its steps in a closure, so a schema
 * cannot be copied. The app's own is changed, and acts as before in any run but ours.
 * @param targets What each getter gave at start-up.
 */
export function keepResultsOf(part: Part, targets: Map<unknown, unknown>): void {
  if (part.type !== 'lazy' || part.pipe !== undefined || keeping.has(part)) return
  keeping.add(part)
  const getter = part.getter as (value: unknown) => Part
  const target = targets.get(getter)
  const original = part['~run']
  // A getter may build a new schema at each call, and one that takes the value may choose by it.
  const schema: Part = { ...part, getter: getter.length === 0 ? () => target : getter }

  Reflect.set(part, '~run', function (this: Part, dataset: Dataset, config: Partial<Config>) {
    const { value, issues } = dataset
    const { levels } = config
    const isLevel = typeof value === 'object' && value !== null && issues === undefined
    if (!isLevel || !(levels instanceof Levels)) return original.call(this, dataset, config)
    // Start-up has refused anything async under a lazy schema.
    const result = levels.once(schema, value, () => schema['~run']({ value }, config) as Dataset)
    if (result.issues === undefined) return { ...result }
    config.count?.(result.issues.length)
    return { ...result, issues: copyIssues(result.issues) }
  })
}

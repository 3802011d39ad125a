// Bounds the work of one run of a Valibot schema.
import assert from 'node:assert/strict'
import type { Dictionary } from '../../../util/objects.js'
import type { ReadDate } from '../conversions.js'
import type { StandardSchema } from '../library.js'
import { copyIssues, Levels } from '../recursion.js'
import type { Dataset, ValibotPart } from './internals.js'

/** Counts the branches of a union that did not match too, so it lies well above any budget. */
const MOST_ISSUES = 2000

/** The options of one run, which turn to stopping at the first issue once there are many. */
export class Config {
  /** Takes the place of Valibot's own messages, which repeat the value. */
  message = ''
  abortEarly = false
  // `v.config()` and `v.message()` hand on a copy of the fields, so these two are shared by it.
  readonly levels = new Levels<Dataset>()
  readonly badItems = { count: 0 }
  #issues = 0

  constructor(
    readonly abortPipeEarly: boolean,
    readonly readDate?: ReadDate
  ) {}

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

/** Those that can be built anew from their `reference` alone, with no code of the app in them. */
const BARE = new Set(['string', 'number', 'boolean', 'date', 'bigint'])

/** Checks that a run gives its issues, that they are counted, and that a list then stops. */
export function tryInternals(parts: ValibotPart[]): void {
  const build = ({ reference }: ValibotPart, item?: ValibotPart): ValibotPart =>
    (reference as (item?: ValibotPart) => ValibotPart)(item)
  assert.equal(typeof parts[0]!['~run'], 'function')
  const scalar = parts.find(part => part.kind === 'schema' && BARE.has(part.type))
  if (scalar === undefined) return
  const list = parts.find(part => part.type === 'array' && !part.async)
  const schema = list === undefined ? build(scalar) : build(list, build(scalar))

  const config = new Config(false)
  config.count(MOST_ISSUES)
  const { issues } = schema['~run']({ value: [null, null] }, config) as Dataset
  assert.deepEqual([issues?.length, config.abortEarly], [1, true])
}

/** Whether `v.setGlobalConfig()` ends a pipe at its first issue. Only a run is shown that. */
export function stopsPipesEarly(root: ValibotPart): boolean {
  const run = root['~run']
  let global: Dictionary = {}
  const isWatched = Reflect.set(root, '~run', (dataset: Dataset, config: Dictionary) => {
    global = config
    return dataset
  })
  if (isWatched) (root as ValibotPart & StandardSchema)['~standard'].validate(undefined)
  Reflect.set(root, '~run', run)
  return global.abortPipeEarly === true || global.abortEarly === true
}

/** Ends a run at its first look at the value, before any code of the app. */
const UNREADABLE = new Proxy({} as Dataset, {
  get() {
    throw new Error('Not a real run')
  }
})

/** Whether `v.config()` or `v.message()` made the schema. They leave no mark but what they do. */
export function copiesOptions(part: ValibotPart): boolean {
  if (part.kind !== 'schema') return false
  let isCopied = false
  const ownKeys = (): string[] => {
    isCopied = true
    return []
  }
  try {
    const result = part['~run'](UNREADABLE, new Proxy({}, { ownKeys }))
    if (result instanceof Promise) result.catch(() => {})
  } catch {}
  return isCopied
}

/** The fields whose schema is run once for each of the client's items or keys. */
const REPEATED = ['item', 'rest', 'key', 'value']
const counting = new WeakSet<ValibotPart>()

/**
 * A copy of the options counts nothing and is never told to stop, and only the items of a list get
 * hold of it. So the app's schema of an item is changed, and acts as before in any run but ours.
 */
export function countBadItemsOf(part: ValibotPart): void {
  if (part.kind !== 'schema') return
  for (const item of REPEATED.map(field => part[field] as ValibotPart | undefined)) {
    if (item === undefined || counting.has(item)) continue
    counting.add(item)
    const original = item['~run']
    Reflect.set(
      item,
      '~run',
      function (this: ValibotPart, dataset: Dataset, config: Partial<Config>) {
        const result = original.call(this, dataset, config) as Dataset
        if (result.issues === undefined || config.badItems === undefined) return result
        if (++config.badItems.count > MOST_ISSUES) config.abortEarly = true
        return result
      }
    )
  }
}

const keeping = new WeakSet<ValibotPart>()

/**
 * Makes a `v.lazy()` run once for each value, and with the steps that start-up has seen. A pipe
 * holds its steps in a closure, so a schema cannot be copied. The app's own is changed, and acts as
 * before in any run but ours.
 * @param targets What each getter gave at start-up.
 */
export function keepResultsOf(part: ValibotPart, targets: Map<unknown, unknown>): void {
  if (part.type !== 'lazy' || part.pipe !== undefined || keeping.has(part)) return
  keeping.add(part)
  const getter = part.getter as (value: unknown) => ValibotPart
  const target = targets.get(getter)
  const original = part['~run']
  // A getter may build a new schema at each call, and one that takes the value may choose by it.
  const schema: ValibotPart = { ...part, getter: getter.length === 0 ? () => target : getter }

  Reflect.set(
    part,
    '~run',
    function (this: ValibotPart, dataset: Dataset, config: Partial<Config>) {
      const { value, issues } = dataset
      const { levels } = config
      const isLevel = typeof value === 'object' && value !== null && issues === undefined
      if (!(levels instanceof Levels)) return original.call(this, dataset, config)
      if (!isLevel) return schema['~run'](dataset, config)
      // Start-up has refused anything async under a lazy schema.
      const result = levels.once(schema, value, () => schema['~run']({ value }, config) as Dataset)
      if (result.issues === undefined) return { ...result }
      config.count?.(result.issues.length)
      return { ...result, issues: copyIssues(result.issues) }
    }
  )
}

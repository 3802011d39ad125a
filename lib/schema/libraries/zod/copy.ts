// Zod has no way to stop after some issues, to leave defaults out, or to keep a second throwing
// refinement from becoming an unhandled rejection. A copy of the schema does all three, and leaves
// the app's own untouched.
import { cached, setOwn, type Dictionary } from '../../../util/objects.js'
import type { JudgeOptions } from '../library.js'
import { copyIssues, Levels } from '../recursion.js'
import {
  callsApp,
  childrenOf,
  FIELDS,
  hasMark,
  isOptional,
  overlay,
  repeats,
  type Check,
  type Payload,
  type Run,
  type ZodIssue,
  type ZodType
} from './internals.js'
import { checksWithoutThrows, notingThrows, withoutThrows } from './throws.js'

const KEY_CODES = new Set(['invalid_key', 'unrecognized_keys'])

function fill(payload: Payload, result: Payload): Payload {
  const { issues } = payload
  for (const issue of copyIssues(result.issues)) issues.push(issue)
  return Object.assign(payload, result, { issues })
}

/** Runs a recursive schema once for each value, however many branches lead to it. */
function oncePerValue(run: Run): Run {
  return (payload, context) => {
    const { value } = payload
    if (typeof value !== 'object' || value === null) return run(payload, context)
    context.levels ??= new Levels()
    const result = context.levels.once(run, value, () => run({ value, issues: [] }, context))
    return result instanceof Promise
      ? result.then(settled => fill(payload, settled))
      : fill(payload, result)
  }
}

/** Whether a list or record has enough issues. If so, its own checks are kept from running. */
type Stop = (issues: ZodIssue[]) => boolean

function stopAt(budget: number, forgivesKeys: boolean): Stop {
  return issues => {
    if (issues.length < budget) return false
    const last = issues.at(-1)!
    if (forgivesKeys && KEY_CODES.has(last.code)) return false
    last.continue = false
    return true
  }
}

/**
 * Under `zod/compile`, a new schema's `run` replaces itself at its first call, and with that all
 * that was wrapped around it. Compiled code would skip the wrappers of its children too.
 */
function uncompiled(run: Run & { __originalRun?: Run }): Run {
  return run.__originalRun ?? run
}

/** The schema of an item, which is skipped once its list has enough issues. */
function skippable(item: ZodType, stop: Stop): ZodType {
  // Its `run` is read each time, since Zod replaces that with a faster one after the first call.
  const { _zod } = item
  const runOrSkip: Run = (payload, context) =>
    stop(context.siblings!) ? payload : uncompiled(_zod.run)(payload, context)
  return overlay(item, { run: runOrSkip })
}

/** Shows the items of a list or record its issues. */
function sharingIssues(run: Run, stop: Stop, budget: number): Run {
  // Async items have all started before the first fails, and too many issues overflow the stack.
  function trim(payload: Payload): Payload {
    if (stop(payload.issues)) payload.issues.splice(budget, payload.issues.length - budget - 1)
    return payload
  }

  return (payload, context) => {
    const outer = context.siblings
    context.siblings = payload.issues
    try {
      const result = run(payload, context)
      return result instanceof Promise ? result.then(trim) : result
    } finally {
      context.siblings = outer
    }
  }
}

/** A short list of plain items cannot flood, and the original schema is faster. */
function sparingShortLists(run: Run, original: ZodType, budget: number): Run {
  return (payload, context) =>
    Array.isArray(payload.value) && payload.value.length > budget
      ? run(payload, context)
      : original._zod.run(payload, context)
}

/** The schema of a key that stays absent when it was not sent. */
function leftAbsent(field: ZodType): ZodType {
  const run = uncompiled(field._zod.run)
  const runIfSent: Run = (payload, context) =>
    payload.value === undefined ? payload : run(payload, context)
  return overlay(field, { run: runIfSent, optin: 'optional', optout: 'optional' })
}

export interface CopyOptions extends JudgeOptions {
  budget: number
  /** Under an intersection, a key that one side refuses may still be taken by the other. */
  forgivesKeys: boolean
  /** The schemas that may be run on one value again and again. */
  revisited: ReadonlySet<ZodType>
  /** What else is to be put around the runs of some schemas. */
  wrappers: ReadonlyMap<ZodType, (run: Run) => Run>
}

export function copyOf(root: ZodType, options: CopyOptions): ZodType {
  const { budget, defaults = true, omitted, forgivesKeys, revisited, wrappers } = options
  const copies = new Map<ZodType, ZodType>()
  const copy = (schema: ZodType): ZodType => cached(copies, schema, () => build(schema))
  const stop = stopAt(budget, forgivesKeys)
  const unfinishedShapes: Array<Dictionary<ZodType>> = []

  /** Its fields are copied last, since they may lead back here. Zod reads them on first use. */
  function startShape(original: Dictionary<ZodType>): Dictionary<ZodType> {
    const shape = { ...original }
    unfinishedShapes.push(shape)
    return shape
  }

  function finishShape(shape: Dictionary<ZodType>): void {
    for (const [key, field] of Object.entries(shape)) {
      const staysAbsent = (!defaults && isOptional(field)) || (omitted && hasMark(field, omitted))
      setOwn(shape, key, staysAbsent ? leftAbsent(copy(field)) : copy(field))
    }
  }

  function copyWhole(schema: ZodType): ZodType {
    const built = copy(schema)
    while (unfinishedShapes.length > 0) finishShape(unfinishedShapes.pop()!)
    return built
  }

  function copyDefinition({ _zod: { def, innerType } }: ZodType): Dictionary {
    const fields = Object.getOwnPropertyDescriptors(def) as PropertyDescriptorMap
    const replace = (name: string, make: (old: never) => unknown): void => {
      if (def[name] == null) return
      fields[name] = { value: make(def[name] as never), enumerable: true, configurable: true }
    }
    for (const name of FIELDS.repeated) {
      replace(name, (item: ZodType) => skippable(copy(item), stop))
    }
    for (const name of FIELDS.single) replace(name, copy)
    for (const name of FIELDS.lists) replace(name, (list: ZodType[]) => list.map(copy))
    replace('checks', (checks: Check[]) => checksWithoutThrows(checks, def.type))
    replace('shape', startShape)
    replace('getter', () => () => copyWhole(innerType!))
    // Where a lazy schema keeps what its getter gave, which is the original.
    delete fields._cachedInner
    return Object.defineProperties({}, fields)
  }

  function build(schema: ZodType): ZodType {
    const isPlain = childrenOf(schema).length === 0 && !callsApp(schema)
    if (isPlain && !wrappers.has(schema)) return schema
    const built = schema.clone(copyDefinition(schema))
    built._zod.run = uncompiled(built._zod.run)
    if (schema._zod.def.type === 'custom') built._zod.check = withoutThrows(schema._zod.check!)
    if (repeats(schema)) built._zod.run = sharingIssues(built._zod.run, stop, budget)
    const { element } = schema._zod.def as { element?: ZodType }
    if (element !== undefined && copy(element) === element && !callsApp(schema)) {
      built._zod.run = sparingShortLists(built._zod.run, schema, budget)
    }
    if (wrappers.has(schema)) built._zod.run = wrappers.get(schema)!(built._zod.run)
    if (callsApp(schema)) built._zod.run = notingThrows(built._zod.run)
    if (revisited.has(schema)) built._zod.run = oncePerValue(built._zod.run)
    return built
  }

  return copyWhole(root)
}

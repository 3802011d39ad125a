// Zod has no way to stop after some issues, to leave defaults out, or to keep a second throwing
// refinement from becoming an unhandled rejection. A copy of the schema does all three, and leaves
// the app's own untouched.
import { cached, setOwn, type Dictionary } from '../../util/objects.js'
import { callsApp, childrenOf, isAppCheck, isOptional, repeats } from './internals.js'
import { LISTS, REPEATED, SINGLE } from './internals.js'
import type { Check, Context, Payload, Run, RunCheck, ZodIssue, ZodType } from './internals.js'

/** The same schema or check, with some of its internals replaced. */
function overlay<T extends { _zod: object }>(base: T, internals: Dictionary): T {
  const _zod: unknown = Object.create(base._zod, Object.getOwnPropertyDescriptors(internals))
  return Object.create(base, { _zod: { value: _zod } })
}

function withThrow(payload: Payload, thrown: [unknown]): Payload {
  payload.issues.push({ code: 'custom', continue: false, thrown })
  return payload
}

/** Zod drops a promise when another rejects or throws first, so no check may do either. */
function withoutThrows(check: RunCheck): RunCheck {
  return payload => {
    try {
      const result = check(payload)
      if (result instanceof Promise) return result.catch(error => withThrow(payload, [error]))
    } catch (error) {
      withThrow(payload, [error])
    }
  }
}

/** A check with no other beside it drops nothing, and is spared the extra promise. */
function checksWithoutThrows(checks: Check[], type: string): Check[] {
  const count = checks.filter(isAppCheck).length + (type === 'custom' ? 1 : 0)
  const guarded = (each: Check): Check => overlay(each, { check: withoutThrows(each._zod.check) })
  return count < 2 ? checks : checks.map(guarded)
}

/** Keeps what was thrown on the context, where no union or `catch` can swallow it. */
function notingThrows(run: Run): Run {
  function note(payload: Payload, context: Context): Payload {
    if (payload.issues.length > 0)
      context.thrown ??= payload.issues.find(issue => issue.thrown)?.thrown
    return payload
  }

  return (payload, context) => {
    if (context.thrown !== undefined) return withThrow(payload, context.thrown)
    const fail = (error: unknown): Payload => withThrow(payload, (context.thrown ??= [error]))
    try {
      const result = run(payload, context)
      if (result instanceof Promise) return result.then(settled => note(settled, context), fail)
      return note(result, context)
    } catch (error) {
      return fail(error)
    }
  }
}

/** Whether a list or record has failed with enough issues. If so, none of its own checks will run. */
type Stop = (issues: ZodIssue[]) => boolean

function stopAt(budget: number, forgivesKeys: boolean): Stop {
  return issues => {
    if (issues.length < budget) return false
    const last = issues.at(-1)!
    if (forgivesKeys && last.code === 'invalid_key') return false
    last.continue = false
    return true
  }
}

/** The schema of an item, which is skipped once its list has enough issues. */
function skippable(item: ZodType, stop: Stop): ZodType {
  const { run } = item._zod
  const runOrSkip: Run = (payload, context) =>
    stop(context.siblings!) ? payload : run(payload, context)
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

/** The schema of a key that stays absent when it was not sent. */
function leftAbsent(field: ZodType): ZodType {
  const { run } = field._zod
  const runIfSent: Run = (payload, context) =>
    payload.value === undefined ? payload : run(payload, context)
  return overlay(field, { run: runIfSent, optin: 'optional', optout: 'optional' })
}

export interface CopyOptions {
  budget: number
  defaults: boolean
  /** Under an intersection, a key that one side refuses may still be taken by the other. */
  forgivesKeys: boolean
}

export function copyOf(root: ZodType, { budget, defaults, forgivesKeys }: CopyOptions): ZodType {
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
      setOwn(shape, key, !defaults && isOptional(field) ? leftAbsent(copy(field)) : copy(field))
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
    for (const name of REPEATED) replace(name, (item: ZodType) => skippable(copy(item), stop))
    for (const name of SINGLE) replace(name, copy)
    for (const name of LISTS) replace(name, (list: ZodType[]) => list.map(copy))
    replace('checks', (checks: Check[]) => checksWithoutThrows(checks, def.type))
    replace('shape', startShape)
    replace('getter', () => () => copyWhole(innerType!))
    delete fields._cachedInner
    return Object.defineProperties({}, fields)
  }

  function build(schema: ZodType): ZodType {
    if (childrenOf(schema).length === 0 && !callsApp(schema)) return schema
    const { constr: Schema } = schema._zod
    const built = new Schema(copyDefinition(schema))
    if (schema._zod.def.type === 'custom') built._zod.check = withoutThrows(schema._zod.check!)
    if (repeats(schema)) built._zod.run = sharingIssues(built._zod.run, stop, budget)
    if (callsApp(schema)) built._zod.run = notingThrows(built._zod.run)
    return built
  }

  return copyWhole(root)
}

// What a schema adds around the checks of its keywords.
import type { Refinement } from '../model/builders.js'
import { gather, Refusal, refuse, type Check } from './check.js'

const NOT_DECODED = refuse('convert', 'is not valid')

export function withDecoding(decode: (value: unknown) => unknown, check: Check): Check {
  return (value, walk, parent, key) => {
    const bound = check(value, walk, parent, key)
    if (walk.pass !== 'decode' || bound instanceof Refusal) return bound
    try {
      const decoded = decode(bound)
      // Nothing here awaits it, and its rejection must not end the process before the handler does.
      if (decoded instanceof Promise) decoded.catch(() => {})
      return decoded
    } catch {
      // What it threw may repeat the value.
      return NOT_DECODED
    }
  }
}

export function withRefinements(refinements: Refinement[], check: Check): Check {
  return (value, walk, parent, key) => {
    const bound = check(value, walk, parent, key)
    // Decoding comes second, and its values are not those that a refinement was written for.
    if (walk.pass === 'decode' || bound instanceof Refusal) return bound
    let refusal: Refusal | undefined
    for (const refine of refinements) {
      const message = refine(bound)
      if (message !== undefined) refusal = gather(refusal, refuse('check', message), walk)
    }
    return refusal ?? bound
  }
}

export function orNull(check: Check): Check {
  return (value, walk, parent, key) => (value === null ? null : check(value, walk, parent, key))
}

/** Runs `check` only on a value that `limits` lets through. */
export function behind(limits: Check, check: Check): Check {
  return (value, walk, parent, key) => {
    const result = limits(value, walk, parent, key)
    return result instanceof Refusal ? result : check(value, walk, parent, key)
  }
}

/**
 * Ajv gives an app's keyword only a container whose contents are valid, so one may throw on any
 * other. Those contents are then the problem to report.
 */
export function forgivingBadContents(contents: Check[], check: Check): Check {
  return (value, walk, parent, key) => {
    try {
      return check(value, walk, parent, key)
    } catch (error) {
      for (const each of contents) if (each(value, walk.trial) instanceof Refusal) return value
      throw error
    }
  }
}

/** The levels below which trying a value again costs less than keeping its result. */
const WORTH_KEEPING = 2

/**
 * Stands in for a check that is still being compiled. It remembers its results, without which
 * nested unions take exponential time.
 */
export function recursionPoint(target: () => Check): Check {
  const checkOnce: Check = (value, walk, parent, key) => {
    const { memory } = walk
    const work = ++memory.work
    const results = memory.resultsOf(point, walk.pass)
    const known = results.get(value as object)
    if (known !== undefined) return known
    const result = target()(value, walk, parent, key)
    if (walk.budget > 0 || memory.work - work >= WORTH_KEEPING) {
      results.set(value as object, result)
      memory.work = work
    }
    return result
  }

  const point: Check = (value, walk, parent, key) => {
    if (typeof value !== 'object' || value === null) return target()(value, walk, parent, key)
    const { memory } = walk
    const mayComeAgain = walk.budget === 0 || memory.meetsValuesAgain
    memory.enter()
    const result = (mayComeAgain ? checkOnce : target())(value, walk, parent, key)
    memory.leave()
    return result
  }
  return point
}

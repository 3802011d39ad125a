import { isObject, isPlainObject, setOwn, type Dictionary } from '../util/objects.js'
import { UNDECLARED } from './check-object.js'
import { gather, passes, Refusal, refuse, type Check, type Compile } from './check.js'
import { merge } from './merge.js'
import { isNever, partsOf, type SchemaNode } from './node.js'

/** Holds a value to every check, and joins what they make of it. */
export function allOf(checks: Check[]): Check {
  if (checks.length === 1) return checks[0]!
  return (value, walk, parent, key) => {
    let bound = value
    let refusal: Refusal | undefined
    for (const check of checks) {
      const result = check(value, walk, parent, key)
      if (!(result instanceof Refusal)) bound = merge(value, bound, result)
      else if ((refusal = gather(refusal, result)).isFull(walk)) break
      // Nothing more is worth saying of a value of the wrong type.
      else if (result.problems.some(({ code, path }) => code === 'type' && path.length === 0)) break
    }
    return refusal ?? bound
  }
}

/** The checks for `not`, `if` and `dependencies`. */
export function conditionalChecks(
  { not, condition, dependents }: SchemaNode,
  compile: Compile
): Check[] {
  const checks: Check[] = []
  const when = (
    applies: (...parameters: Parameters<Check>) => boolean,
    met?: Check,
    unmet?: Check
  ): void => {
    checks.push((value, walk, parent, key) => {
      const check = applies(value, walk) ? met : unmet
      return check === undefined ? value : check(value, walk, parent, key)
    })
  }

  if (not !== undefined) {
    const excluded = compile(not)
    const refusal = refuse('not', 'is not allowed')
    when(
      (value, walk) => passes(excluded, value, walk),
      () => refusal
    )
  }
  if (condition !== undefined) {
    const test = compile(condition.test)
    when(
      (value, walk) => passes(test, value, walk),
      condition.met && compile(condition.met),
      condition.unmet && compile(condition.unmet)
    )
  }
  for (const [name, dependent] of dependents ?? []) {
    when(value => isObject(value) && Object.hasOwn(value, name), compile(dependent))
  }
  return checks
}

/** Keys that a schema speaks of without declaring them: in `required`, `dependencies` or an `if`. */
export function mentionedKeys(node: SchemaNode): string[] {
  return partsOf(node).flatMap(part =>
    [
      ...(part.required ?? []),
      ...(part.dependents?.keys() ?? []),
      ...(Object.entries(part.rules.dependencies ?? {}).flat(2) as string[]),
      ...(part.condition?.test.properties?.keys() ?? []),
      ...[
        part.condition?.met,
        part.condition?.unmet,
        ...(part.unions?.flatMap(union => union.branches) ?? [])
      ].flatMap(branch =>
        branch === undefined || branch.properties !== undefined ? [] : (branch.required ?? [])
      )
    ].filter(name => !partsOf(node).some(other => other.properties?.has(name)))
  )
}

/** Deals with the keys that none of an object's schemas kept: the mentioned ones stay, and `unevaluatedProperties` judges the others. */
export function withLeftovers(node: SchemaNode, check: Check, compile: Compile): Check {
  const mentioned = new Set(mentionedKeys(node))
  const unevaluated = isNever(node.unevaluated)
    ? () => UNDECLARED
    : node.unevaluated && compile(node.unevaluated)
  if (unevaluated === undefined && mentioned.size === 0) return check

  return (value, walk, parent, key) => {
    const result = check(value, walk, parent, key)
    if (
      !isObject(value) ||
      !isPlainObject(result) ||
      (result === value && unevaluated === undefined)
    ) {
      return result
    }
    const bound: Dictionary = result === value ? {} : { ...result }
    let refusal: Refusal | undefined
    for (const name of Object.keys(value)) {
      if (Object.hasOwn(bound, name) || (unevaluated === undefined && !mentioned.has(name))) {
        continue
      }
      const item =
        unevaluated === undefined ? value[name] : unevaluated(value[name], walk, value, name)
      if (!(item instanceof Refusal)) setOwn(bound, name, item)
      // The first pass found every key accounted for, so this one was dropped by a Transform.
      else if (!walk.decoding && (refusal = gather(refusal, item, name)).isFull(walk)) break
    }
    return refusal ?? bound
  }
}

import type { Zone } from '../scalars/time-zone.js'
import { cached } from '../util/objects.js'
import { arrayCheck, containsCheck, hasArrayStructure } from './check-array.js'
import { allOf, conditionalChecks, withLeftovers } from './check-combined.js'
import { bigintCheck, dateCheck, regExpCheck } from './check-extended.js'
import { hasObjectStructure, objectCheck } from './check-object.js'
import type { RuleChecks } from './check-rules.js'
import { unionCheck } from './check-union.js'
import { gather, Refusal, refuse, type Check, type Compile } from './check.js'
import type { Refinement } from './marks.js'
import { withMessages } from './messages.js'
import { isNever, type SchemaNode } from './node.js'

const NOT_ALLOWED = refuse('not', 'is not allowed')
const NOT_DECODED = refuse('convert', 'is not valid')

const accept: Check = value => value

function withDecoding(decode: (value: unknown) => unknown, check: Check): Check {
  return (value, walk, parent, key) => {
    const bound = check(value, walk, parent, key)
    if (!walk.decoding || bound instanceof Refusal) return bound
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

function withRefinements(refinements: Refinement[], check: Check): Check {
  return (value, walk, parent, key) => {
    const bound = check(value, walk, parent, key)
    // The pass that decodes comes second, and its values are no longer those that were refined.
    if (walk.decoding || bound instanceof Refusal) return bound
    let refusal: Refusal | undefined
    for (const refine of refinements) {
      const message = refine(bound)
      if (message !== undefined) refusal = gather(refusal, refuse('check', message))
    }
    return refusal ?? bound
  }
}

/** Stands in for a check that is still being compiled, and spares checking an object twice. */
function recursionPoint(target: () => Check): Check {
  const point: Check = (value, walk, parent, key) => {
    if (walk.results === undefined || typeof value !== 'object' || value === null) {
      return target()(value, walk, parent, key)
    }
    const results = cached(
      walk.results[walk.asSent ? 'asSent' : walk.decoding ? 'decoded' : 'validated'],
      point,
      () => new WeakMap<object, unknown>()
    )
    let result = results.get(value)
    if (result === undefined) results.set(value, (result = target()(value, walk, parent, key)))
    return result
  }
  return point
}

/** Makes the function that compiles a node, once, into its check. */
export function createCompiler(ruleChecks: RuleChecks, zone: Zone): Compile {
  const checks = new WeakMap<SchemaNode, Check>()

  function ownChecks(node: SchemaNode): Check[] {
    if (isNever(node)) return [() => NOT_ALLOWED]
    if (node.types?.[0] === 'Date') return [dateCheck(node, zone)]
    if (node.types?.[0] === 'bigint') return [bigintCheck(node)]

    const rules = ruleChecks.of(node)
    const containers = [
      ...(hasObjectStructure(node) ? [objectCheck] : []),
      ...(hasArrayStructure(node) ? [arrayCheck] : [])
    ]
    // The usual container has no rule but its type, which then matters only for a value that is not one.
    if (
      containers.length === 1 &&
      Object.keys(node.rules).length === 0 &&
      node.types?.includes(containers[0] === objectCheck ? 'object' : 'array') === true
    ) {
      return [containers[0]!(node, compile, rules!)]
    }
    return [
      ...(rules === undefined ? [] : [rules]),
      ...containers.map(container => container(node, compile, accept))
    ]
  }

  function build(node: SchemaNode): Check {
    const parts = [
      ...ownChecks(node),
      ...(node.regExp === undefined ? [] : [regExpCheck(node.regExp)]),
      ...(node.contains === undefined ? [] : [containsCheck(compile(node.contains))]),
      ...(node.allOf?.map(compile) ?? []),
      ...(node.unions?.map(union => unionCheck(union, compile)) ?? []),
      ...conditionalChecks(node, compile)
    ]
    let check = parts.length === 0 ? accept : allOf(parts)
    if (parts.length > 1 || node.unevaluated !== undefined) {
      check = withLeftovers(node, check, compile)
    }
    if (node.refinements !== undefined) check = withRefinements(node.refinements, check)
    if (node.written.nullable === true && node.types === undefined) {
      const notNull = check
      check = (value, walk, parent, key) =>
        value === null ? null : notNull(value, walk, parent, key)
    }
    if (node.decode !== undefined) check = withDecoding(node.decode, check)
    return node.written.errorMessage === undefined ? check : withMessages(node, check)
  }

  function compile(node: SchemaNode): Check {
    return cached(checks, node, () => {
      if (node.recursive !== true) return build(node)
      const point = recursionPoint(() => built)
      checks.set(node, point)
      const built = build(node)
      return point
    })
  }
  return compile
}

import { setOwn, type Dictionary } from '../util/objects.js'
import { gather, passes, Refusal, refuse, type Check, type Compile } from './check.js'
import { merge } from './merge.js'
import { isNever, type SchemaNode } from './node.js'
import type { Walk } from './walk.js'

const UNDECLARED = refuse('additionalProperties', 'is not allowed')
const BAD_NAME = refuse('propertyNames', 'is not an allowed name')

const refuseAsUndeclared = (): Refusal => UNDECLARED

/** The check of `additionalProperties` or `unevaluatedProperties`. */
export function undeclaredCheck(node: SchemaNode | undefined, compile: Compile): Check | undefined {
  return isNever(node) ? refuseAsUndeclared : node && compile(node)
}

type CheckOthers = (
  sent: Dictionary,
  bound: Dictionary,
  walk: Walk,
  refusal: Refusal | undefined
) => Refusal | undefined

/** Checks the keys that `properties` does not name, and copies those that the schema keeps. */
export function othersCheck(node: SchemaNode, compile: Compile): CheckOthers | undefined {
  if ((node.patterns ?? node.additional ?? node.propertyNames) === undefined) return undefined
  const patterns = node.patterns?.map(({ pattern, node }) => ({ pattern, check: compile(node) }))
  const additional = undeclaredCheck(node.additional, compile)
  const names = node.propertyNames && compile(node.propertyNames)

  return (sent, bound, walk, refusal) => {
    function apply(check: Check, key: string, isCovered: boolean): void {
      const result = check(sent[key], walk, sent, key)
      if (result instanceof Refusal) refusal = gather(refusal, result, walk, key)
      else if (refusal === undefined) {
        setOwn(bound, key, isCovered ? merge(sent[key], bound[key], result) : result)
      }
    }

    for (const key of walk.memory.comparer.keysOf(sent)) {
      if (names !== undefined && !passes(names, key, walk)) {
        refusal = gather(refusal, BAD_NAME, walk, key)
      }
      let isCovered = node.properties?.has(key) === true
      for (const { pattern, check } of patterns ?? []) {
        if (!pattern.test(key)) continue
        apply(check, key, isCovered)
        isCovered = true
      }
      if (!isCovered && additional !== undefined) apply(additional, key, false)
      if (refusal?.isFull(walk) === true) break
    }
    return refusal
  }
}

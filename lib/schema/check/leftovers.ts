// The keys and items that none of a value's schemas has kept or looked at.
import { isObject, isPlainObject, setOwn, unique, type Dictionary } from '../../util/objects.js'
import { mentionedKeys, schemasOfKey } from '../model/contents.js'
import { inPlaceChildren, isNever, reachable, type SchemaNode } from '../model/node.js'
import { gather, passes, Refusal, refuse, type Check, type Compile } from './check.js'
import { undeclaredCheck } from './containers.js'
import type { Walk } from './walk.js'

/** Keeps the keys that a schema speaks of without declaring them. */
export function withMentionedKeys(node: SchemaNode, check: Check): Check {
  const mentioned = unique(mentionedKeys(node))
  if (mentioned.length === 0) return check

  return (value, walk, parent, key) => {
    const result = check(value, walk, parent, key)
    if (result === value || !isObject(value) || !isPlainObject(result)) return result
    const bound = { ...result }
    for (const name of mentioned) {
      const isDropped = Object.hasOwn(value, name) && !Object.hasOwn(bound, name)
      if (isDropped) setOwn(bound, name, value[name])
    }
    return bound
  }
}

/**
 * The schemas that count for `unevaluatedProperties` and `unevaluatedItems`: all that apply to the
 * value and hold for it (JSON Schema 2020-12 Core, section 11).
 */
function appliedTo(value: unknown, node: SchemaNode, walk: Walk, compile: Compile): SchemaNode[] {
  const matches = (branch: SchemaNode): boolean =>
    !(compile(branch)(value, walk.trial) instanceof Refusal)

  return reachable([node], ({ allOf = [], unions = [], condition, dependents = [] }) => {
    const applied = [...allOf, ...unions.flatMap(({ branches }) => branches.filter(matches))]
    for (const [name, dependent] of dependents) {
      if (isObject(value) && Object.hasOwn(value, name)) applied.push(dependent)
    }
    if (condition === undefined) return applied
    const { test, met = [], unmet = [] } = condition
    return passes(compile(test), value, walk) ? applied.concat(test, met) : applied.concat(unmet)
  })
}

/** Holds the keys that no schema looked at to `unevaluatedProperties`, and keeps the others. */
export function withUnevaluatedKeys(node: SchemaNode, check: Check, compile: Compile): Check {
  const unevaluated = undeclaredCheck(node.unevaluated, compile)!
  const inner = reachable(inPlaceChildren(node), inPlaceChildren)
  const hasTransform = inner.some(part => part.decode !== undefined)

  function schemaOf(name: string, applied: SchemaNode[]): SchemaNode | undefined {
    for (const part of applied) {
      const schema = schemasOfKey(part, name)[0]
      if (schema !== undefined) return schema
    }
    return applied.findLast(part => part !== node && part.unevaluated !== undefined)?.unevaluated
  }

  return (value, walk, parent, key) => {
    const result = check(value, walk, parent, key)
    if (!isObject(value) || !isPlainObject(result)) return result
    const applied = appliedTo(value, node, walk, compile)
    const isTransformed = hasTransform && walk.pass === 'decode'

    const bound: Dictionary = result === value ? {} : { ...result }
    let refusal: Refusal | undefined
    for (const name of walk.comparer.keysOf(value)) {
      const schema = schemaOf(name, applied)
      const isKept = Object.hasOwn(bound, name)
      const isSettled = schema === undefined ? isKept && isTransformed : isKept || isTransformed
      if (isSettled || value[name] === undefined || node.omits?.has(name) === true) continue
      const item = (schema ? compile(schema) : unevaluated)(value[name], walk, value, name)
      if (item instanceof Refusal) refusal = gather(refusal, item, walk, name)
      else setOwn(bound, name, item)
      if (refusal?.isFull(walk) === true) break
    }
    return refusal ?? bound
  }
}

export function withUnevaluatedItems(node: SchemaNode, check: Check, compile: Compile): Check {
  const unevaluated = compile(node.unevaluatedItems!)

  return (value, walk, parent, key) => {
    const result = check(value, walk, parent, key)
    if (!Array.isArray(value) || !Array.isArray(result)) return result
    const applied = appliedTo(value, node, walk, compile)
    if (applied.some(part => part.items ?? (part !== node && part.unevaluatedItems))) return result
    const searches = applied.flatMap(part => part.contains ?? []).map(compile)
    const tupleLength = Math.max(...applied.map(part => part.tuple?.length ?? 0))

    const bound = result.slice()
    let refusal: Refusal | undefined
    for (let index = tupleLength; index < value.length; index++) {
      if (searches.some(wanted => passes(wanted, value[index], walk, value, index))) continue
      if (isNever(node.unevaluatedItems)) {
        return refuse('unevaluatedItems', `must NOT have more than ${index} items`, {
          limit: index
        })
      }
      const item = unevaluated(value[index], walk, value, index)
      if (item instanceof Refusal) refusal = gather(refusal, item, walk, index)
      else bound[index] = item
      if (refusal?.isFull(walk) === true) break
    }
    return refusal ?? bound
  }
}

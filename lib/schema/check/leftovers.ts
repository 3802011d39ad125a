import { isObject, isPlainObject, setOwn, type Dictionary } from '../../util/objects.js'
import { partsOf, type Condition, type SchemaNode } from '../model/node.js'
import { gather, passes, Refusal, refuse, type Check, type Compile } from './check.js'
import { undeclaredCheck } from './containers.js'

export const NOT_ALLOWED = refuse('not', 'is not allowed')

export function notCheck(excluded: Check): Check {
  return (value, walk, parent, key) =>
    passes(excluded, value, walk, parent, key) ? NOT_ALLOWED : value
}

export function conditionCheck(condition: Condition, compile: Compile): Check {
  const test = compile(condition.test)
  const met = condition.met && compile(condition.met)
  const unmet = condition.unmet && compile(condition.unmet)
  return (value, walk, parent, key) => {
    const check = passes(test, value, walk, parent, key) ? met : unmet
    return check === undefined ? value : check(value, walk, parent, key)
  }
}

/** The check of a schema in `dependencies`, which applies to an object that has this key. */
export function dependentCheck(name: string, check: Check): Check {
  return (value, walk, parent, key) =>
    isObject(value) && Object.hasOwn(value, name) ? check(value, walk, parent, key) : value
}

function keysMentionedBy(part: SchemaNode): string[] {
  const { required, dependents, rules, condition, unions, dynamicDefaults } = part
  const alternatives = unions?.flatMap(union => union.branches) ?? []
  const branches = [condition?.met, condition?.unmet, ...alternatives]
  const declaringNothing = branches.filter(branch => branch?.properties === undefined)
  return [
    ...(required ?? []),
    ...(dependents?.keys() ?? []),
    ...(Object.entries(rules.dependencies ?? {}).flat(2) as string[]),
    ...(condition?.test.properties?.keys() ?? []),
    ...declaringNothing.flatMap(branch => branch?.required ?? []),
    ...(dynamicDefaults?.keys() ?? [])
  ]
}

/**
 * Keys that a schema speaks of without declaring them: in `required`, `dependencies` or an `if`.
 */
export function mentionedKeys(node: SchemaNode): string[] {
  const parts = partsOf(node)
  const isDeclared = (name: string): boolean => parts.some(part => part.properties?.has(name))
  return parts.flatMap(keysMentionedBy).filter(name => !isDeclared(name))
}

/**
 * Deals with the keys that none of an object's schemas kept: the mentioned ones stay, and
 * `unevaluatedProperties` judges the others.
 */
export function withLeftovers(node: SchemaNode, check: Check, compile: Compile): Check {
  const mentioned = new Set(mentionedKeys(node))
  const unevaluated = undeclaredCheck(node.unevaluated, compile)
  if (unevaluated === undefined && mentioned.size === 0) return check

  return (value, walk, parent, key) => {
    const result = check(value, walk, parent, key)
    if (!isObject(value) || !isPlainObject(result)) return result
    if (result === value && unevaluated === undefined) return result

    const bound: Dictionary = result === value ? {} : { ...result }
    let refusal: Refusal | undefined
    for (const name of walk.memory.comparer.keysOf(value)) {
      const isWanted = unevaluated !== undefined || mentioned.has(name)
      if (!isWanted || Object.hasOwn(bound, name)) continue
      const item =
        unevaluated === undefined ? value[name] : unevaluated(value[name], walk, value, name)
      if (!(item instanceof Refusal)) setOwn(bound, name, item)
      // The first pass found every key accounted for, so this one was dropped by a Transform.
      else if (walk.pass !== 'decode') refusal = gather(refusal, item, walk, name)
      if (refusal?.isFull(walk) === true) break
    }
    return refusal ?? bound
  }
}

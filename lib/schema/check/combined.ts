// Several schemas for one value: `allOf`, `not`, `if` and `dependencies`.
import { getOwn, isObject, isPlainObject, setOwn } from '../../util/objects.js'
import {
  holdsRecursion,
  inPlaceChildren,
  reachable,
  shapesContents,
  type Condition,
  type SchemaNode
} from '../model/node.js'
import { gather, passes, Refusal, refuse, type Check, type Compile } from './check.js'
import { replayChanges, withChanges } from './rewriting.js'

/** One of the checks that a value must all pass. */
export interface Constraint {
  check: Check
  /** Set where an app's keyword in the check may change the value for the other parts. */
  rewriting?: Rewriting
}

export interface Rewriting {
  /** Whether the check also drops keys. If not, its result is the whole of the changed value. */
  shapes: boolean
  decodes: boolean
  /** How deep a change is passed on. Under recursion, each level passes on its own. */
  levels: number
  /** Set where the check must first see the changes to the value's contents. */
  follows?: boolean
}

export const OWN_REWRITING: Rewriting = { shapes: false, decodes: false, levels: 0 }

/** How a check that is made of these schemas passes its changes on. */
export function rewritingOf(nodes: SchemaNode[]): Rewriting {
  const all = reachable(nodes)
  return {
    shapes: reachable(nodes, inPlaceChildren).some(shapesContents),
    decodes: all.some(node => node.decode !== undefined),
    levels: holdsRecursion(nodes) ? 1 : Infinity
  }
}

/** Changes come first, so that no rule passes a value that is then changed to break it. */
function rankOf({ rewriting }: Constraint): number {
  if (rewriting === undefined) return 2
  return rewriting.shapes || rewriting.follows === true ? 1 : 0
}

/** Nothing more is worth saying of a value of the wrong type, or safe to ask of a long string. */
function endsTheMatter({ problems }: Refusal): boolean {
  return problems.some(({ code, path }) => path.length === 0 && /^(?:type|maxLength)$/.test(code))
}

/** Holds a value to every check, and joins what they make of it. */
export function allOf(given: Constraint[]): Check {
  if (given.length === 1) return given[0]!.check
  const parts = given.toSorted((first, second) => rankOf(first) - rankOf(second))

  return (sent, walk, parent, key) => {
    let value = sent
    let bound = sent
    let refusal: Refusal | undefined
    for (const { check, rewriting } of parts) {
      const result = check(value, walk, parent, key)
      if (result instanceof Refusal) {
        refusal = gather(refusal, result, walk)
        if (refusal.isFull(walk) || endsTheMatter(result)) break
        continue
      }
      if (rewriting === undefined) {
        bound = merge(value, bound, result)
        continue
      }

      const isDecoded = walk.pass === 'decode' && rewriting.decodes
      const changed = isDecoded ? check(value, walk.trial, parent, key) : result
      if (rewriting.shapes) {
        bound = merge(value, bound, result)
        value = withChanges(value, changed, rewriting.levels)
      } else {
        bound = bound === value ? result : replayChanges(value, result, bound)
        value = changed
      }
    }
    return refusal ?? bound
  }
}

/**
 * Joins what two schemas made of one value. A schema that gave the value back as sent
 * had nothing to say of it, and so yields to the other.
 */
export function merge(sent: unknown, first: unknown, second: unknown): unknown {
  if (first === sent || first === second) return second
  if (second === sent) return first
  if (Array.isArray(first) && Array.isArray(second) && Array.isArray(sent)) {
    return mergeItems(sent, first, second)
  }
  if (!isPlainObject(first)) return first
  if (!isPlainObject(second)) return second

  let merged = first
  for (const key of Object.keys(second)) {
    const earlier = getOwn(first, key)
    if (earlier === second[key] && Object.hasOwn(first, key)) continue
    const sentItem = isObject(sent) ? getOwn(sent, key) : undefined
    const item = Object.hasOwn(first, key) ? merge(sentItem, earlier, second[key]) : second[key]
    if (merged === first) merged = { ...first }
    setOwn(merged, key, item)
  }
  return merged
}

function mergeItems(sent: unknown[], first: unknown[], second: unknown[]): unknown[] {
  let merged = first
  for (let at = 0; at < first.length; at++) {
    const item = merge(sent[at], first[at], second[at])
    if (item === first[at]) continue
    if (merged === first) merged = first.slice()
    merged[at] = item
  }
  return merged
}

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

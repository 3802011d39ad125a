// Dropping keys and decoding can break two rules that the value kept as it was sent.
import { isPlainObject } from '../../util/objects.js'
import { inPlaceChildren, reachable, type SchemaNode } from '../model/node.js'
import { Refusal, refuse, type Check } from './check.js'
import { messageFor } from './messages.js'
import type { Walk } from './walk.js'

const DUPLICATES = refuse('uniqueItems', 'must NOT have duplicate items')

export const uniqueItemsCheck: Check = (value, walk) =>
  Array.isArray(value) && walk.memory.comparer.hasDuplicates(value) ? DUPLICATES : value

function hasOwnBoundRules({ rules }: SchemaNode): boolean {
  return rules.uniqueItems === true || Number(rules.minProperties) > 0
}

/** Whether the node, or a schema that applies to the same value, has a rule for the bound value. */
export function hasBoundRules(node: SchemaNode): boolean {
  return reachable([node], inPlaceChildren).some(hasOwnBoundRules)
}

function hasBoundDuplicates(sent: unknown, bound: unknown, walk: Walk): boolean {
  if (!Array.isArray(bound)) return false
  if (Array.isArray(sent) && bound.every((item, at) => item === sent[at])) return false
  try {
    return walk.memory.comparer.hasDuplicates(bound)
  } catch (error) {
    // A Transform may give objects that hold themselves.
    if (error instanceof RangeError) return new Set(bound).size < bound.length
    throw error
  }
}

function breach(
  { rules }: SchemaNode,
  sent: unknown,
  bound: unknown,
  walk: Walk
): Refusal | undefined {
  if (rules.uniqueItems === true && hasBoundDuplicates(sent, bound, walk)) return DUPLICATES
  const limit = rules.minProperties
  if (typeof limit !== 'number' || !isPlainObject(bound)) return undefined
  if (walk.memory.comparer.keysOf(bound).length >= limit) return undefined
  return refuse('minProperties', `must NOT have fewer than ${limit} properties`, { limit })
}

/** Holds what the check binds to the `minProperties` and `uniqueItems` of these schemas. */
export function withBoundRules(nodes: SchemaNode[], check: Check): Check {
  const holders = nodes.filter(hasOwnBoundRules)
  if (holders.length === 0) return check

  return (value, walk, parent, key) => {
    const bound = check(value, walk, parent, key)
    if (bound === value || bound instanceof Refusal || walk.pass === 'judge') return bound
    for (const node of holders) {
      const problem = breach(node, value, bound, walk)?.problems[0]
      if (problem === undefined) continue
      return new Refusal([
        { ...problem, message: messageFor(node, problem.code) ?? problem.message }
      ])
    }
    return bound
  }
}

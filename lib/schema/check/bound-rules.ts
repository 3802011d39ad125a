// Dropping keys and decoding can break two rules that the value kept as it was sent.
import type { Pair } from '../../util/comparer.js'
import { isPlainObject } from '../../util/objects.js'
import { withRulesAlone } from '../model/contents.js'
import { inPlaceChildren, reachable, type SchemaNode } from '../model/node.js'
import { Refusal, type Check, type Compile, type Problem } from './check.js'
import { messageFor } from './messages.js'
import { duplicatesProblem } from './value.js'
import type { Walk } from './walk.js'

export function hasOwnBoundRules({ rules }: SchemaNode): boolean {
  return rules.uniqueItems === true || Number(rules.minProperties) > 0
}

/** Whether the node, or a schema that applies to the same value, has a rule for the bound value. */
export function hasBoundRules(node: SchemaNode): boolean {
  return reachable([node], inPlaceChildren).some(hasOwnBoundRules)
}

function duplicatesIn(bound: unknown, sent: unknown, walk: Walk): Pair | undefined {
  if (!Array.isArray(bound)) return undefined
  if (Array.isArray(sent) && bound.every((item, at) => item === sent[at])) return undefined
  try {
    return walk.comparer.findDuplicates(bound)
  } catch (error) {
    if (!(error instanceof RangeError)) throw error
    // A Transform may give objects that hold themselves. Each then equals only itself.
    const indexes = new Map(bound.map((item, at) => [item, at]))
    return walk.comparer.findDuplicates(bound.map(item => indexes.get(item)))
  }
}

/** Gives the problem of a bound value. */
type Rule = (bound: unknown, sent: unknown, walk: Walk) => Problem | undefined

function boundRulesOf(node: SchemaNode, compile: Compile): Rule {
  const [counting] = withRulesAlone(node, rule => rule === 'minProperties').map(compile)
  return (bound, sent, walk) => {
    const pair = node.rules.uniqueItems === true ? duplicatesIn(bound, sent, walk) : undefined
    if (pair !== undefined) return duplicatesProblem(node, pair)
    const result = isPlainObject(bound) ? counting?.(bound, walk) : undefined
    return result instanceof Refusal ? result.problems[0] : undefined
  }
}

/**
 * Holds what the check binds to the `minProperties` and `uniqueItems` of these schemas.
 * @param compile Gives a check that has no such rules for the bound value.
 */
export function withBoundRules(nodes: SchemaNode[], check: Check, compile: Compile): Check {
  const holders = nodes.filter(hasOwnBoundRules)
  if (holders.length === 0) return check
  const rules = holders.map(node => ({ node, problemOf: boundRulesOf(node, compile) }))

  return (value, walk, parent, key) => {
    const bound = check(value, walk, parent, key)
    if (bound === value || bound instanceof Refusal || walk.pass === 'judge') return bound
    for (const { node, problemOf } of rules) {
      const problem = problemOf(bound, value, walk)
      if (problem === undefined) continue
      return new Refusal([
        { ...problem, message: messageFor(node, problem.code) ?? problem.message }
      ])
    }
    return bound
  }
}

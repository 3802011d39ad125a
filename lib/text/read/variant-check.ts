import { Refusal, type Problem } from '../../schema/check/check.js'
import { sizeLimitsOf } from '../../schema/model/contents.js'
import type { SchemaNode } from '../../schema/model/node.js'
import { unsplitUnions, type Variant } from '../../schema/model/variants.js'
import type { Memo } from './memo.js'
import type { Rules, Validate } from './reader.js'

/** Keywords that add nothing to the other parts of a variant. */
const ONLY_LEADS_ON = new Set(['$id', '$ref', 'allOf', 'anyOf', 'definitions', '$defs'])

/** Makes the function that holds a value to this variant alone. */
export function problemsUnder(
  { parts }: Variant,
  validatorOf: Rules['validatorOf']
): (value: unknown, memo?: Memo) => readonly Problem[] {
  const hasOwnSay = ({ written, rules, refinements }: SchemaNode): boolean =>
    (rules.enum ?? refinements) !== undefined ||
    Object.keys(written).some(keyword => !ONLY_LEADS_ON.has(keyword))

  function judges(): SchemaNode[] {
    // The branches come last among the parts, and have the most exact words.
    const nodes = (unsplitUnions(parts).length > 0 ? parts : parts.filter(hasOwnSay)).toReversed()
    const limits = nodes.length > 1 && sizeLimitsOf({ certain: parts, possible: parts })
    return limits ? [limits, ...nodes] : nodes
  }

  let validators: Validate[] | undefined
  return (value, memo) => firstProblems((validators ??= judges().map(validatorOf)), value, memo)
}

const NO_PROBLEMS: readonly Problem[] = []

export function firstProblems(
  validators: readonly Validate[],
  value: unknown,
  memo?: Memo
): readonly Problem[] {
  for (const validate of validators) {
    const result = validate(value, memo?.ofChecks)
    if (result instanceof Refusal) return result.problems
  }
  return NO_PROBLEMS
}

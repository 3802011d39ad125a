import type { ArgDocs } from '../declare/types.js'
import type { Input, Reader } from '../sources/source.js'
import { isOptional, type Plan } from './plan.js'

/** An input where it stands in a plan. */
export interface Use extends Input {
  reader: Reader
  /** What `.openapi()` and `.default()` say of this input alone. */
  docs: ArgDocs & { default?: unknown }
  /** The innermost `firstOf` or `select` that it is a branch of. */
  choice: { plan: Plan, branch: Plan, required: boolean } | undefined
}

type Position = Pick<Use, 'required' | 'docs' | 'choice'>

/** Every place in a plan that reads something from the client. */
export function usesOf (root: Plan): Use[] {
  const uses: Use[] = []
  const seen = { required: new Set<Plan>(), optional: new Set<Plan>() }

  function visit (plan: Plan, at: Position): void {
    const { shape, children } = plan
    // Resolvers may share resolvers, and every path to each could be too many to follow.
    if (shape.kind === 'resolver') {
      const visited = at.required ? seen.required : seen.optional
      if (visited.has(plan)) return
      visited.add(plan)
    }
    const docs = plan.readers.flatMap(reader => reader.inputs).length === 1 ? at.docs : { deprecated: at.docs.deprecated }

    if (shape.kind === 'source') {
      const { reader } = shape
      uses.push(...reader.inputs.map(input => ({ ...input, reader, docs, choice: at.choice, required: at.required && input.required })))
    } else if (shape.kind === 'modified') {
      const { effect } = shape
      const added = effect.kind === 'docs' ? effect.docs : effect.kind === 'fallback' && effect.shown !== undefined ? { default: effect.shown } : {}
      const required = at.required && effect.kind !== 'fallback' && effect.kind !== 'attempt'
      // A default that is given after a conversion is not in the form that the client sends.
      const outer = effect.kind === 'convert' ? { ...at.docs, default: undefined } : at.docs
      children.forEach(child => visit(child, { ...at, required, docs: { ...added, ...outer } }))
    } else if (shape.kind === 'select' || (shape.kind === 'firstOf' && shape.branches.length > 1)) {
      if (shape.kind === 'select') visit(shape.selector, { ...at, docs: {} })
      const required = at.required && (shape.kind === 'select' || !isOptional(plan))
      for (const branch of shape.branches.values()) visit(branch, { required: false, docs: at.docs, choice: { plan, branch, required } })
    } else {
      children.forEach(child => visit(child, { ...at, docs: shape.kind === 'firstOf' ? docs : { ...docs, default: undefined } }))
    }
  }

  visit(root, { required: true, docs: {}, choice: undefined })
  return uses.map(use => ({ ...use, required: use.required || isInEveryBranch(use) }))
}

/** A choice still requires an input that each of its branches requires. */
function isInEveryBranch (use: Use): boolean {
  const shape = use.choice?.required === true ? use.choice.plan.shape : undefined
  if (shape?.kind !== 'select' && shape?.kind !== 'firstOf') return false
  return [...shape.branches.values()].every(branch => usesOf(branch).some(other => other.required && other.in === use.in && other.name === use.name))
}

/** The uses of each input, by its place and name. */
export function byInput (uses: Use[]): Use[][] {
  const groups = new Map<string, Use[]>()
  for (const use of uses) {
    const id = JSON.stringify([use.in, use.name, use.of])
    groups.set(id, [...groups.get(id) ?? [], use])
  }
  return [...groups.values()]
}

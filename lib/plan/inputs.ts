import type { ArgDocs } from '../declare/types.js'
import type { Input, Reader } from '../sources/source.js'
import { isOptional, type Effect, type Plan } from './plan.js'

/** An input where it stands in a plan. */
export interface Use extends Input {
  reader: Reader
  /** What `.openapi()` says of this input alone. */
  docs: ArgDocs
  /** Its `.default()`, and the keys of a `select` that it is the selector of. */
  hints: { default?: unknown; keys?: string[] }
  /** The innermost `firstOf` or `select` that it is a branch of. */
  choice: { plan: Plan; branch: Plan; required: boolean } | undefined
}

type Position = Pick<Use, 'required' | 'docs' | 'hints' | 'choice'>

/** The position of what stands under a modifier. */
function within(effect: Effect, at: Position): Position {
  switch (effect.kind) {
    case 'docs':
      return { ...at, docs: { ...effect.docs, ...at.docs } }
    case 'fallback':
      return { ...at, required: false, hints: { default: effect.shown, ...at.hints } }
    case 'attempt':
      return { ...at, required: false, hints: {} }
    // What holds of a converted value is not in the form that the client sends.
    case 'convert':
      return { ...at, hints: {} }
    default:
      return at
  }
}

/** Every place in a plan that reads something from the client. */
export function usesOf(root: Plan): Use[] {
  const uses: Use[] = []
  const seen = { required: new Set<Plan>(), optional: new Set<Plan>() }

  function visit(plan: Plan, at: Position): void {
    const { shape, children } = plan
    // Resolvers may share resolvers, and every path to each could be too many to follow.
    if (shape.kind === 'resolver') {
      const visited = at.required ? seen.required : seen.optional
      if (visited.has(plan)) return
      visited.add(plan)
    }
    // Of what is said of several inputs together, only a deprecation holds for each.
    const isSingle = plan.readers.flatMap(reader => reader.inputs).length === 1
    const docs = isSingle ? at.docs : at.docs.deprecated === true ? { deprecated: true } : {}

    if (shape.kind === 'source') {
      const { reader } = shape
      uses.push(
        ...reader.inputs.map(input => ({
          ...input,
          ...at,
          reader,
          docs,
          hints: isSingle ? at.hints : {},
          required: at.required && input.required
        }))
      )
    } else if (shape.kind === 'modified') {
      children.forEach(child => visit(child, within(shape.effect, at)))
    } else if (shape.kind === 'select' || (shape.kind === 'firstOf' && shape.branches.length > 1)) {
      if (shape.kind === 'select') {
        visit(shape.selector, { ...at, docs: {}, hints: { keys: [...shape.branches.keys()] } })
      }
      const required = at.required && (shape.kind === 'select' || !isOptional(plan))
      for (const branch of shape.branches.values()) {
        visit(branch, {
          required: false,
          docs: at.docs,
          hints: {},
          choice: { plan, branch, required }
        })
      }
    } else {
      children.forEach(child =>
        visit(child, { ...at, docs, hints: shape.kind === 'firstOf' ? at.hints : {} })
      )
    }
  }

  visit(root, { required: true, docs: {}, hints: {}, choice: undefined })
  return uses.map(use => ({ ...use, required: use.required || isInEveryBranch(use) }))
}

/** A choice still requires an input that each of its branches requires. */
function isInEveryBranch(use: Use): boolean {
  const shape = use.choice?.required === true ? use.choice.plan.shape : undefined
  if (shape?.kind !== 'select' && shape?.kind !== 'firstOf') return false
  return [...shape.branches.values()].every(branch =>
    usesOf(branch).some(other => other.required && other.in === use.in && other.name === use.name)
  )
}

/** The uses of each input, by its place and name. */
export function byInput(uses: Use[]): Use[][] {
  const groups = new Map<string, Use[]>()
  for (const use of uses) {
    const id = JSON.stringify([use.in, use.name, use.of])
    groups.set(id, [...(groups.get(id) ?? []), use])
  }
  return [...groups.values()]
}

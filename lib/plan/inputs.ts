import type { ArgDocs } from '../declare/types.js'
import type { Input, Reader } from '../sources/source.js'
import { append, cached } from '../util/objects.js'
import { isOptional, type Effect, type Plan, type Shape } from './plan.js'

/** An input where it stands in a plan. */
export interface Use extends Input {
  reader: Reader
  /** What `.openapi()` says of this input alone. */
  docs: ArgDocs
  /** Its `.default()`, and the keys of a `select` that it is the selector of. */
  hints: { default?: unknown; keys?: string[] }
  /** The innermost `firstOf` or `select` that it is a branch of. */
  choice: { plan: Plan; branch: Plan; required: boolean } | undefined
  /** The same object for all places in which one argument looks for its value. */
  anyPlace?: { required: boolean }
  /** Whether `.openapi()` leaves it out of the document. */
  hidden: boolean
}

type Position = Pick<Use, 'required' | 'docs' | 'hints' | 'choice' | 'hidden'>
type Choice = Extract<Shape, { kind: 'select' | 'firstOf' }>

const ROOT: Position = { required: true, docs: {}, hints: {}, choice: undefined, hidden: false }

/** What `.openapi()` was given, if that is the plan's outermost modifier. */
export function docsOn({ shape }: Plan): ArgDocs | undefined {
  return shape.kind === 'modified' && shape.effect.kind === 'docs' ? shape.effect.docs : undefined
}

/** The position of what stands under a modifier. */
function within(effect: Effect, at: Position): Position {
  switch (effect.kind) {
    case 'docs': {
      const hidden = at.hidden || effect.docs.hide === true
      return { ...at, docs: { ...effect.docs, ...at.docs }, hidden }
    }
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

/** A reader of several places has one value, with an input in each place. */
function readsOneValue({ readers }: Plan): boolean {
  return readers.flatMap(reader => (reader.alternatives?.[0] ?? reader).inputs).length === 1
}

/** Of what is said of several inputs together, only a deprecation holds for each. */
function forEachInput(plan: Plan, at: Position): Position {
  if (readsOneValue(plan)) return at
  return { ...at, docs: at.docs.deprecated === true ? { deprecated: true } : {}, hints: {} }
}

function usesOfSource(source: Reader, at: Position): Use[] {
  const anyPlace = source.alternatives && {
    required: at.required && !source.optional && source.place.name !== ''
  }
  return (source.alternatives ?? [source]).flatMap(reader =>
    reader.inputs.map(input => {
      return { reader, anyPlace, ...input, ...at, required: at.required && input.required }
    })
  )
}

/** Every place in a plan that reads something from the client. */
export function usesOf(root: Plan): Use[] {
  const uses: Use[] = []
  const seen = new Map<Plan, Set<string>>()

  /** Resolvers may share resolvers, and every path to each could be too many to follow. */
  function isSeen(plan: Plan, { required, hidden }: Position): boolean {
    const ways = cached(seen, plan, () => new Set<string>())
    const way = `${required} ${hidden}`
    if (ways.has(way)) return true
    ways.add(way)
    return false
  }

  function visitChoice(plan: Plan, shape: Choice, at: Position): void {
    if (shape.kind === 'select') {
      visit(shape.selector, { ...at, docs: {}, hints: { keys: [...shape.branches.keys()] } })
    }
    const required = at.required && (shape.kind === 'select' || !isOptional(plan))
    for (const branch of shape.branches.values()) {
      visit(branch, { ...at, required: false, hints: {}, choice: { plan, branch, required } })
    }
  }

  function visit(plan: Plan, at: Position): void {
    const { shape, children } = plan
    if (shape.kind === 'resolver' && isSeen(plan, at)) return

    if (shape.kind === 'source') {
      uses.push(...usesOfSource(shape.reader, forEachInput(plan, at)))
    } else if (shape.kind === 'modified') {
      for (const child of children) visit(child, within(shape.effect, at))
    } else if (shape.kind === 'select' || (shape.kind === 'firstOf' && shape.branches.length > 1)) {
      visitChoice(plan, shape, at)
    } else {
      const hints = shape.kind === 'firstOf' ? at.hints : {}
      for (const child of children) visit(child, { ...forEachInput(plan, at), hints })
    }
  }

  visit(root, ROOT)
  return uses.map(use => (isInEveryBranch(use) ? { ...use, required: true } : use))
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
  for (const use of uses) append(groups, JSON.stringify([use.in, use.name, use.of]), use)
  return [...groups.values()]
}

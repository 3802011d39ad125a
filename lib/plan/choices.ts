// `arg.firstOf` and `arg.select`, and which input shows that a client meant one branch.
import type { Argument } from '../declare/declaration.js'
import { InvalidDeclaration, NoBody, NoSuchParam, SkippableGuard } from '../errors/catalogue.js'
import type { Reader, Site } from '../sources/source.js'
import { asGate, planOf, type Plan } from './plan.js'

/** Plans the branches of a `firstOf`, without those that read what the route does not have. */
export function possibleBranches(
  branches: readonly unknown[],
  plan: (branch: unknown) => Plan,
  { where }: Site
): Plan[] {
  let firstError: unknown
  const plans = branches.flatMap(branch => {
    try {
      return plan(branch)
    } catch (error) {
      if (!(error instanceof NoSuchParam || error instanceof NoBody)) throw error
      firstError ??= error
      return []
    }
  })
  if (plans.length > 0) return plans
  throw firstError ?? new InvalidDeclaration(where, 'arg.firstOf() takes at least one argument')
}

/** @param guarded Whether any branch holds a guard, even one that the route cannot have. */
export function firstOfPlan(
  argument: Argument,
  branches: Plan[],
  guarded: boolean,
  { key, where }: Site
): Plan {
  const plan = planOf({ kind: 'firstOf', branches, guarded }, key, branches)
  if (!guarded) return plan
  if (branches.some(branch => branch.gates.length === 0)) {
    throw new SkippableGuard(where, 'arg.firstOf() with a branch that is no guard')
  }
  // The choice is the one gate, and it runs the guards of the branch that was sent.
  plan.gates = []
  return asGate(plan, argument)
}

export function selectPlan(selector: Plan, branches: Map<string, Plan>, site: Site): Plan {
  const plans = [...branches.values()]
  if (plans.length === 0) {
    throw new InvalidDeclaration(site.where, 'arg.select() takes at least one branch')
  }
  if (plans.some(branch => branch.gates.length > 0)) {
    throw new SkippableGuard(site.where, 'a branch of arg.select()')
  }
  return planOf({ kind: 'select', selector, branches }, site.key, [selector, ...plans])
}

/** Two readers with the same identity read the same thing from a request. */
function identityOf({ place, inputs }: Reader): string {
  const names = inputs.map(input => input.name)
  return JSON.stringify([place, inputs[0]?.scheme, names])
}

function isReadByAll(reader: Reader, branches: Plan[]): boolean {
  // Each arg.request() has a function of its own, so no two are known to read the same.
  if (reader.inputs.length === 0) return false
  const identity = identityOf(reader)
  return branches.every(({ readers }) => readers.some(other => identityOf(other) === identity))
}

/** The path and the bytes of the body come with any request, whoever sends it. */
function mayBeCredential({ place, body }: Reader): boolean {
  return place.in !== 'path' && body?.raw !== true
}

/** The readers that tell a branch from the others, or if none can, all that it has. */
export function distinguishingReaders(branch: Plan, branches: Plan[]): Reader[] {
  const isGuarded = branch.gates.length > 0
  // The credentials are those of the first guard, which the later ones build on.
  const guardsThenBranch = [...branch.gates.map(gate => gate.plan), branch]

  for (const { readers } of guardsThenBranch) {
    const candidates = isGuarded ? readers.filter(mayBeCredential) : readers
    const own = candidates.filter(reader => !isReadByAll(reader, branches))
    if (own.length > 0) return own
  }
  return branch.readers
}

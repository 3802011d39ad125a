import type { Argument } from '../declare/declaration.js'
import type { Site } from '../sources/source.js'
import { asGate, ownGate, planOf, type Plan } from './plan.js'
import { refuseLastInput } from './resolvers.js'

/** Replacements by the argument that they replace. The planner marks those that it has used. */
export type Overrides = Map<Argument, { replacement: unknown; used: boolean }>

/** Its name is what `describeArgs` prints for a guard that was replaced. */
const overridden = (value: unknown): unknown => value

/** The guards that the original needed still run, and what replaces a guard is a guard. */
export function replacedPlan(argument: Argument, original: Plan, inner: Plan, site: Site): Plan {
  const neededGuards = original.gates.map(gate => gate.plan).filter(plan => plan !== original)
  const children = [...neededGuards, inner]

  if (ownGate(original) === undefined) {
    const unchanged = { kind: 'docs', docs: {} } as const
    const plan = planOf({ kind: 'modified', inner, effect: unchanged }, site.key, children)
    plan.shared = true
    return plan
  }

  refuseLastInput(inner, site)
  const challenge = original.shape.kind === 'resolver' ? original.shape.guard?.challenge : undefined
  const guard = { afterHooks: original.afterHooks, challenge }
  const plan = planOf(
    { kind: 'resolver', inputs: inner, resolve: overridden, guard },
    site.key,
    children
  )
  return asGate(plan, argument)
}

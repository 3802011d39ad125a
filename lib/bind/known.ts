import type { Argument } from '../declare/declaration.js'
import { asArgument } from '../declare/recognize.js'
import { latest, NoValue } from '../outcome.js'
import type { Plan } from '../plan/plan.js'
import type { Run } from './run.js'
import { NOTHING } from './step.js'

/** Where the requests of one route keep what is known of its arguments. */
export interface Layout {
  slotCount: number
  /** An argument has one slot for each key that it stands under. */
  slotsOf(argument: Argument): readonly number[]
  /** Its key on `request.args`, if it has one. */
  keyOf(argument: Argument): string | undefined
}

export function layoutOf(root: Plan, slotCount: number, slots: Map<Argument, number[]>): Layout {
  const fields = root.shape.kind === 'object' ? root.shape.fields : []
  return {
    slotCount,
    slotsOf: argument => slots.get(argument) ?? [],
    keyOf: argument => fields.find(([, plan]) => plan.argument === argument)?.[0]
  }
}

/** What `request.argValue` gives. A request has no run before its guards, or without arguments. */
export function knownValue(run: Run | null | undefined, candidate: unknown): unknown {
  const argument = asArgument(candidate, 'request.argValue()')
  if (!run) return undefined

  for (const slot of run.layout.slotsOf(argument)) {
    const outcome = latest(run.slots[slot])
    if (outcome === NOTHING) return undefined
    if (outcome !== undefined && !(outcome instanceof NoValue)) return outcome
  }
  // Plain input takes no slot, which would cost every request.
  const key = run.bound ? run.layout.keyOf(argument) : undefined
  return key === undefined ? undefined : (run.request.args as Record<string, unknown>)[key]
}

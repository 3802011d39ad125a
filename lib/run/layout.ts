import type { Argument } from '../declare/declaration.js'
import type { Plan } from '../plan/plan.js'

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

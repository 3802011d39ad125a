import type { Gate, Plan } from '../plan/plan.js'
import type { Settings } from '../settings.js'
import { StepCompiler } from './compiler.js'
import { layoutOf, type Layout } from './known.js'
import { inTurn, type Step } from './step.js'

/** The steps that take the body from Fastify. */
export interface BodySteps {
  /** Buffers the bytes, for a guard that reads them. */
  buffer: Step
  /** Reads a multipart body. */
  readParts: Step | undefined
}

/** A route's arguments, compiled. */
export interface Stages {
  /** The guards that run before the body is parsed. */
  early: Step | undefined
  /** The other guards, validation and the resolvers. It gives the arguments. */
  late: Step
  slotCount: number
  layout?: Layout
}

export function stagesOf(root: Plan, settings: Settings, body: BodySteps | undefined): Stages {
  const steps = new StepCompiler(root, settings)
  const reads = ({ plan }: Gate, raw: boolean): boolean =>
    plan.readers.some(reader => reader.body?.raw === raw)
  const isLate = (gate: Gate): boolean => gate.plan.afterHooks || reads(gate, false)

  /** The steps of some gates, with `prepare` before the first that needs it, or else after them all. */
  function sequence(gates: Gate[], raw: boolean, prepare: Step | undefined): Step[] {
    const sequenced = gates.map(({ plan, core }) => steps.gate(plan, core))
    const first = gates.findIndex(gate => reads(gate, raw))
    return prepare === undefined || (raw && first === -1)
      ? sequenced
      : sequenced.toSpliced(first === -1 ? gates.length : first, 0, prepare)
  }

  const early = sequence(
    root.gates.filter(gate => !isLate(gate)),
    true,
    body?.buffer
  )
  const late = [...sequence(root.gates.filter(isLate), false, body?.readParts), steps.of(root)]
  return {
    early: early.length === 0 ? undefined : inTurn(early),
    late: inTurn(late),
    slotCount: steps.slotCount,
    layout: layoutOf(root, steps.slotCount, steps.slotsByArgument)
  }
}

import { andThen, forceEveryTurn, valueOf } from '../outcome.js'
import type { Gate, Plan } from '../plan/plan.js'
import type { Settings } from '../settings.js'
import { StepCompiler } from './compiler.js'
import { layoutOf, type Layout } from './layout.js'
import { inSequence, type Step, type Steps } from './step.js'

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
  layout: Layout
}

function readsBody({ plan }: Gate, as: 'bytes' | 'parsed'): boolean {
  return plan.readers.some(reader => reader.body?.raw === (as === 'bytes'))
}

function isLate(gate: Gate): boolean {
  return gate.plan.afterHooks || readsBody(gate, 'parsed')
}

/** The bytes are buffered only for a guard that reads them, and only once those before it pass. */
function earlySteps(gates: Gate[], steps: Steps, buffer: Step | undefined): Step[] {
  const guards = gates.map(({ plan, core }) => steps.gate(plan, core))
  const first = gates.findIndex(gate => readsBody(gate, 'bytes'))
  return buffer === undefined || first === -1 ? guards : guards.toSpliced(first, 0, buffer)
}

/** The parts are read as late as can be: for the first guard that needs them, or after all. */
function lateSteps(gates: Gate[], steps: Steps, readParts: Step | undefined): Step[] {
  const guards = gates.map(({ plan, core }) => steps.gate(plan, core))
  if (readParts === undefined) return guards
  const first = gates.findIndex(gate => readsBody(gate, 'parsed'))
  return guards.toSpliced(first === -1 ? guards.length : first, 0, readParts)
}

function argumentsStep(root: Plan, steps: Steps): Step {
  const step = steps.of(root)
  if (root.lasts.length === 0) return step
  // No handler starts in a transaction that has already ended.
  return run =>
    andThen(forceEveryTurn(step(run)), args => run.lifetime?.commits.failure ?? valueOf(args))
}

/** @param afterGuards Runs once they have all passed, before any resolver. */
export function stagesOf(
  root: Plan,
  settings: Settings,
  body: BodySteps | undefined,
  afterGuards?: Step
): Stages {
  const steps = new StepCompiler(root, settings)
  const earlyGates = root.gates.filter(gate => !isLate(gate))
  const early = earlySteps(earlyGates, steps, body?.buffer)
  const late = lateSteps(root.gates.filter(isLate), steps, body?.readParts)
  if (afterGuards !== undefined) late.push(afterGuards)
  late.push(argumentsStep(root, steps))
  return {
    early: early.length === 0 ? undefined : inSequence(early),
    late: inSequence(late),
    layout: layoutOf(root, steps.slotCount, steps.slotsByArgument)
  }
}

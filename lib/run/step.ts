import type { Plan } from '../plan/plan.js'
import type { Settings } from '../settings.js'
import type { Reader } from '../sources/source.js'
import { andThen, Failed, force, latest, type Outcome } from '../outcome.js'
import type { Run } from './run.js'

/** One compiled argument, or one stage of a request. */
export type Step = (run: Run) => Outcome

/** Calls a function of the app with a value. */
export type Call = (value: unknown, run: Run) => Outcome

/** Whatever starts once a transaction is open works in it, and so in its async context. */
export function callInAmbient(call: Call, value: unknown, run: Run): Outcome {
  const { ambient } = run
  return ambient === undefined ? call(value, run) : ambient.enter(call.bind(undefined, value, run))
}

/** What the step of one kind of argument can ask of the route's compiler. */
export interface Steps {
  readonly settings: Settings
  of(plan: Plan): Step
  /** The step that passes or fails a gate. */
  gate(plan: Plan, core: Plan): Step
  /** Gives what the reader read, or `ABSENT`. */
  read(reader: Reader): Step
  /** Gives what the reader read, or else the outcome of `absent`. */
  orElse(reader: Reader, absent: Step): Step
  once(step: Step): Step
  /** When a resolver may start, among those of its route. */
  turnOf(plan: Plan): number
}

/** Ends the binding of a request that is already answered, without an error. */
export const STOPPED = new Failed(new Error('The request has been answered'))

/** Runs a step at most once a request, keeping its outcome in a slot of the run. */
export function once(slot: number, step: Step): Step {
  return run => {
    const known = run.slots[slot]
    if (known !== undefined) return latest(known[0])
    const outcome = step(run)
    run.slots[slot] = [outcome]
    return outcome
  }
}

/** Runs steps one at a time, each to its end, until one fails. Gives the outcome of the last. */
export function inSequence(steps: readonly Step[]): Step {
  if (steps.length === 1) return run => force(steps[0]!(run))
  const from = (index: number, run: Run): Outcome => {
    const outcome = force(steps[index]!(run))
    return index === steps.length - 1 ? outcome : andThen(outcome, () => from(index + 1, run))
  }
  return run => from(0, run)
}

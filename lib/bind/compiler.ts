import type { Argument } from '../declare/declaration.js'
import {
  andThen,
  Deferred,
  Failed,
  force,
  Invalid,
  invoke,
  leaveDeferred,
  Waiting,
  whenSettled,
  type Outcome
} from '../outcome.js'
import type { Plan, Shape } from '../plan/plan.js'
import type { Settings } from '../settings.js'
import { ABSENT, type Reader } from '../sources/source.js'
import { append, cached } from '../util/objects.js'
import { firstOfSteps, selectStep, type ChoiceSteps } from './choices.js'
import { admit, unauthorized } from './guards.js'
import { modifiedStep } from './modifiers.js'
import type { Run } from './run.js'
import { objectStep, once, type Step, type Steps } from './step.js'

/** Ends the binding of a request that is already answered, without an error. */
export const STOPPED = new Failed(new Error('The request has been answered'))

function resolverStep(
  { inputs, resolve, guard }: Shape & { kind: 'resolver' },
  steps: Steps
): Step {
  const inputsStep = steps.of(inputs)
  const accept = guard === undefined ? undefined : (value: unknown): Outcome => admit(value, guard)

  function call(values: unknown, run: Run): Outcome {
    if (run.stopped) return STOPPED
    return invoke(() => {
      const result = resolve(values, run.context)
      // The reply has a `then`, which waits for the end of the response.
      return result === run.reply ? undefined : result
    }, accept)
  }

  if (guard === undefined) {
    return run => andThen(inputsStep(run), values => new Deferred(() => call(values, run)))
  }
  const { challenge } = guard
  return run =>
    whenSettled(force(inputsStep(run)), values => {
      // A path names what is asked for, not who asks.
      if (
        challenge !== undefined &&
        values instanceof Invalid &&
        values.issues.some(issue => issue.in !== 'path')
      ) {
        return unauthorized([challenge])
      }
      return andThen(values, () => call(values, run))
    })
}

/** The readers that only one step asks, so that what they read need not be kept. */
function readOnlyOnce({ shape, shared, children }: Plan): Reader[] {
  if (shared) return []
  if (shape.kind === 'source') return [shape.reader]
  // A fallback around more than a source first asks each reader whether it was sent.
  const onlyTakesValues =
    shape.kind === 'object' ||
    (shape.kind === 'modified' &&
      (shape.effect.kind !== 'fallback' || shape.inner.shape.kind === 'source'))
  return onlyTakesValues ? children.flatMap(readOnlyOnce) : []
}

/** Compiles the plans of one route, each once. */
export class StepCompiler implements Steps {
  /** The length of `Run.slots`. */
  slotCount = 0
  readonly slotsByArgument = new Map<Argument, number[]>()
  readonly #steps = new Map<Plan, Step>()
  readonly #reads = new Map<Reader, Step>()
  readonly #choices = new Map<Plan, ChoiceSteps>()

  constructor(
    root: Plan,
    readonly settings: Settings
  ) {
    for (const reader of readOnlyOnce(root)) this.#reads.set(reader, reader.read)
  }

  of(plan: Plan): Step {
    return cached(this.#steps, plan, () => {
      const step = this.#build(plan)
      if (!plan.shared) return step
      if (plan.argument !== undefined) append(this.slotsByArgument, plan.argument, this.slotCount)
      return this.once(step)
    })
  }

  gate(plan: Plan, core: Plan): Step {
    if (core.shape.kind !== 'firstOf') return this.of(plan)
    // A choice passes with the guards of its branch. Resolvers in that branch wait for validation like any others.
    const { gate } = this.#choice(core)
    const value = this.of(plan)
    return run => andThen(gate(run), () => leaveDeferred(value(run)))
  }

  read(reader: Reader): Step {
    return cached(this.#reads, reader, () => this.once(reader.read))
  }

  once(step: Step): Step {
    return once(this.slotCount++, step)
  }

  #choice(plan: Plan): ChoiceSteps {
    return cached(this.#choices, plan, () =>
      firstOfSteps(plan.shape as Shape & { kind: 'firstOf' }, this)
    )
  }

  #build(plan: Plan): Step {
    const { shape } = plan
    switch (shape.kind) {
      case 'source':
        return this.orElse(shape.reader, shape.reader.absent)
      case 'value':
        return () => shape.value
      case 'object':
        return objectStep(
          shape.fields.map(([key]) => key),
          shape.fields.map(([, field]) => this.of(field))
        )
      case 'resolver':
        return resolverStep(shape, this)
      case 'firstOf':
        return this.#choice(plan).value
      case 'select':
        return selectStep(shape, this)
      case 'modified':
        return modifiedStep(shape, this)
    }
  }

  orElse(reader: Reader, absent: () => Outcome): Step {
    const read = this.read(reader)
    const orAbsent = (value: unknown): Outcome => (value === ABSENT ? absent() : value)
    return run => {
      const value = read(run)
      if (value === ABSENT) return absent()
      return value instanceof Waiting ? andThen(value, orAbsent) : value
    }
  }
}

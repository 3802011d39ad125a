// This folder is what runs for each request. The compiler turns each plan of a route into a step,
// a function from the request's `Run` to an outcome, and `../lifetime/` sees to what those
// steps have opened.
import type { Argument } from '../declare/declaration.js'
import {
  andThen,
  FIRST_TURN,
  leaveDeferred,
  valueOf,
  Waiting,
  whenSettled,
  type Outcome
} from '../outcome.js'
import type { Plan, Shape } from '../plan/plan.js'
import type { Settings } from '../settings.js'
import { ABSENT, type Reader } from '../sources/source.js'
import { append, cached } from '../util/objects.js'
import { firstOfSteps, selectStep, type ChoiceSteps } from './choices.js'
import { modifiedStep } from './modifiers.js'
import { objectStep } from './object.js'
import { resolverStep } from './resolvers.js'
import type { Run } from './run.js'
import { once, type Step, type Steps } from './step.js'

/** The readers that only one step asks, so that what they read need not be kept. */
function readOnlyOnce({ shape, shared, children }: Plan): Reader[] {
  if (shared) return []
  if (shape.kind === 'source') return [shape.reader]
  // A fallback around more than a source first asks each reader whether it was sent.
  const asksFirst =
    shape.kind === 'modified' &&
    shape.effect.kind === 'fallback' &&
    shape.inner.shape.kind !== 'source'
  const onlyTakesValues = shape.kind === 'object' || (shape.kind === 'modified' && !asksFirst)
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
    private readonly root: Plan,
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
    // A choice passes with the guards of its branch, whose resolvers wait like any others.
    const { gate } = this.#choice(core)
    const value = this.of(plan)
    return run => andThen(gate(run), () => leaveDeferred(value(run)))
  }

  read(reader: Reader): Step {
    return cached(this.#reads, reader, () => this.once(reader.read))
  }

  orElse(reader: Reader, absent: Step): Step {
    const read = this.read(reader)
    const onceRead = (reading: Waiting, run: Run): Outcome =>
      whenSettled(reading, value => (value === ABSENT ? absent(run) : value))
    return run => {
      const value = read(run)
      if (value === ABSENT) return absent(run)
      return value instanceof Waiting ? onceRead(value, run) : value
    }
  }

  once(step: Step): Step {
    return once(this.slotCount++, step)
  }

  turnOf(plan: Plan): number {
    const index = this.root.lasts.indexOf(plan)
    return index === -1 ? FIRST_TURN : FIRST_TURN + 1 + index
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
        return () => valueOf(shape.value)
      case 'object':
        return objectStep(
          shape.fields.map(([key]) => key),
          shape.fields.map(([, field]) => this.of(field))
        )
      case 'resolver':
        return resolverStep(plan, shape, this)
      case 'firstOf':
        return this.#choice(plan).value
      case 'select':
        return selectStep(shape, this)
      case 'modified':
        return modifiedStep(shape, this)
    }
  }
}

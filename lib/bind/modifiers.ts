import type { Attempt } from '../declare/types.js'
import { NotFound } from '../errors/catalogue.js'
import {
  andThen,
  Deferred,
  Failed,
  Invalid,
  invoke,
  whenSettled,
  type Outcome
} from '../outcome.js'
import { placeOf, type Plan, type Shape } from '../plan/plan.js'
import { refuse } from '../schema/check.js'
import { invalid } from '../sources/declared.js'
import { sentStep } from './choices.js'
import type { Run } from './run.js'
import { distinct, type Step, type Steps } from './step.js'

function fallbackStep(inner: Plan, make: () => unknown, steps: Steps): Step {
  const fallback = (): Outcome => invoke(make)
  if (inner.shape.kind === 'source') return steps.orElse(inner.shape.reader, fallback)
  const sent = sentStep(inner.readers, steps)
  const step = steps.of(inner)
  return run => andThen(sent(run), isSent => (isSent === true ? step(run) : fallback()))
}

function toAttempt(outcome: Outcome, limit: number): Attempt<unknown> | Failed {
  if (outcome instanceof Invalid) {
    return outcome.alsoFailed ?? { ok: false, issues: distinct(outcome.issues, limit) }
  }
  return outcome instanceof Failed ? outcome : { ok: true, value: outcome }
}

function log(name: string, value: unknown, { request, reply }: Run): Outcome {
  return invoke(
    () => {
      // The completion line is written by the reply's logger.
      request.log = reply.log = request.log.child({ [name]: value })
    },
    () => value
  )
}

export function modifiedStep({ inner, effect }: Shape & { kind: 'modified' }, steps: Steps): Step {
  if (effect.kind === 'fallback') return fallbackStep(inner, effect.make, steps)
  const step = steps.of(inner)
  const then =
    (next: (value: unknown) => Outcome): Step =>
    run =>
      andThen(step(run), next)

  switch (effect.kind) {
    case 'docs':
      return step
    case 'log':
      return run => andThen(step(run), value => log(effect.name, value, run))
    case 'attempt':
      return run =>
        whenSettled(step(run), outcome => toAttempt(outcome, steps.settings.limits.issues))
    // Deferred, so that the issues of other inputs come first.
    case 'notFound':
      return then(value => value ?? new Deferred(() => new Failed(new NotFound(effect.message))))
    case 'convert':
    case 'check': {
      const { fn } = effect
      const place = placeOf(inner)
      const { problems } = refuse(effect.kind, effect.message)
      // What a conversion threw is left out, since it may repeat the value.
      const refused = (): Outcome => invalid(place, problems)
      return then(
        effect.kind === 'convert'
          ? value => invoke(() => fn(value), undefined, refused)
          : value =>
              invoke(
                () => fn(value),
                passed => (passed ? value : refused())
              )
      )
    }
  }
}

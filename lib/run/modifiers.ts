import type { Attempt } from '../declare/types.js'
import {
  andThen,
  Deferred,
  Failed,
  Invalid,
  invoke,
  valueOf,
  whenSettled,
  type Outcome,
  type Settled
} from '../outcome.js'
import type { Effect, IssueTarget, Plan, Shape } from '../plan/plan.js'
import type { Problem } from '../schema/check/check.js'
import { invalid } from '../sources/shared/issues.js'
import { ABSENT } from '../sources/source.js'
import { distinct } from './failure.js'
import type { Run } from './run.js'
import { sentStep } from './sent.js'
import { callInAmbient, type Step, type Steps } from './step.js'

function fallbackStep(inner: Plan, make: () => unknown, steps: Steps): Step {
  const fallback = (): Outcome => invoke(make)
  if (inner.shape.kind === 'source') return steps.orElse(inner.shape.reader, fallback)
  const sent = sentStep(inner.readers, steps)
  const step = steps.of(inner)
  return run => andThen(sent(run), isSent => (isSent === true ? step(run) : fallback()))
}

function toAttempt(outcome: Settled, limit: number): Settled<Attempt<unknown>> {
  if (outcome instanceof Invalid) {
    return outcome.alsoFailed ?? valueOf({ ok: false, issues: distinct(outcome.issues, limit) })
  }
  return outcome instanceof Failed ? outcome : valueOf({ ok: true, value: outcome })
}

function log(name: string, value: unknown, { request, reply }: Run): Outcome {
  return invoke(
    () => {
      // The completion line is written by the reply's logger.
      request.log = reply.log = request.log.child({ [name]: value })
    },
    () => valueOf(value)
  )
}

/** Deferred, so that the issues of other inputs come first. */
function notFound(makeError: () => unknown): Outcome {
  return new Deferred(() => invoke(makeError, error => new Failed(error)))
}

function functionStep(
  { kind, fn, problem, fields }: Effect & { kind: 'convert' | 'check' },
  step: Step,
  steps: Steps
): Step {
  const refused = refusalStep(fields, [problem], steps)

  function convert(value: unknown, run: Run): Outcome {
    // What a conversion threw is left out, since it may repeat the value.
    const onError = (): Outcome => refused(run)
    return invoke(() => fn(value), undefined, onError)
  }
  function check(value: unknown, run: Run): Outcome {
    const onVerdict = (passed: unknown): Outcome => (passed ? valueOf(value) : refused(run))
    return invoke(() => fn(value), onVerdict)
  }

  const apply = kind === 'convert' ? convert : check
  return run => andThen(step(run), value => callInAmbient(apply, value, run))
}

export function modifiedStep({ inner, effect }: Shape & { kind: 'modified' }, steps: Steps): Step {
  if (effect.kind === 'fallback') return fallbackStep(inner, effect.make, steps)
  const step = steps.of(inner)

  switch (effect.kind) {
    case 'docs':
      return step
    case 'log':
      return run => andThen(step(run), value => log(effect.name, value, run))
    case 'attempt': {
      const limit = steps.settings.limits.issues
      return run => whenSettled(step(run), outcome => toAttempt(outcome, limit))
    }
    case 'notFound': {
      const orNotFound = (value: unknown): Outcome =>
        value === null || value === undefined ? notFound(effect.error) : valueOf(value)
      return run => andThen(step(run), orNotFound)
    }
    case 'convert':
    case 'check':
      return functionStep(effect, step, steps)
  }
}

function refuseAt(
  { place, reader, property }: IssueTarget,
  problems: readonly Problem[],
  run: Run
): Outcome {
  return invalid(reader?.placeIn?.(run, property) ?? place, problems)
}

/** Gives the problems as issues of the first field that the request sent, or else of the first. */
export function refusalStep(
  fields: IssueTarget[],
  problems: readonly Problem[],
  steps: Steps
): Step {
  const unsent: Step = run => refuseAt(fields[0]!, problems, run)
  if (fields.length === 1) return unsent

  return fields.reduceRight<Step>((otherwise, field) => {
    if (field.reader === undefined) return otherwise
    const read = steps.read(field.reader)
    return run =>
      whenSettled(read(run), value =>
        value === ABSENT ? otherwise(run) : refuseAt(field, problems, run)
      )
  }, unsent)
}

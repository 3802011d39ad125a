import type { Issue } from './errors/argument-error.js'
import { isThenable } from './util/objects.js'

/**
 * What evaluating an argument gives: its value, or one of the four classes below. Keeping
 * these apart from values and promises lets a route with nothing async run without a promise.
 */
export type Outcome = unknown

export abstract class NoValue {}

/** The client's mistake. */
export class Invalid extends NoValue {
  /** @param alsoFailed A later sibling's error, which must still surface if `.attempt()` takes the issues. */
  constructor(
    readonly issues: readonly Issue[],
    readonly alsoFailed?: Failed
  ) {
    super()
  }
}

/** Something was thrown. */
export class Failed extends NoValue {
  constructor(readonly thrown: unknown) {
    super()
  }
}

/** Async work under way. The promise never rejects, and its array keeps a value that has a `then` from being awaited. */
export class Waiting extends NoValue {
  settled: [Outcome] | undefined
  readonly promise: Promise<[Outcome]>

  constructor(promise: Promise<[Outcome]>) {
    super()
    this.promise = promise.then(settled => (this.settled = settled))
  }
}

/** Work that has valid input but may not start until all other input has proved valid too. */
export class Deferred extends NoValue {
  started: [Outcome] | undefined

  constructor(readonly start: () => Outcome) {
    super()
  }
}

/** The outcome as far as it is known by now. */
export function latest(outcome: Outcome): Outcome {
  const known =
    outcome instanceof Waiting
      ? outcome.settled
      : outcome instanceof Deferred
        ? outcome.started
        : undefined
  return known === undefined ? outcome : latest(known[0])
}

function box(outcome: Outcome): [Outcome] | Promise<[Outcome]> {
  return outcome instanceof Waiting ? outcome.promise : [outcome]
}

function after(waiting: Waiting, next: (outcome: Outcome) => Outcome): Waiting {
  return new Waiting(
    waiting.promise
      .then(([outcome]) => box(next(outcome)))
      .catch((error: unknown) => [new Failed(error)])
  )
}

/** Starts whatever was deferred. The result is never `Deferred`, nor does it settle as that. */
export function force(outcome: Outcome): Outcome {
  if (outcome instanceof Deferred) return latest((outcome.started ??= [force(outcome.start())])[0])
  return outcome instanceof Waiting ? after(outcome, force) : outcome
}

/** Waits for what is under way, and leaves what is deferred for later. */
export function leaveDeferred(outcome: Outcome): Outcome {
  if (outcome instanceof Waiting) return after(outcome, leaveDeferred)
  return outcome instanceof Deferred ? undefined : outcome
}

/** Goes on once the outcome is a value, `Invalid` or `Failed`. */
export function whenSettled(outcome: Outcome, next: (settled: Outcome) => Outcome): Outcome {
  if (outcome instanceof Waiting) return after(outcome, settled => whenSettled(settled, next))
  return outcome instanceof Deferred
    ? new Deferred(() => whenSettled(force(outcome), next))
    : next(outcome)
}

/** Goes on once the outcome is a value. */
export function andThen(outcome: Outcome, next: (value: unknown) => Outcome): Outcome {
  if (!(outcome instanceof NoValue)) return next(outcome)
  return whenSettled(outcome, settled => (settled instanceof NoValue ? settled : next(settled)))
}

/** Joins outcomes of which some are no value. Failures are reported only when nothing is under way any more. */
export function all(
  outcomes: readonly Outcome[],
  build: (values: readonly unknown[]) => unknown
): Outcome {
  if (outcomes.some(outcome => outcome instanceof Waiting)) {
    const settled = Promise.all(outcomes.map(box)).then(boxes =>
      box(
        all(
          boxes.map(([outcome]) => outcome),
          build
        )
      )
    )
    return new Waiting(settled.catch((error: unknown) => [new Failed(error)]))
  }

  let issues: Issue[] | undefined
  let failed: Failed | undefined
  let deferred = false
  for (const outcome of outcomes) {
    if (outcome instanceof Invalid) {
      issues = issues?.concat(outcome.issues) ?? outcome.issues.slice()
      failed ??= outcome.alsoFailed
    } else if (outcome instanceof Failed) {
      if (issues === undefined) return outcome
      failed ??= outcome
    } else {
      deferred ||= outcome instanceof Deferred
    }
  }
  if (issues !== undefined) return new Invalid(issues, failed)
  return deferred ? new Deferred(() => all(outcomes.map(force), build)) : build(outcomes)
}

const toFailed = (error: unknown): Outcome => new Failed(error)
const same = (value: unknown): Outcome => value

/** Calls a function of the app, sync or async. */
export function invoke(
  call: () => unknown,
  onValue: (value: unknown) => Outcome = same,
  onError: (error: unknown) => Outcome = toFailed
): Outcome {
  let result: unknown
  try {
    result = call()
  } catch (error) {
    return onError(error)
  }
  if (!isThenable(result)) return onValue(result)
  return new Waiting(
    Promise.resolve(result).then(
      value => box(onValue(value)),
      (error: unknown) => box(onError(error))
    )
  )
}

import type { Issue } from './errors/argument-error.js'
import { isThenable } from './util/objects.js'

declare const holds: unique symbol

/** A value, as it is at run time. The type alone keeps a promise or a `Refusal` from passing for one. */
export interface Value<T = unknown> {
  readonly [holds]: T
}

/**
 * What evaluating an argument gives: its value, or one of the four classes below. Keeping
 * these apart from values and promises lets a route with nothing async run without a promise.
 */
export type Outcome<T = unknown> = Settled<T> | Waiting<T> | Deferred<T>
export type Settled<T = unknown> = Value<T> | Invalid | Failed

export const valueOf = <T>(value: T): Value<T> => value as Value<T>
export const contentOf = <T>(value: Value<T>): T => value as T

/** The outcome of a step that has no value to give. */
export const DONE = valueOf(undefined)

export abstract class NoValue {
  declare private readonly isNoValue: true
}

/** The client's mistake. */
export class Invalid extends NoValue {
  /** @param alsoFailed A later sibling's error, which surfaces if `.attempt()` takes the issues. */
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

/**
 * Async work under way. The promise never rejects, and its array keeps a value that has a `then`
 * from being awaited.
 */
export class Waiting<T = unknown> extends NoValue {
  settled: [Outcome<T>] | undefined
  readonly promise: Promise<[Outcome<T>]>

  constructor(promise: Promise<[Outcome<T>]>) {
    super()
    this.promise = promise.then(settled => (this.settled = settled))
  }
}

/** The turn of ordinary work. Each resolver with `stage: 'last'` has a later one to itself. */
export const FIRST_TURN = 0

/**
 * Work that has valid input but may not start until all other input has proved valid too, and
 * all work of earlier turns has succeeded.
 */
export class Deferred<T = unknown> extends NoValue {
  started: [Outcome<T>] | undefined

  constructor(
    readonly start: () => Outcome<T>,
    readonly turn: number = FIRST_TURN
  ) {
    super()
  }
}

const toFailed = (error: unknown): Failed => new Failed(error)
const toBoxedFailure = (error: unknown): [Failed] => [new Failed(error)]

/** The outcome as far as it is known by now. */
export function latest<T>(outcome: Outcome<T>): Outcome<T> {
  if (outcome instanceof Waiting && outcome.settled) return latest(outcome.settled[0])
  if (outcome instanceof Deferred && outcome.started) return latest(outcome.started[0])
  return outcome
}

function box<T>(outcome: Outcome<T>): [Outcome<T>] | Promise<[Outcome<T>]> {
  return outcome instanceof Waiting ? outcome.promise : [outcome]
}

function after<T, U>(waiting: Waiting<T>, next: (outcome: Outcome<T>) => Outcome<U>): Waiting<U> {
  return new Waiting(waiting.promise.then(([outcome]) => box(next(outcome))).catch(toBoxedFailure))
}

/** Starts the ordinary work that was deferred, and that of one turn. Other turns stay deferred. */
export function force<T>(outcome: Outcome<T>, turn: number = FIRST_TURN): Outcome<T> {
  if (outcome instanceof Waiting) return after(outcome, settled => force(settled, turn))
  if (!(outcome instanceof Deferred)) return outcome
  if (outcome.turn !== FIRST_TURN && outcome.turn !== turn) return outcome
  outcome.started ??= [force(outcome.start(), turn)]
  return latest(outcome)
}

/** Takes one turn after another, each once nothing is under way, until no work is left. */
export function forceEveryTurn(outcome: Outcome): Outcome {
  if (outcome instanceof Waiting) return after(outcome, forceEveryTurn)
  return outcome instanceof Deferred ? forceEveryTurn(force(outcome, outcome.turn)) : outcome
}

/** Waits for what is under way, and leaves what is deferred for later. */
export function leaveDeferred(outcome: Outcome): Outcome {
  if (outcome instanceof Waiting) return after(outcome, leaveDeferred)
  return outcome instanceof Deferred ? DONE : outcome
}

/** Goes on once the outcome is a value, `Invalid` or `Failed`. */
export function whenSettled<T, U>(
  outcome: Outcome<T>,
  next: (settled: Settled<T>) => Outcome<U>
): Outcome<U> {
  if (outcome instanceof Waiting) return after(outcome, settled => whenSettled(settled, next))
  if (!(outcome instanceof Deferred)) return next(outcome)
  const { turn } = outcome
  return new Deferred(() => whenSettled(force(outcome, turn), next), turn)
}

/** Goes on once the outcome is a value. */
export function andThen<T, U>(outcome: Outcome<T>, next: (value: T) => Outcome<U>): Outcome<U> {
  if (!(outcome instanceof NoValue)) return next(contentOf(outcome))
  return whenSettled(outcome, settled =>
    settled instanceof NoValue ? settled : next(contentOf(settled))
  )
}

type Build = (values: readonly unknown[]) => unknown

function allOnceSettled(outcomes: readonly Outcome[], build: Build): Waiting {
  const joined = Promise.all(outcomes.map(box)).then(boxes => {
    const settled = boxes.map(([outcome]) => outcome)
    return box(all(settled, build))
  })
  return new Waiting(joined.catch(toBoxedFailure))
}

/**
 * Joins outcomes of which some are no value. Failures are reported only when nothing is under way
 * any more, and what is deferred beside a failure never starts.
 */
export function all(outcomes: readonly Outcome[], build: Build): Outcome {
  if (outcomes.some(outcome => outcome instanceof Waiting)) return allOnceSettled(outcomes, build)

  let issues: Issue[] | undefined
  let failed: Failed | undefined
  let turn: number | undefined
  for (const outcome of outcomes) {
    if (outcome instanceof Invalid) {
      issues = issues?.concat(outcome.issues) ?? outcome.issues.slice()
      failed ??= outcome.alsoFailed
    } else if (outcome instanceof Failed) {
      if (issues === undefined) return outcome
      failed ??= outcome
    } else if (outcome instanceof Deferred) {
      turn = Math.min(turn ?? outcome.turn, outcome.turn)
    }
  }
  if (issues !== undefined) return new Invalid(issues, failed)
  if (turn === undefined) return valueOf(build(outcomes))

  const takeTurn = (outcome: Outcome): Outcome => force(outcome, turn)
  return new Deferred(() => all(outcomes.map(takeTurn), build), turn)
}

/** Calls a function of the app, sync or async. */
export function invoke<T, U = T>(
  call: () => T | PromiseLike<T>,
  onValue: (value: T) => Outcome<U> = valueOf as (value: unknown) => Value<U>,
  onError: (error: unknown) => Outcome<U> = toFailed
): Outcome<U> {
  let result: T | PromiseLike<T>
  try {
    result = call()
  } catch (error) {
    return onError(error)
  }
  if (!isThenable(result)) return onValue(result)
  return new Waiting(
    Promise.resolve(result as PromiseLike<T>).then(
      value => box(onValue(value)),
      (error: unknown) => box(onError(error))
    )
  )
}

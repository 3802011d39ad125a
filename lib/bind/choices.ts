import { describePlace } from '../errors/argument-error.js'
import { unsupportedType } from '../errors/catalogue.js'
import { andThen, Failed, whenSettled, type Outcome } from '../outcome.js'
import { fieldsOfWhole } from '../plan/fields.js'
import { isOptional, type Plan, type Shape } from '../plan/plan.js'
import { refuse, refuseMember } from '../schema/check.js'
import { invalid } from '../sources/declared.js'
import { ABSENT, type Reader } from '../sources/source.js'
import { matchesMediaType } from '../util/media-types.js'
import { unique } from '../util/objects.js'
import { unauthorized } from './guards.js'
import { refusalStep } from './places.js'
import type { Run } from './run.js'
import { inTurn, type Step, type Steps } from './step.js'

/** Gives whether any of the readers finds something, valid or not. What reads nothing counts as sent. */
export function sentStep(readers: readonly Reader[], steps: Steps): Step {
  const reads = readers.map(reader => steps.read(reader))
  const from = (index: number, run: Run): Outcome =>
    index < reads.length &&
    whenSettled(reads[index]!(run), value => value !== ABSENT || from(index + 1, run))
  return run => reads.length === 0 || from(0, run)
}

/** The readers that tell a branch from the others. What all branches read cannot, nor for a guard the path or the raw body. */
function tellingReaders(branch: Plan, branches: Plan[]): Reader[] {
  const idOf = ({ place, inputs }: Reader): string =>
    JSON.stringify([place, inputs[0]?.scheme, inputs.map(input => input.name)])
  const isCommon = (reader: Reader): boolean =>
    reader.inputs.length > 0 &&
    branches.every(other => other.readers.some(each => idOf(each) === idOf(reader)))
  const tells = (reader: Reader): boolean =>
    !isCommon(reader) &&
    (branch.gates.length === 0 || (reader.place.in !== 'path' && reader.body?.raw !== true))
  // The credentials are those of the first guard, which the later ones build on.
  const candidates = [...branch.gates.map(gate => gate.plan), branch].map(({ readers }) =>
    readers.filter(tells)
  )
  return candidates.find(readers => readers.length > 0) ?? branch.readers
}

function challengesOf({ shape, children }: Plan): string[] {
  const own = shape.kind === 'resolver' ? shape.guard?.challenge : undefined
  return own === undefined
    ? children.filter(child => child.gates.length > 0).flatMap(challengesOf)
    : [own]
}

function noneSent(branches: Plan[], steps: Steps): Step {
  const places = branches
    .flatMap(branch => tellingReaders(branch, branches).flatMap(({ inputs }) => inputs))
    .map(input => ({ in: input.in, name: input.name }))
  // A branch that can do without input is the default; with no input to ask for, the first says what is amiss.
  const standIn = branches.find(isOptional) ?? (places.length === 0 ? branches[0] : undefined)
  if (standIn !== undefined) return steps.of(standIn)
  const [first, ...others] = unique(places.map(describePlace))
  const message =
    others.length === 0 ? 'is required' : `is required, or else ${others.join(' or ')}`
  const { problems } = refuse('required', message, { anyOf: places })
  return () =>
    invalid(
      places.find(place => describePlace(place) === first)!,
      problems
    )
}

export interface ChoiceSteps {
  value: Step
  /** Runs the guards of the branch that was sent. */
  gate: Step
}

export function firstOfSteps(
  { branches, guarded }: Shape & { kind: 'firstOf' },
  steps: Steps
): ChoiceSteps {
  const sent = branches.map(branch => sentStep(tellingReaders(branch, branches), steps))
  const from = (index: number, run: Run): Outcome =>
    index === sent.length
      ? index
      : andThen(sent[index]!(run), isSent => (isSent === true ? index : from(index + 1, run)))
  const pick = steps.once(run => from(0, run))

  const challenges = unique(branches.flatMap(challengesOf))
  const none: Step = guarded ? () => unauthorized(challenges) : noneSent(branches, steps)
  const picked =
    (options: Step[]): Step =>
    run =>
      andThen(pick(run), index => (options[index as number] ?? none)(run))
  return {
    value: picked(branches.map(branch => steps.of(branch))),
    gate: picked(
      guarded
        ? branches.map(({ gates }) => inTurn(gates.map(({ plan, core }) => steps.gate(plan, core))))
        : []
    )
  }
}

/** The route takes the media types of all branches, and a body that only another branch reads must not pass for none. */
function withOwnMediaTypes({ readers }: Plan, step: Step): Step {
  const mediaTypes = unique(
    readers.flatMap(({ body }) => (body?.raw === false ? body.mediaTypes : []))
  )
  if (mediaTypes.length === 0) return step
  return run =>
    run.body === undefined || matchesMediaType(mediaTypes, run.body.mediaType)
      ? step(run)
      : new Failed(unsupportedType(mediaTypes))
}

export function selectStep({ selector, branches }: Shape & { kind: 'select' }, steps: Steps): Step {
  const keyStep = steps.of(selector)
  const byKey = new Map(
    [...branches].map(([key, branch]) => [key, withOwnMediaTypes(branch, steps.of(branch))])
  )
  const { problems } = refuseMember([...branches.keys()])
  const unknownKey = refusalStep(fieldsOfWhole(selector), problems, steps)
  return run =>
    andThen(keyStep(run), key => {
      const step = Object(key) === key ? undefined : byKey.get(String(key))
      return (step ?? unknownKey)(run)
    })
}

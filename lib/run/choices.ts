import { describePlace } from '../errors/argument-error.js'
import { unsupportedType } from '../errors/catalogue.js'
import { andThen, Failed, valueOf, type Outcome } from '../outcome.js'
import { distinguishingReaders } from '../plan/choices.js'
import { fieldsOfWhole } from '../plan/fields.js'
import { isOptional, type Plan, type Shape } from '../plan/plan.js'
import { refuse, refuseMember } from '../schema/check/check.js'
import { invalid } from '../sources/shared/issues.js'
import type { Reader } from '../sources/source.js'
import { matchesMediaType } from '../util/media-types.js'
import { unique } from '../util/objects.js'
import { refusalStep } from './modifiers.js'
import { unauthorized } from './resolvers.js'
import type { Run } from './run.js'
import { sentStep } from './sent.js'
import { inSequence, type Step, type Steps } from './step.js'

function challengesOf({ shape, children }: Plan): string[] {
  const own = shape.kind === 'resolver' ? shape.guard?.challenge : undefined
  if (own !== undefined) return [own]
  return children.filter(child => child.gates.length > 0).flatMap(challengesOf)
}

/** One issue, at the first of the places, that names the others. */
function requiredOneOf(places: Array<Reader['place']>): Step {
  const others = unique(places.map(describePlace)).slice(1)
  const orElse = others.length === 0 ? '' : `, or else ${others.join(' or ')}`
  const { problems } = refuse('required', `is required${orElse}`, { anyOf: places })
  return () => invalid(places[0]!, problems)
}

function noneSent(branches: Plan[], steps: Steps): Step {
  const optional = branches.find(isOptional)
  if (optional !== undefined) return steps.of(optional)

  const inputs = branches
    .flatMap(branch => distinguishingReaders(branch, branches))
    .flatMap(reader => reader.inputs)
  // With no input to ask the client for, the first branch says what is amiss.
  if (inputs.length === 0) return steps.of(branches[0]!)
  return requiredOneOf(inputs.map(input => ({ in: input.in, name: input.name })))
}

/** Gives the index of the first branch that was sent, or else -1. */
function pickStep(branches: Plan[], steps: Steps): Step {
  const sent = branches.map(branch => sentStep(distinguishingReaders(branch, branches), steps))

  function from(index: number, run: Run): Outcome {
    if (index === sent.length) return valueOf(-1)
    return andThen(sent[index]!(run), isSent =>
      isSent === true ? valueOf(index) : from(index + 1, run)
    )
  }
  return steps.once(run => from(0, run))
}

function guardsOf({ gates }: Plan, steps: Steps): Step {
  return inSequence(gates.map(({ plan, core }) => steps.gate(plan, core)))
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
  const pick = pickStep(branches, steps)
  const challenges = unique(branches.flatMap(challengesOf))
  const none: Step = guarded ? () => unauthorized(challenges) : noneSent(branches, steps)

  function picked(options: Step[]): Step {
    return run => andThen(pick(run), index => (options[index as number] ?? none)(run))
  }
  const values = branches.map(branch => steps.of(branch))
  const gates = guarded ? branches.map(branch => guardsOf(branch, steps)) : []
  return { value: picked(values), gate: picked(gates) }
}

/**
 * The route takes the media types of all branches, and a body that only another branch reads must
 * not pass for none.
 */
function withOwnMediaTypes({ readers }: Plan, step: Step): Step {
  const mediaTypes = unique(
    readers.flatMap(({ body }) => (body?.raw === false ? body.mediaTypes : []))
  )
  if (mediaTypes.length === 0) return step
  return run => {
    const fits = run.body === undefined || matchesMediaType(mediaTypes, run.body.mediaType)
    return fits ? step(run) : new Failed(unsupportedType(mediaTypes))
  }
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
      // A list such as ['cat'] must not pick the branch that its text happens to name.
      const isPrimitive = Object(key) !== key
      const step = isPrimitive ? byKey.get(String(key)) : undefined
      return (step ?? unknownKey)(run)
    })
}

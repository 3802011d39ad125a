import type { Dictionary } from '../util/objects.js'
import type { SchemaNode, ValueType } from './node.js'

export type Key = string | number

/** What is wrong at one place inside a value. */
export interface Problem {
  path: readonly Key[]
  code: string
  message: string
  params: Dictionary
}

/** What a check gives in place of a value. Once returned it is never changed, so it can be shared. */
export class Refusal {
  constructor(readonly problems: readonly Problem[]) {}

  isFull(walk: Walk): boolean {
    return this.problems.length >= walk.budget
  }
}

/** The state of one pass over one value. */
export interface Walk {
  readonly root: unknown
  /** The number of problems at which looking for more stops. */
  readonly budget: number
  /** Off until the whole value has proved valid, so that a `Transform` never sees a bad one. */
  readonly decoding: boolean
  /** On where only the verdict counts: a default then does not stand in for a required key. */
  readonly asSent: boolean
  /** Off for a PATCH: an absent key that is not required then stays absent. */
  readonly defaults: boolean
  /** Results under recursive schemas, without which nested unions take exponential time. */
  readonly results: Results | undefined
}

/** By the kind of pass, then by check and by value. */
export type Results = Record<
  'validated' | 'decoded' | 'asSent',
  Map<Check, WeakMap<object, unknown>>
>

export function noResults(): Results {
  return { validated: new Map(), decoded: new Map(), asSent: new Map() }
}

/**
 * Validates a value and gives what it binds to, or a `Refusal`. It never changes the value.
 * An object or array comes back as the same one only where the schema says nothing of its contents.
 */
export interface Check {
  (value: unknown, walk: Walk, parent?: unknown, key?: Key): unknown
  /** Set where a type is all that the check asks for, so that a caller can spare the call for a value of that type. */
  onlyType?: ValueType
}

export type Compile = (node: SchemaNode) => Check

export function refuse(
  code: string,
  message: string,
  params: Dictionary = {},
  path: readonly Key[] = []
): Refusal {
  return new Refusal([{ path, code, message, params }])
}

export function under(key: Key, problems: readonly Problem[]): Problem[] {
  return problems.map(problem => ({ ...problem, path: [key, ...problem.path] }))
}

/** Adds the problems of a child, or with no key those of another schema for the same value. */
export function gather(earlier: Refusal | undefined, refusal: Refusal, key?: Key): Refusal {
  const problems = key === undefined ? refusal.problems : under(key, refusal.problems)
  return new Refusal(earlier === undefined ? problems : [...earlier.problems, ...problems])
}

export function passes(check: Check, value: unknown, walk: Walk): boolean {
  const verdictOnly = walk.asSent ? walk : { ...walk, budget: 1, decoding: false, asSent: true }
  return !(check(value, verdictOnly) instanceof Refusal)
}

export function listMembers(members: readonly unknown[]): string {
  return members
    .map(member => (typeof member === 'string' ? member : JSON.stringify(member)))
    .join(', ')
}

export function refuseMember(members: readonly unknown[], path?: readonly Key[]): Refusal {
  return refuse('enum', `must be one of: ${listMembers(members)}`, { allowedValues: members }, path)
}

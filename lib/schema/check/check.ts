// The contract of this folder: a check takes a value, and gives the bound one or a refusal.
import type { Dictionary } from '../../util/objects.js'
import type { SchemaNode } from '../model/node.js'
import { writeMember } from '../model/unions.js'
import type { Walk } from './walk.js'

export type Key = string | number

/** What is wrong at one place inside a value. */
export interface Problem {
  path: readonly Key[]
  code: string
  message: string
  params: Dictionary
  /** What Ajv would add to `params`. It goes into `error.validation`. */
  ajvParams?: Dictionary
  /** Set where the message is the app's own, which an outer `errorMessage` leaves alone. */
  reworded?: boolean
}

/**
 * What a check gives in place of a value. Once returned it is never changed, so it can be shared.
 */
export class Refusal {
  /** @param value From a reader of text: what it could read in spite of the problems. */
  constructor(
    readonly problems: readonly Problem[],
    readonly value?: unknown
  ) {}

  isFull(walk: Walk): boolean {
    return this.problems.length >= walk.budget
  }
}

/**
 * Validates a value and gives what it binds to, or a `Refusal`. It never changes the value.
 * An object or array comes back as the same one only where the schema says nothing of its contents.
 */
export interface Check {
  (value: unknown, walk: Walk, parent?: unknown, key?: Key): unknown
  /** Set where this stands in for code that is not compiled yet, and gives that. */
  generate?: () => Check
}

export type Compile = (node: SchemaNode) => Check

export const accept: Check = value => value

/**
 * A check whose code is compiled when it is first needed, which is when the engine would compile
 * it in any case. So `generate` must leave no mistake of a schema to be found.
 */
export function onFirstUse(generate: () => Check): Check {
  let generated: Check | undefined
  const force = (): Check => (generated ??= generate())
  const check: Check = (value, walk, parent, key) => force()(value, walk, parent, key)
  check.generate = force
  return check
}

export function refuse(
  code: string,
  message: string,
  params: Dictionary = {},
  path: readonly Key[] = []
): Refusal {
  return new Refusal([{ path, code, message, params }])
}

/** For a walk whose problems nobody will read. */
export const MISMATCH = refuse('schema', 'is not valid')

export function under(key: Key, problems: readonly Problem[]): Problem[] {
  return problems.map(problem => ({ ...problem, path: [key, ...problem.path] }))
}

/**
 * Adds the problems of a child, or with no key those of another schema for the same value.
 * @param gathered What the last call gave. It is the caller's own, and so can grow in place.
 */
export function gather(
  gathered: Refusal | undefined,
  refusal: Refusal,
  walk: Walk,
  key?: Key
): Refusal {
  if (walk.budget === 0) return refusal
  const added = key === undefined ? refusal.problems.slice() : under(key, refusal.problems)
  if (gathered === undefined) return new Refusal(added)
  for (const problem of added) (gathered.problems as Problem[]).push(problem)
  return gathered
}

export function passes(
  check: Check,
  value: unknown,
  walk: Walk,
  parent?: unknown,
  key?: Key
): boolean {
  return !(check(value, walk.verdict, parent, key) instanceof Refusal)
}

export function listMembers(members: readonly unknown[]): string {
  return members
    .map(member => (typeof member === 'string' ? member : writeMember(member)))
    .join(', ')
}

export function refuseMember(members: readonly unknown[], path?: readonly Key[]): Refusal {
  return refuse('enum', `must be one of: ${listMembers(members)}`, { allowedValues: members }, path)
}

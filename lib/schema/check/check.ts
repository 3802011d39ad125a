import type { Code, Scope } from '../../util/codegen.js'
import type { Dictionary } from '../../util/objects.js'
import type { SchemaNode, ValueType } from '../model/node.js'
import type { Walk } from './walk.js'

export type Key = string | number

/** What is wrong at one place inside a value. */
export interface Problem {
  path: readonly Key[]
  code: string
  message: string
  params: Dictionary
  /** Set where the message is the app's own, which an outer `errorMessage` leaves alone. */
  reworded?: boolean
}

/**
 * What a check gives in place of a value. Once returned it is never changed, so it can be shared.
 */
export class Refusal {
  constructor(readonly problems: readonly Problem[]) {}

  isFull(walk: Walk): boolean {
    return this.problems.length >= walk.budget
  }
}

/** Writes a condition on a value. */
export type Condition = (value: Code, scope: Scope) => Code

/**
 * Validates a value and gives what it binds to, or a `Refusal`. It never changes the value.
 * An object or array comes back as the same one only where the schema says nothing of its contents.
 */
export interface Check {
  (value: unknown, walk: Walk, parent?: unknown, key?: Key): unknown
  /** True only for a value that the check would hand back, so generated code can spare the call. */
  shortcut?: Condition
  /** Set where this stands in for generated code, and gives that. */
  generate?: () => Check
  /** Set where a type is all that the check asks for. */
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

/** A member of an `enum`, as JSON writes it. */
export function writeMember(member: unknown): string {
  return typeof member === 'bigint' ? String(member) : JSON.stringify(member)
}

export function listMembers(members: readonly unknown[]): string {
  return members
    .map(member => (typeof member === 'string' ? member : writeMember(member)))
    .join(', ')
}

export function refuseMember(members: readonly unknown[], path?: readonly Key[]): Refusal {
  return refuse('enum', `must be one of: ${listMembers(members)}`, { allowedValues: members }, path)
}

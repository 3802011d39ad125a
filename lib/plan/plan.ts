import type { Argument } from '../declare/declaration.js'
import type { ArgDocs, ResolverContext } from '../declare/types.js'
import type { Problem } from '../schema/check/check.js'
import type { Reader } from '../sources/source.js'
import { unique } from '../util/objects.js'

/** What `problem()` was called with, as far as the core reads it. */
export interface ProblemDefinition {
  code: string
  data: unknown
}

export type Resolve = (values: unknown, context: ResolverContext) => unknown

export interface GuardRule {
  afterHooks: boolean
  challenge: string | undefined
}

/** A place where an issue may be reported. */
export interface IssueTarget {
  place: Reader['place']
  /** What reads it, which can tell whether and where a request sent it. */
  reader: Reader | undefined
  /** The path to it in the reader's value. */
  property?: string | undefined
}

/** A modifier whose parameters have been checked. */
export type Effect =
  | { kind: 'fallback'; make: () => unknown; shown?: unknown }
  /** It has no `fields` where no client can be at fault. */
  | {
      kind: 'convert' | 'check'
      fn: (value: unknown) => unknown
      problem: Problem
      fields: IssueTarget[]
    }
  /** `own` says that the error is the app's, with a status that only a request can tell. */
  | { kind: 'notFound'; own: boolean; error: () => unknown }
  | { kind: 'attempt' }
  | { kind: 'log'; name: string }
  | { kind: 'docs'; docs: ArgDocs; problems?: ProblemDefinition[] }

export interface ResolverShape {
  kind: 'resolver'
  inputs: Plan
  resolve: Resolve
  /** Of its spans, where that is not its key. */
  name?: string | undefined
  guard?: GuardRule
  /** Whether it waits for every resolver that does not need it. */
  last?: boolean
  transaction?: { where: string }
}

export type Shape =
  | { kind: 'source'; reader: Reader }
  | { kind: 'value'; value: unknown }
  | { kind: 'object'; fields: Array<[key: string, plan: Plan]> }
  | ResolverShape
  | { kind: 'firstOf'; branches: Plan[]; guarded: boolean }
  | { kind: 'select'; selector: Plan; branches: Map<string, Plan> }
  | { kind: 'modified'; inner: Plan; effect: Effect }

/** A guard with its modifiers, or a choice between guards. It passes before anything else runs. */
export interface Gate {
  plan: Plan
  /** The guard or choice under the modifiers. */
  core: Plan
  /** As the app wrote it. */
  argument: Argument
}

/** An argument as it applies to one route: checked, named, and knowing all that it holds. */
export interface Plan {
  shape: Shape
  key: string
  /** What the app asks `request.argValue` for, to get the value of this plan. */
  argument: Argument | undefined
  children: Plan[]
  readers: Reader[]
  /** The gates inside it, each after those that it needs. */
  gates: Gate[]
  /** The last resolvers inside it, in declared order and each after those that it needs. */
  lasts: readonly Plan[]
  /** Whether it holds a guard that waits for the app's `preHandler` hooks. */
  afterHooks: boolean
  /** Whether it holds a resolver or guard. */
  resolves: boolean
  /** Whether its outcome must be kept, for a second place that reads it or for `argValue`. */
  shared: boolean
}

/** Most plans have none, and an app has thousands of plans. */
const NO_LASTS: readonly Plan[] = []

function lastsIn(children: Plan[]): readonly Plan[] {
  if (children.every(child => child.lasts.length === 0)) return NO_LASTS
  return unique(children.flatMap(child => child.lasts))
}

export function isLast({ shape }: Plan): boolean {
  return shape.kind === 'resolver' && shape.last === true
}

export function planOf(shape: Shape, key: string, children: Plan[] = []): Plan {
  const isResolver = shape.kind === 'resolver'
  const waitsForHooks = isResolver && shape.guard?.afterHooks === true
  const readers = shape.kind === 'source' ? [shape.reader] : children.flatMap(each => each.readers)
  const plan: Plan = {
    shape,
    key,
    argument: undefined,
    children,
    readers: readers.length > 1 ? unique(readers) : readers,
    gates: unique(children.flatMap(child => child.gates)),
    lasts: lastsIn(children),
    afterHooks: waitsForHooks || children.some(child => child.afterHooks),
    resolves: isResolver || children.some(child => child.resolves),
    shared: isResolver
  }
  if (isLast(plan)) plan.lasts = [...plan.lasts, plan]
  return plan
}

export function asGate(plan: Plan, argument: Argument, core: Plan = plan): Plan {
  plan.shared = true
  plan.gates.push({ plan, core, argument })
  return plan
}

/** The gate that a plan is, as against those that it only holds. */
export function ownGate(plan: Plan): Gate | undefined {
  return plan.gates.find(gate => gate.plan === plan)
}

/** Whether it has a value when nothing that it reads was sent. */
export function isOptional({ shape, children }: Plan): boolean {
  if (shape.kind === 'source') return shape.reader.optional
  if (shape.kind === 'firstOf') return shape.branches.some(isOptional)
  const effect = shape.kind === 'modified' ? shape.effect.kind : undefined
  if (effect === 'fallback' || effect === 'attempt') return true
  return children.every(isOptional)
}

/** The readers of what the client sends, as against `arg.request`. */
export function sentReaders({ readers }: Plan): Reader[] {
  return readers.filter(reader => reader.inputs.length > 0)
}

/** Where an issue with the whole value is reported: at its one input, or else under its key. */
export function placeOf(plan: Plan): Reader['place'] {
  const [first, ...others] = sentReaders(plan)
  if (first !== undefined && others.length === 0) return first.place
  return { in: first?.place.in ?? 'header', name: plan.key }
}

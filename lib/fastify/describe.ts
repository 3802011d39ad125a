import type { FastifyInstance } from 'fastify'
import { guardLabels, type Argument } from '../declare/declaration.js'
import type { Arg } from '../declare/types.js'
import { describePlace, type Location } from '../errors/argument-error.js'
import { byInput, usesOf } from '../plan/inputs.js'
import type { Gate, Plan } from '../plan/plan.js'
import { cached, unique } from '../util/objects.js'

/** What `app.describeArgs()` says of one method of one route. */
export interface RouteDescription {
  method: string
  url: string
  /** What the client sends, with what resolvers, guards and scopes read. */
  inputs: Array<{ in: Location; name: string; required: boolean }>
  /**
   * The guards that every request must pass, as they were declared. A `firstOf` of guards counts
   * as one. Each is printed as its key, its function and what it reads.
   */
  guards: Array<Arg<unknown>>
}

/** The labels given so far, by the server of an app. */
const labelsByApp = new WeakMap<object, Map<Argument, string>>()

/** Empty for a function that is written in place. */
function functionNameOf({ shape }: Plan): string {
  return shape.kind === 'resolver' ? shape.resolve.name : 'firstOf'
}

/** Such as `admin: isAdmin(header authorization)`: its key, its function and what it reads. */
function labelOf({ plan, core }: Gate): string {
  const reads = unique(usesOf(plan).map(describePlace))
  return `${plan.key}: ${functionNameOf(core) || 'guard'}(${reads.join(', ')})`
}

/** Gives a guard the text that it is printed as. Those that would read alike are numbered. */
function label(gate: Gate, labels: Map<Argument, string>): void {
  const text = cached(labels, gate.argument, () => {
    const taken = new Set(labels.values())
    const plain = labelOf(gate)
    let numbered = plain
    for (let number = 2; taken.has(numbered); number++) numbered = `${plain} #${number}`
    return numbered
  })
  guardLabels.set(gate.argument, text)
}

function inputsOf(plan: Plan | undefined): RouteDescription['inputs'] {
  return byInput(plan === undefined ? [] : usesOf(plan)).map(uses => ({
    in: uses[0]!.in,
    name: uses[0]!.name,
    required: uses.some(use => use.required)
  }))
}

/** A guard that stands under several modifiers is listed once, as it first appears. */
function distinctGates(plan: Plan | undefined): Gate[] {
  const gates = plan?.gates ?? []
  return gates.filter(gate => gates.find(({ core }) => core === gate.core) === gate)
}

interface PlannedRoute {
  methods: string[]
  url: string
  plan: Plan | undefined
  scope: FastifyInstance
}

export function describeRoute({ methods, url, plan, scope }: PlannedRoute): RouteDescription[] {
  const gates = distinctGates(plan)
  const labels = cached(labelsByApp, scope.server, () => new Map<Argument, string>())
  for (const gate of gates) label(gate, labels)

  return methods.map(method => ({
    method,
    url,
    inputs: inputsOf(plan),
    guards: gates.map(gate => gate.argument as unknown as Arg<unknown>)
  }))
}

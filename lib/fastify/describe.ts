import type { Arg } from '../declare/types.js'
import type { Location } from '../errors/argument-error.js'
import { byInput, usesOf } from '../plan/inputs.js'
import type { Route } from './route.js'

/** What `app.describeArgs()` says of one method of one route. */
export interface RouteDescription {
  method: string
  url: string
  /** What the client sends, with what resolvers, guards and scopes read. */
  inputs: Array<{ in: Location; name: string; required: boolean }>
  /** The guards that every request must pass, as they were declared. A `firstOf` of guards counts as one. */
  guards: Array<Arg<unknown>>
}

export function describeRoute({ methods, url, plan }: Route): RouteDescription[] {
  const gates = plan?.gates ?? []
  return methods.map(method => ({
    method,
    url,
    inputs: byInput(plan === undefined ? [] : usesOf(plan)).map(uses => ({
      in: uses[0]!.in,
      name: uses[0]!.name,
      required: uses.some(use => use.required)
    })),
    guards: gates
      .filter((gate, index) => gates.findIndex(({ core }) => core === gate.core) === index)
      .map(gate => gate.argument as unknown as Arg<unknown>)
  }))
}

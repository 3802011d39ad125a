import { MissingPlugin } from '../errors/catalogue.js'
import type { ProblemDefinition } from '../plan/plan.js'
import { planProblems, type DeclaredProblem } from '../plan/problems.js'
import type { Surroundings } from '../schema/libraries/compile.js'
import type { DeclaredRoute } from './declared-route.js'

/** The decorator by which the errors plugin, of any copy of the package, is told of a route. */
const kDeclare = Symbol.for('fastify-args.declareProblems')

type Declare = (method: string, url: string, definitions: readonly ProblemDefinition[]) => void

/** Checks the problems that a route declares, and tells the plugin that will answer them. */
export function declareProblems(
  definitions: readonly ProblemDefinition[],
  { scope, methods, url, label }: DeclaredRoute,
  around: Surroundings
): DeclaredProblem[] {
  if (definitions.length === 0) return []
  const declare = Reflect.get(scope, kDeclare) as Declare | undefined
  if (declare === undefined) throw new MissingPlugin(`${label}, .throws()`, 'fastify-args/errors')
  for (const method of methods) declare(method, url, definitions)
  return planProblems(definitions, around, label)
}

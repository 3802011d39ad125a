import { usesOf, type Use } from '../../plan/inputs.js'
import type { Plan } from '../../plan/plan.js'
import type { Dictionary } from '../../util/objects.js'
import { copy, without } from '../json.js'
import { pathOf } from '../operations.js'
import type { Models } from '../schemas/models.js'
import { changeSchemas } from '../schemas/subschemas.js'
import type { SchemaWriter } from '../schemas/writer.js'
import type { DocumentedRoute, Operation } from '../types.js'
import { describeMatrix, idOf, parametersOf } from './parameters.js'
import { requestBodyOf } from './request-body.js'
import { addResponses, responsesOf, type Responses } from './responses.js'
import { requireBoth, type Requirements, type RouteSecurity } from './security.js'

/** What the arguments of a route bring to each of its operations. */
export interface Arguments {
  uses: Use[]
  parameters: Dictionary[]
  requestBody: Dictionary | undefined
  security: Requirements | undefined
  responses: Responses
}

export function mayHaveBody(method: string): boolean {
  return !['GET', 'HEAD', 'TRACE'].includes(method)
}

export function argumentsOf(
  plan: Plan,
  route: DocumentedRoute,
  security: RouteSecurity,
  models: Models
): Arguments {
  const uses = usesOf(plan).filter(use => !use.hidden)
  const writers = ({ defaults = true }: Use): SchemaWriter =>
    models.writerFor({ defaults, side: 'request' })
  const body = route.methods.some(mayHaveBody) ? route.body : undefined
  const request: Operation = {
    parameters: parametersOf(uses, writers).filter(each => !security.isCredential(each)),
    requestBody: body && requestBodyOf(plan, uses, route, writers, models.components),
    responses: {}
  }
  changeSchemas(request, schema => models.components.inDialect(schema))
  return {
    uses,
    parameters: request.parameters!,
    requestBody: request.requestBody,
    security: security.requirements,
    responses: responsesOf(plan, uses, route.statusCode)
  }
}

/** One parameter that the route's own schema and an argument both read. */
function mergeParameter(own: Dictionary | undefined, ours: Dictionary): Dictionary {
  if (own === undefined) return ours
  const hasExample = 'example' in ours || 'examples' in ours || 'content' in ours
  const replaced = ['schema', 'content', 'type', ...(hasExample ? ['example', 'examples'] : [])]
  return { ...without(own, ...replaced), ...ours, required: own.required === true || ours.required }
}

/** The path parameters as the published path has them. A `transform` may have renamed some. */
function fitToPath(parameters: Dictionary[], url: string, path: string): Dictionary[] {
  const [before, after] = [parameterNamesOf(pathOf(url)), parameterNamesOf(path)]
  const lost = before.filter(name => !after.includes(name))
  const gained = after.filter(name => !before.includes(name))
  return parameters.flatMap(parameter => {
    const name = parameter.name as string
    if (parameter.in !== 'path' || after.includes(name)) return [parameter]
    const renamed = lost.length === gained.length ? gained[lost.indexOf(name)] : undefined
    return renamed === undefined ? [] : [{ ...parameter, name: renamed }]
  })
}

function parameterNamesOf(path: string): string[] {
  return [...path.matchAll(/\{([^}]+)\}/g)].map(match => match[1]!)
}

function addParameters(operation: Operation, ours: Arguments, url: string, path: string): void {
  const parameters = new Map(operation.parameters?.map(own => [idOf(own), own]))
  for (const name of parameterNamesOf(path)) {
    const plain = { name, in: 'path', required: true, schema: { type: 'string' } }
    if (!parameters.has(idOf(plain))) parameters.set(idOf(plain), plain)
  }
  for (const parameter of fitToPath(copy(ours.parameters), url, path)) {
    parameters.set(idOf(parameter), mergeParameter(parameters.get(idOf(parameter)), parameter))
  }
  operation.parameters = [...parameters.values()].map(each => describeMatrix(each, ours.uses))
  if (parameters.size === 0) delete operation.parameters
}

/** Adds the arguments to an operation that holds what the route says itself. */
export function addArguments(
  operation: Operation,
  ours: Arguments,
  { url, path, method }: { url: string; path: string; method: string },
  document: Dictionary
): void {
  if (ours.security !== undefined) {
    const own = operation.security ?? (document.security as Requirements | undefined)
    operation.security = requireBoth(own, ours.security)
  }
  addParameters(operation, ours, url, path)
  const hasOwnBody =
    operation.requestBody !== undefined ||
    operation.parameters?.some(parameter => parameter.in === 'body') === true
  if (ours.requestBody !== undefined && !hasOwnBody && mayHaveBody(method)) {
    operation.requestBody = copy(ours.requestBody)
  }
  addResponses(operation, ours.responses)
}

import type { FastifyInstance, RouteOptions } from 'fastify'
import type { DocumentedRoute } from '../openapi/types.js'
import { compileSchema } from '../schema/libraries/index.js'
import { SchemaMistake } from '../schema/model/mistake.js'
import type { SchemaNode } from '../schema/model/node.js'
import type { Dictionary } from '../util/objects.js'
import { operationHooksOf } from './operation-hooks.js'
import { surroundingsOf } from './plugin-tools.js'
import { registrations, type Route } from './route.js'
import { lineage } from './scopes.js'

function parseIn(scope: FastifyInstance, schema: Dictionary): SchemaNode | undefined {
  const registration = lineage(scope)
    .map(each => registrations.get(each))
    .findLast(each => each !== undefined)
  try {
    return registration?.schemas.nodeOf(schema, scope)
  } catch (error) {
    // A response's schema may hold what no request can carry. It stays as swagger writes it.
    if (error instanceof SchemaMistake) return undefined
    throw error
  }
}

/** Under this key, the errors plugin's hook finds how a route says that it can fail. */
const kContract = Symbol.for('fastify-args.contract')

const VALIDATED_PARTS = ['params', 'querystring', 'query', 'headers', 'body']

function isRefusedByFastify({ schema, attachValidation }: RouteOptions): boolean {
  const parts = { ...schema } as Dictionary
  return !attachValidation && VALIDATED_PARTS.some(part => parts[part] !== undefined)
}

function contractOf(route: Route, write: (node: SchemaNode) => Dictionary) {
  const { problems, statusCode, options } = route
  if (problems === undefined) return undefined
  return {
    invalidStatus: statusCode,
    isRefusedByFastify: isRefusedByFastify(options),
    problems: problems.map(({ definition, encoder }) => ({
      definition,
      data: encoder && write(encoder.node)
    }))
  }
}

/** A route as the OpenAPI code, which knows nothing of Fastify, needs it. */
export function documented(route: Route): DocumentedRoute {
  const { scope, url, methods, options, plan, body, replies, statusCode } = route
  const hooks = operationHooksOf(scope)
  const config = { ...options.config }
  return {
    url,
    methods,
    plan,
    body,
    replies,
    statusCode,
    schema: { ...options.schema },
    showsArguments: true,
    sharedSchemas: () => Object.values(scope.getSchemas()),
    nodeOf: schema => parseIn(scope, schema),
    nodeOfLibrary: schema => compileSchema(schema, surroundingsOf(scope)).node,
    edit(operation, method, write) {
      const told = { method, url, config, scope }
      Object.defineProperty(told, kContract, { value: contractOf(route, write) })
      for (const hook of hooks) hook(operation, told)
    }
  }
}

import type { FastifyInstance } from 'fastify'
import type { DocumentedRoute } from '../openapi/types.js'
import { SchemaMistake } from '../schema/model/mistake.js'
import type { SchemaNode } from '../schema/model/node.js'
import type { Dictionary } from '../util/objects.js'
import { operationHooksOf } from './operation-hooks.js'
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

/** A route as the OpenAPI code, which knows nothing of Fastify, needs it. */
export function documented(route: Route): DocumentedRoute {
  const { scope, url, methods, options, plan, body, statusCode } = route
  const hooks = operationHooksOf(scope)
  const config = { ...options.config }
  return {
    url,
    methods,
    plan,
    body,
    statusCode,
    schema: { ...options.schema },
    showsArguments: true,
    sharedSchemas: () => Object.values(scope.getSchemas()),
    nodeOf: schema => parseIn(scope, schema),
    edit(operation, method) {
      for (const hook of hooks) hook(operation, { method, url, config, scope })
    }
  }
}

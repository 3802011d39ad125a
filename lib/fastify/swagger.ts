// Joins the app's routes and its @fastify/swagger to the OpenAPI code.
import type { FastifyInstance, RouteOptions } from 'fastify'
import { UnsupportedDependency } from '../errors/catalogue.js'
import type { Documents, Swagger } from '../openapi/swagger/documents.js'
import type { DocumentedRoute } from '../openapi/types.js'
import { compileSchema } from '../schema/libraries/index.js'
import { SchemaMistake } from '../schema/model/mistake.js'
import type { SchemaNode } from '../schema/model/node.js'
import { unique, type Dictionary } from '../util/objects.js'
import { operationHooksOf } from './operation-hooks.js'
import { surroundingsOf } from './plugin-tools.js'
import type { Route } from './route.js'
import { isWithin, lineage, nearest, registrations } from './scopes.js'
import { Shared } from './shared.js'

function parseIn(scope: FastifyInstance, schema: Dictionary): SchemaNode | undefined {
  try {
    return nearest(scope, registrations)?.schemas.nodeOf(schema, scope)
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
function documented(route: Route): DocumentedRoute {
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

/** Marks the wrappers, so that another copy of the package can put its own around them. */
const wrappers = new Shared<true>('swagger')

/** Swagger's decorator can be renamed, and nothing tells the name but what the function reads. */
function isSwagger(name: string, value: unknown): value is Swagger {
  if (typeof value !== 'function') return false
  if (name === 'swagger' || wrappers.has(value)) return true
  // A bundler keeps the names of properties, whatever else it rewrites.
  const source = String(value)
  return /\.yaml\b/.test(source) && /\.(?:transformObject|swaggerString)\b/.test(source)
}

function wrap(
  swagger: Swagger,
  scope: FastifyInstance,
  routes: Route[],
  Maker: typeof Documents
): Swagger {
  const isInScope = (route: Route): boolean => isWithin(scope, route.scope)
  const optionsByRoute = () =>
    new Map(routes.filter(isInScope).map(route => [documented(route), route.options]))
  let documents: Documents | undefined
  const wrapper: Swagger = options => {
    documents ??= new Maker(swagger, scope, optionsByRoute())
    return options?.yaml ? documents.yaml() : documents.object()
  }
  wrappers.set(wrapper, true)
  return wrapper
}

/** Wraps the decorator of each @fastify/swagger in some scopes. */
async function wrapAll(routes: Route[], scopes: FastifyInstance[]): Promise<void> {
  const { Documents } = await import('../openapi/swagger/documents.js')
  let isFound = false
  for (const scope of scopes) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(scope))) {
      if (!isSwagger(name, value)) continue
      Object.assign(scope, { [name]: wrap(value, scope, routes, Documents) })
      isFound = true
    }
  }
  if (!isFound) {
    throw new UnsupportedDependency('@fastify/swagger', 'its renamed decorator is not found')
  }
}

/**
 * Makes each @fastify/swagger in the app publish arguments and replies. Filling
 * `schema.querystring` and its kin for good would turn on Fastify's own coercing validation, ahead
 * of the arguments.
 *
 * An app without swagger never loads the OpenAPI code, and then there is nothing to wait for.
 */
export function completeSwagger(routes: Route[]): Promise<void> | undefined {
  const routeScopes = unique(routes.map(route => route.scope))
  const scopes = unique(routeScopes.flatMap(lineage)).filter(scope =>
    scope.hasPlugin('@fastify/swagger')
  )
  if (scopes.length === 0) return undefined
  const hasDeclarations = routes.some(route => (route.plan ?? route.replies) !== undefined)
  const hasHooks = routeScopes.some(scope => operationHooksOf(scope).length > 0)
  if (!hasDeclarations && !hasHooks) return undefined
  return wrapAll(routes, scopes)
}

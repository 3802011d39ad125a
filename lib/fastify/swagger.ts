import type { FastifyInstance } from 'fastify'
import { UnsupportedDependency } from '../errors/catalogue.js'
import type { Documents, Swagger } from '../openapi/swagger/documents.js'
import { unique } from '../util/objects.js'
import { documented } from './documented-route.js'
import { operationHooksOf } from './operation-hooks.js'
import type { Route } from './route.js'
import { isWithin, lineage } from './scopes.js'
import { Shared } from './shared.js'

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

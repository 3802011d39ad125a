import { unique } from '../util/objects.js'
import { operationHooksOf } from './operation-hooks.js'
import type { Route } from './route.js'
import { lineage } from './scopes.js'

/**
 * Makes each @fastify/swagger in the app publish the arguments. Filling `schema.querystring` and
 * its kin for good would turn on Fastify's own coercing validation, ahead of the arguments.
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
  return import('./swagger-document.js').then(({ wrapSwagger }) => wrapSwagger(routes, scopes))
}

import type { FastifyInstance } from 'fastify'
import type { Operation } from '../openapi/types.js'
import { lineage } from './scopes.js'
import { Shared } from './shared.js'

/** What an operation hook is told of the route. */
export interface OperationRoute {
  method: string
  url: string
  /** The route's `config` option. */
  config: Record<string, unknown>
  /** The scope that declared the route. */
  scope: FastifyInstance
}

export type OperationHook = (operation: Operation, route: OperationRoute) => void

const operationHooks = new Shared<Array<{ hook: OperationHook; order: number }>>('operationHooks')

/**
 * Edits the OpenAPI operation of each route in a scope and its children, after the arguments are
 * in it. It is for plugins that change what routes take or give. The operation is in OpenAPI 3
 * form, and a schema with an `$id` that the hook puts in becomes a component.
 *
 * @param order Hooks run from the lowest to the highest, whichever plugin was registered first.
 * @example
 * addOperationHook(app, ({ responses }) => {
 *   responses[429] = { description: 'Too Many Requests' }
 * })
 */
export function addOperationHook(
  scope: FastifyInstance,
  hook: OperationHook,
  order: number = 0
): void {
  operationHooks.set(scope, [...(operationHooks.get(scope) ?? []), { hook, order }])
}

/** The hooks for the routes of a scope, in the order in which they run. */
export function operationHooksOf(scope: FastifyInstance): OperationHook[] {
  return lineage(scope)
    .flatMap(each => operationHooks.get(each) ?? [])
    .sort((first, second) => first.order - second.order)
    .map(({ hook }) => hook)
}

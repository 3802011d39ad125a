import { createRequire } from 'node:module'
import type { FastifyInstance } from 'fastify'
import { completeDocument, type DocumentedRoute, type Operation } from '../openapi/document.js'
import { unique, type Dictionary } from '../util/objects.js'
import type { Route } from './route.js'
import { lineage } from './scopes.js'

/** Swagger copies `x-` keys from a route's schema to its operation, wherever the app's `transform` moves that. */
const MARK = 'x-fastify-args-route'

type Swagger = (options?: { yaml?: boolean }) => unknown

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

const operationHooks = new WeakMap<FastifyInstance, Array<{ hook: OperationHook; order: number }>>()

/**
 * Edits the OpenAPI operation of each route in a scope and its children, after the arguments are in it.
 * It is for plugins that change what routes take or give. The operation is in OpenAPI 3 form.
 *
 * @param order Hooks run from the lowest to the highest, so that plugins need not be registered in any order.
 * @example addOperationHook(app, operation => { operation.responses[429] = { description: 'Too Many Requests' } })
 */
export function addOperationHook(
  scope: FastifyInstance,
  hook: OperationHook,
  order: number = 0
): void {
  operationHooks.set(scope, [...(operationHooks.get(scope) ?? []), { hook, order }])
}

/** Swagger's decorator can be renamed, and nothing tells the name but the option that the function reads. */
function swaggerDecorators(scope: FastifyInstance): string[] {
  return Object.entries(Object.getOwnPropertyDescriptors(scope))
    .filter(
      ([name, { value }]) =>
        typeof value === 'function' && (name === 'swagger' || /\?\.yaml\b/.test(String(value)))
    )
    .map(([name]) => name)
}

function toYaml(document: unknown): string {
  // The YAML library is swagger's dependency, not this package's.
  const swaggerFile = createRequire(import.meta.url).resolve('@fastify/swagger')
  const yaml = createRequire(swaggerFile)('yaml') as {
    stringify(value: unknown, options: object): string
  }
  return yaml.stringify(document, { strict: false, aliasDuplicateObjects: false })
}

function documented({
  scope,
  url,
  methods,
  options,
  plan,
  body,
  statusCode
}: Route): DocumentedRoute {
  const hooks = lineage(scope)
    .flatMap(each => operationHooks.get(each) ?? [])
    .sort((a, b) => a.order - b.order)
  const config = { ...options.config }
  return {
    url,
    methods,
    plan,
    body,
    statusCode,
    edit: (operation, method) =>
      hooks.forEach(({ hook }) => hook(operation, { method, url, config, scope }))
  }
}

/** Makes the document afresh, with each route marked for as long as that takes. */
function generate(swagger: Swagger, routes: Route[]): unknown {
  const schemas = routes.map(({ options }) => options.schema)
  routes.forEach(({ options }, index) => {
    options.schema = { ...options.schema, [MARK]: index } as object
  })
  try {
    return completeDocument(swagger() as Dictionary, MARK, routes.map(documented))
  } finally {
    routes.forEach(({ options }, index) => {
      options.schema = schemas[index]
    })
  }
}

/**
 * Wraps the decorator of each @fastify/swagger in the app. Filling `schema.querystring` and
 * its kin instead would turn on Fastify's own coercing validation, ahead of the arguments.
 */
export function completeSwagger(routes: Route[]): void {
  if (
    !routes.some(
      route =>
        route.plan !== undefined || lineage(route.scope).some(scope => operationHooks.has(scope))
    )
  ) {
    return
  }
  for (const scope of unique(unique(routes.map(route => route.scope)).flatMap(lineage))) {
    for (const name of scope.hasPlugin('@fastify/swagger') ? swaggerDecorators(scope) : []) {
      const decorators = scope as unknown as Dictionary<Swagger>
      const swagger = decorators[name]!
      let document: unknown
      let yaml: string | undefined
      decorators[name] = options => {
        document ??= generate(
          swagger,
          routes.filter(route => lineage(route.scope).includes(scope))
        )
        return options?.yaml === true ? (yaml ??= toYaml(document)) : document
      }
    }
  }
}

import type { FastifyInstance, RouteOptions } from 'fastify'
import { completeFinished, writeRoutes } from '../openapi/document.js'
import type { DocumentedRoute } from '../openapi/types.js'
import { SchemaMistake } from '../schema/mistake.js'
import type { SchemaNode } from '../schema/node.js'
import { cached, type Dictionary } from '../util/objects.js'
import { operationHooksOf } from './operation-hooks.js'
import { registrations, type Route } from './route.js'
import { lineage } from './scopes.js'
import { Shared } from './shared.js'
import { Pass, StandIns, swaggerListeners } from './swagger-pass.js'

type Swagger = (options?: { yaml?: boolean }) => unknown

const standIns = new WeakMap<object, StandIns>()
/** Marks the wrappers, so that another copy of the package can add its routes around them. */
const wrappers = new Shared<true>('swagger')

/** Swagger's decorator can be renamed, and nothing tells the name but what the function reads. */
function isSwagger(name: string, value: unknown): boolean {
  if (typeof value !== 'function') return false
  if (name === 'swagger' || wrappers.has(value)) return true
  // A bundler keeps the names of options, whatever else it rewrites.
  const source = String(value)
  return /\.yaml\b/.test(source) && /\.(?:transformObject|swaggerString)\b/.test(source)
}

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

function documented(route: Route): DocumentedRoute {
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

/** Makes the documents of one decorator of swagger. */
class Documents {
  readonly #options: Map<DocumentedRoute, RouteOptions>
  readonly #routes: DocumentedRoute[]
  #object: unknown
  #yaml: unknown

  constructor(
    private readonly swagger: Swagger,
    private readonly scope: FastifyInstance,
    routes: Route[]
  ) {
    this.#options = new Map(routes.map(route => [documented(route), route.options]))
    this.#routes = [...this.#options.keys()]
  }

  object(): unknown {
    return (this.#object ??= this.#make(false))
  }

  yaml(): unknown {
    return (this.#yaml ??= this.#make(true))
  }

  #make(yaml: boolean): unknown {
    if (swaggerListeners(this.scope).length === 0) return this.#completeFinished(yaml)
    const pass = new Pass(this.#options, (document, reached) => {
      const isReached = new Set(reached)
      const others = this.#routes.filter(route => !isReached.has(route))
      return writeRoutes(document, reached, others)
    })
    let result: unknown
    try {
      result = this.#run(pass, yaml)
    } catch (error) {
      if (pass.route?.plan === undefined || !pass.route.showsArguments) throw error
      this.#stopShowing(pass.route)
      return this.#make(yaml)
    }
    return pass.started ? result : this.#completeFinished(yaml)
  }

  #run(pass: Pass, yaml: boolean): unknown {
    const lists = swaggerListeners(this.scope).map(listen =>
      cached(standIns, listen, () => new StandIns(listen))
    )
    for (const list of lists) list.pass = pass
    try {
      return pass.run(() => this.swagger({ yaml }))
    } finally {
      for (const list of lists) list.pass = undefined
    }
  }

  /** A `transform` that converts another library's schemas, as Zod's does, throws on JSON Schema. */
  #stopShowing(failed: DocumentedRoute): void {
    const transformOf = (route: DocumentedRoute): unknown =>
      (this.#options.get(route)!.config as Dictionary | undefined)?.swaggerTransform
    for (const route of this.#routes) {
      if (transformOf(route) === transformOf(failed)) route.showsArguments = false
    }
  }

  /** In its static mode, swagger serves a document that the app gave it. */
  #completeFinished(yaml: boolean): unknown {
    const finished = this.swagger() as Dictionary
    const completed = completeFinished(finished, this.#routes)
    if (!yaml) return completed
    // Swagger has the YAML library, and writes no other object than that one.
    const original = { ...finished }
    try {
      Object.assign(finished, completed)
      return this.swagger({ yaml })
    } finally {
      for (const key of Object.keys(completed)) delete finished[key]
      Object.assign(finished, original)
    }
  }
}

/** Wraps the decorator of each @fastify/swagger in the app. */
export function wrapSwagger(routes: Route[], scopes: FastifyInstance[]): void {
  for (const scope of scopes) {
    const decorators = scope as unknown as Dictionary<Swagger>
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(scope))) {
      if (!isSwagger(name, value)) continue
      let documents: Documents | undefined
      const swagger = value as Swagger
      decorators[name] = options => {
        const within = (route: Route): boolean => lineage(route.scope).includes(scope)
        documents ??= new Documents(swagger, scope, routes.filter(within))
        return options?.yaml ? documents.yaml() : documents.object()
      }
      wrappers.set(decorators[name], true)
    }
  }
}

import type { FastifyInstance, RouteOptions } from 'fastify'
import { completeFinished, writeRoutes } from '../openapi/document.js'
import { referRequestsToTwins, schemasOf, unlikeTwins } from '../openapi/input-twins.js'
import type { Asking, DocumentedRoute } from '../openapi/types.js'
import type { Dictionary } from '../util/objects.js'
import type { Route } from './route.js'
import { lineage } from './scopes.js'
import { Shared } from './shared.js'
import { Pass } from './swagger-pass.js'
import { documented } from './swagger-route.js'
import { standInsOf, type StandIns } from './swagger-stand-ins.js'

type Swagger = (options?: { yaml?: boolean }) => unknown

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

/** Makes the document of one decorator of swagger, once as an object and once as YAML. */
class Documents {
  readonly #options: Map<DocumentedRoute, RouteOptions>
  readonly #routes: DocumentedRoute[]
  #object: unknown
  #yaml: unknown
  /** The names of the components that the app's `transformObject` is given. */
  #componentNames: string[] = []
  #twins = new Set<string>()

  constructor(
    private readonly swagger: Swagger,
    private readonly standIns: StandIns[],
    routes: Route[]
  ) {
    this.#options = new Map(routes.map(route => [documented(route), route.options]))
    this.#routes = [...this.#options.keys()]
  }

  object(): unknown {
    if (this.#object !== undefined) return this.#object
    this.#object = this.#make(false)
    this.#twins = unlikeTwins(this.#object, this.#componentNames)
    referRequestsToTwins(this.#object, this.#twins)
    return this.#object
  }

  yaml(): unknown {
    return (this.#yaml ??= this.#make(true))
  }

  #make(yaml: boolean): unknown {
    if (this.standIns.length === 0) return this.#completeFinished(yaml)
    const pass = new Pass(this.#options, (document, reached) => this.#write(document, reached))
    let result: unknown
    try {
      result = pass.run(this.standIns, () => this.swagger({ yaml }))
    } catch (error) {
      if (pass.route?.plan === undefined || !pass.route.showsArguments) throw error
      return this.#makeWithoutShowing(pass.route, yaml)
    }
    return pass.started ? result : this.#completeFinished(yaml)
  }

  *#write(document: Dictionary, reached: DocumentedRoute[]): Asking<void> {
    const isReached = new Set(reached)
    const others = this.#routes.filter(route => !isReached.has(route))
    yield* writeRoutes(document, reached, others)
    this.#componentNames = Object.keys(schemasOf(document))
    referRequestsToTwins(document, this.#twins)
  }

  /** A `transform` for another library's schemas, such as Zod's, throws on JSON Schema. */
  #makeWithoutShowing(failed: DocumentedRoute, yaml: boolean): unknown {
    const transformOf = (route: DocumentedRoute): unknown =>
      (this.#options.get(route)!.config as Dictionary | undefined)?.swaggerTransform
    const routes = this.#routes.filter(route => transformOf(route) === transformOf(failed))
    for (const route of routes) route.showsArguments = false
    try {
      // The twins of such a library's schemas cannot be looked for in a text.
      if (yaml) this.object()
      return this.#make(yaml)
    } catch (error) {
      for (const route of routes) route.showsArguments = true
      throw error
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

function wrap(swagger: Swagger, scope: FastifyInstance, routes: Route[]): Swagger {
  const isWithin = (route: Route): boolean => lineage(route.scope).includes(scope)
  let documents: Documents | undefined
  const wrapper: Swagger = options => {
    documents ??= new Documents(swagger, standInsOf(scope), routes.filter(isWithin))
    return options?.yaml ? documents.yaml() : documents.object()
  }
  wrappers.set(wrapper, true)
  return wrapper
}

/** Wraps the decorator of each @fastify/swagger in some scopes. */
export function wrapSwagger(routes: Route[], scopes: FastifyInstance[]): void {
  for (const scope of scopes) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(scope))) {
      if (isSwagger(name, value)) Object.assign(scope, { [name]: wrap(value, scope, routes) })
    }
  }
}

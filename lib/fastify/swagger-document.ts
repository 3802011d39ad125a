import type { FastifyInstance, RouteOptions } from 'fastify'
import { UnsupportedDependency } from '../errors/catalogue.js'
import { completeFinished, mostQuestions, writeRoutes } from '../openapi/document.js'
import { referToTwins, schemasOf, twinsOf, type Twins } from '../openapi/input-twins.js'
import { copy } from '../openapi/json.js'
import type { Asking, DocumentedRoute, ReplyPlace } from '../openapi/types.js'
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
  /** The components that the app's `transformObject` is given. */
  #components: Dictionary<Dictionary> = {}
  #replyPlaces: ReplyPlace[] = []
  #twins: Twins | undefined
  /** Whether swagger has a document that it does not make from the routes. */
  #isFinished = false
  /** Swagger keeps the wrong document that it made, so this has to be kept too. */
  #failure: Error | undefined

  constructor(
    private readonly swagger: Swagger,
    private readonly standIns: StandIns[],
    routes: Route[]
  ) {
    this.#options = new Map(routes.map(route => [documented(route), route.options]))
    this.#routes = [...this.#options.keys()]
    for (const each of standIns) each.reserve(mostQuestions(this.#routes))
  }

  object(): unknown {
    if (this.#object !== undefined) return this.#object
    this.#object = this.#make(false)
    this.#twins = twinsOf(this.#object, this.#components, this.#replyPlaces)
    referToTwins(this.#object, this.#twins)
    return this.#object
  }

  yaml(): unknown {
    // Twins cannot be looked for in a text.
    this.object()
    return (this.#yaml ??= this.#make(true))
  }

  #make(yaml: boolean): unknown {
    if (this.#failure !== undefined) throw this.#failure
    if (this.#isFinished) return this.#completeFinished(yaml)
    const pass = new Pass(this.#options, (document, reached) => this.#write(document, reached))
    let result: unknown
    try {
      result = pass.run(this.standIns, () => this.swagger({ yaml }))
    } catch (error) {
      if (pass.route?.plan === undefined || !pass.route.showsArguments) throw error
      return this.#makeWithoutShowing(pass.route, yaml)
    }
    this.#isFinished = !pass.walked
    if (this.#isFinished) return this.#completeFinished(yaml)
    if (pass.succeeded) return result
    throw (this.#failure =
      this.standIns.length === 0
        ? new UnsupportedDependency(
            '@fastify/swagger or fastify',
            "swagger's onRoute hook is not found"
          )
        : new UnsupportedDependency('@fastify/swagger', 'it walks its routes in an unknown way'))
  }

  *#write(document: Dictionary, reached: DocumentedRoute[]): Asking<void> {
    const isReached = new Set(reached)
    const others = this.#routes.filter(route => !isReached.has(route))
    this.#replyPlaces = yield* writeRoutes(document, reached, others)
    if (this.#twins === undefined) this.#components = copy(schemasOf(document))
    else referToTwins(document, this.#twins)
  }

  /** A `transform` for another library's schemas, such as Zod's, throws on JSON Schema. */
  #makeWithoutShowing(failed: DocumentedRoute, yaml: boolean): unknown {
    const transformOf = (route: DocumentedRoute): unknown =>
      (this.#options.get(route)!.config as Dictionary | undefined)?.swaggerTransform
    const routes = this.#routes.filter(route => transformOf(route) === transformOf(failed))
    for (const route of routes) route.showsArguments = false
    try {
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
  let isFound = false
  for (const scope of scopes) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(scope))) {
      if (!isSwagger(name, value)) continue
      Object.assign(scope, { [name]: wrap(value, scope, routes) })
      isFound = true
    }
  }
  if (!isFound) {
    throw new UnsupportedDependency('@fastify/swagger', 'its renamed decorator is not found')
  }
}

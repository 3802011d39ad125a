import type { FastifyInstance, RouteOptions } from 'fastify'
import { UnsupportedDependency } from '../../errors/catalogue.js'
import type { Dictionary } from '../../util/objects.js'
import { copy } from '../json.js'
import type { DocumentedRoute, ReplyPlace, SwaggerWork } from '../types.js'
import { Pass } from './pass.js'
import { completeFinished, mostQuestions, writeRoutes } from './publisher.js'
import { spareEntriesOf, type SpareEntries } from './spare-entries.js'
import { referToTwins, schemasOf, twinsOf, type Twins } from './zod-twins.js'

export type Swagger = (options?: { yaml?: boolean }) => unknown

/** Makes the document of one decorator of swagger, once as an object and once as YAML. */
export class Documents {
  readonly #spares: SpareEntries[]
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
    scope: FastifyInstance,
    private readonly options: Map<DocumentedRoute, RouteOptions>
  ) {
    this.#spares = spareEntriesOf(scope)
    this.#routes = [...this.options.keys()]
    for (const each of this.#spares) each.reserve(mostQuestions(this.#routes))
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
    const pass = new Pass(this.options, (document, reached) => this.#write(document, reached))
    let result: unknown
    try {
      result = pass.run(this.#spares, () => this.swagger({ yaml }))
    } catch (error) {
      if (pass.route?.plan === undefined || !pass.route.showsArguments) throw error
      return this.#makeWithoutShowing(pass.route, yaml)
    }
    this.#isFinished = !pass.walked
    if (this.#isFinished) return this.#completeFinished(yaml)
    if (pass.succeeded) return result
    throw (this.#failure =
      this.#spares.length === 0
        ? new UnsupportedDependency(
            '@fastify/swagger or fastify',
            "swagger's onRoute hook is not found"
          )
        : new UnsupportedDependency('@fastify/swagger', 'it walks its routes in an unknown way'))
  }

  *#write(document: Dictionary, reached: DocumentedRoute[]): SwaggerWork<void> {
    const isReached = new Set(reached)
    const others = this.#routes.filter(route => !isReached.has(route))
    this.#replyPlaces = yield* writeRoutes(document, reached, others)
    if (this.#twins === undefined) this.#components = copy(schemasOf(document))
    else referToTwins(document, this.#twins)
  }

  /** A `transform` for another library's schemas, such as Zod's, throws on JSON Schema. */
  #makeWithoutShowing(failed: DocumentedRoute, yaml: boolean): unknown {
    const transformOf = (route: DocumentedRoute): unknown =>
      (this.options.get(route)!.config as Dictionary | undefined)?.swaggerTransform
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

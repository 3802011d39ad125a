// This folder drives @fastify/swagger, and is loaded only where that is registered. It works while
// swagger makes the document, between the app's `transform` and its `transformObject`, so that both
// see what will be published.
//
// `../write/` turns a plan into the parts of an operation, and `../schemas/` writes their schemas and
// makes components of those with an identity. Neither knows of swagger.
import { mapValues, type Dictionary } from '../../util/objects.js'
import { copy } from '../json.js'
import { operationsIn, pathOf } from '../operations.js'
import { Components } from '../schemas/components.js'
import { Models } from '../schemas/models.js'
import { AS_SENT } from '../schemas/writer.js'
import type { DocumentedRoute, PlacedOperation, ReplyPlace, SwaggerWork } from '../types.js'
import { addArguments, argumentsOf, type Arguments } from '../write/arguments.js'
import { hoistSchemas, schemasIn } from '../write/hoist.js'
import { addReplies, finishReplies } from '../write/replies.js'
import { RouteSecurity, type Requirements } from '../write/security.js'
import { downgradeOperation, upgradeOperation } from '../write/swagger2.js'
import { askForNames } from './names.js'
import { OwnSchemas, ownSchemasOf } from './own-schemas.js'
import { Preview } from './preview.js'
import { Transformed } from './transformed.js'

/** Puts routes into one document. */
class Publisher {
  readonly replyPlaces: ReplyPlace[] = []

  constructor(
    private readonly document: Dictionary,
    private readonly models: Models
  ) {}

  /** Has swagger write a route through the app's `transform`, and completes what it wrote. */
  *publish(route: DocumentedRoute, own: OwnSchemas): SwaggerWork<void> {
    const { security, ours } = this.#describe(route)
    const operations =
      ours !== undefined && route.showsArguments
        ? yield* this.#writeWithPreview(route, own.shown(), ours)
        : (yield { route, schema: own.shown() }).map(answer => ({ ...answer, ours }))

    if (operations.length > 0) yield* own.referToModels(operations.map(each => each.operation))
    for (const each of operations) this.#complete(each, route, each.ours)
    security?.dropUnused(operations.map(each => each.operation))
  }

  /** Gives each operation with the arguments as the `transform` has left them. */
  *#writeWithPreview(
    route: DocumentedRoute,
    schema: Dictionary,
    ours: Arguments
  ): SwaggerWork<Array<PlacedOperation & { ours: Arguments }>> {
    const { components } = this.models
    const defaultSecurity = this.document.security as Requirements | undefined
    const preview = new Preview(schema, ours, components, defaultSecurity)
    // Copied first, since the `transform` may edit in place.
    const unedited = { consumes: schema.consumes, ...copy(preview.keys()) }

    const answers = yield { route, schema: { ...schema, ...preview.watchedKeys() } }
    if (answers.length === 0) return []
    const [shown] = yield { route, schema: unedited, isAside: true }
    return answers.map(answer => {
      const transformed = new Transformed(answer.operation, shown!.operation, preview, components)
      return { ...answer, ours: transformed.takeArguments(ours) }
    })
  }

  /** Completes the operations that are in the document already, where a route has their path. */
  completeByPath(routes: DocumentedRoute[]): void {
    for (const answer of operationsIn(this.document.paths)) {
      const route = routes.find(
        ({ url, methods }) => methods.includes(answer.method) && pathOf(url) === answer.path
      )
      if (route !== undefined) this.#complete(answer, route, this.#describe(route).ours)
    }
  }

  #describe(route: DocumentedRoute): { security?: RouteSecurity; ours?: Arguments } {
    if (route.plan === undefined) return {}
    const own = route.schema.security as Requirements | undefined
    const security = new RouteSecurity(route.plan, own, this.document)
    return { security, ours: argumentsOf(route.plan, route, security, this.models) }
  }

  #complete(
    { operation, path, method }: PlacedOperation,
    route: DocumentedRoute,
    ours?: Arguments
  ): void {
    const { components } = this.models
    const { replies } = route
    const isSwagger2 = components.version === '2.0'
    operation.responses ??= {}
    if (isSwagger2) upgradeOperation(operation)
    const swaggers = schemasIn(operation)
    if (replies !== undefined) {
      addReplies(operation, replies, this.models)
      this.replyPlaces.push(...replies.replies.map(({ status }) => ({ path, method, status })))
    }
    if (ours !== undefined) {
      addArguments(operation, ours, { url: route.url, path, method }, this.document)
    }
    const writer = this.models.writerFor(AS_SENT)
    route.edit(operation, method, node => components.openBranches(writer.inPlace(node)))
    if (replies !== undefined) finishReplies(operation, replies)
    hoistSchemas(operation, swaggers, route, this.models)
    if (isSwagger2) downgradeOperation(operation, components)
    // It shares objects with hooks and other operations, and `transformObject` may edit in place.
    Object.assign(operation, copy(operation))
  }
}

/** Swagger's document shares objects with the app's options, which must stay as they are. */
function detach(document: Dictionary): void {
  for (const key of ['paths', 'components', 'definitions', 'securityDefinitions']) {
    if (key in document) document[key] = copy(document[key])
  }
}

/**
 * The most questions that `writeRoutes` asks: one for names, two for each route, and two more where
 * it has schemas of its own.
 */
export function mostQuestions(routes: DocumentedRoute[]): number {
  const withOwnSchemas = routes.filter(route => ownSchemasOf(route.schema).length > 0)
  return 1 + 2 * routes.length + 2 * withOwnSchemas.length
}

/**
 * Writes routes into a document that swagger is making.
 *
 * @param routes Those that swagger has left for this to write, in order.
 * @param others Those that it may have written by itself.
 */
export function* writeRoutes(
  document: Dictionary,
  routes: DocumentedRoute[],
  others: DocumentedRoute[]
): SwaggerWork<ReplyPlace[]> {
  detach(document)
  const components = new Components(document)
  if (components.version !== '2.0') {
    // Older versions of swagger leave shared schemas as JSON Schema, which OpenAPI 3.0 is not.
    Object.assign(
      components.schemas,
      mapValues(components.schemas, schema => components.inDialect(schema))
    )
  }
  const models = new Models(components, yield* askForNames(routes, components), [
    ...routes,
    ...others
  ])
  // A model that a response has too is written for the response, which never lacks a required key.
  const ownSchemas = routes.map(route => new OwnSchemas(route, models))

  const publisher = new Publisher(document, models)
  publisher.completeByPath(others)
  for (const [index, route] of routes.entries()) yield* publisher.publish(route, ownSchemas[index]!)
  components.dropUnused()
  return publisher.replyPlaces
}

/** A copy of a document that swagger did not make from the routes, with their arguments in it. */
export function completeFinished(finished: Dictionary, routes: DocumentedRoute[]): Dictionary {
  const document = copy(finished)
  const components = new Components(document)
  new Publisher(document, new Models(components, () => undefined, routes)).completeByPath(routes)
  components.dropUnused()
  return document
}

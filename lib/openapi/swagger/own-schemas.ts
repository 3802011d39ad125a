import { reachable, type SchemaNode } from '../../schema/model/node.js'
import { isPlainObject, mapValues, type Dictionary } from '../../util/objects.js'
import { copy, without } from '../json.js'
import { bodiesOf, type Bodies } from '../operations.js'
import type { Models } from '../schemas/models.js'
import { allSubschemas, mapSubschemas } from '../schemas/subschemas.js'
import { AS_WRITTEN } from '../schemas/writer.js'
import type { Content, DocumentedRoute, Operation, SwaggerWork } from '../types.js'
import { applyEdits } from './edits.js'

// Swagger writes a route's own `body` and `response` schemas. Here the parts of them that have an
// identity become the same components as those of the arguments.

const PLACEHOLDER = 'x-fastify-args-model'

type Change = (schema: Dictionary) => Dictionary

/** The `body` and `response` of a route's schema, with each schema in them changed. */
function mapOwnSchemas(
  { body, response }: Dictionary,
  change: (schema: unknown) => unknown
): Dictionary {
  function changeBody(declared: unknown): unknown {
    if (!isPlainObject(declared) || !isPlainObject(declared.content)) return change(declared)
    const content = mapValues(declared.content as Content, media => ({
      ...media,
      schema: changeBody(media.schema)
    }))
    return { ...declared, content }
  }
  return {
    ...(body !== undefined && { body: changeBody(body) }),
    ...(isPlainObject(response) && { response: mapValues(response, changeBody) })
  }
}

export function ownSchemasOf(routeSchema: Dictionary): Dictionary[] {
  const schemas: Dictionary[] = []
  mapOwnSchemas(routeSchema, schema => {
    if (isPlainObject(schema)) schemas.push(schema)
    return schema
  })
  return schemas
}

function hasIdentity({ $id, $ref }: Dictionary): boolean {
  return typeof $id === 'string' || typeof $ref === 'string'
}

/** Swagger reads some keys at the root of a schema as being about the response. */
function withoutResponseKeys(root: Dictionary): Dictionary {
  const keys = ['headers', 'x-response-description', 'x-examples']
  if ('$ref' in root) keys.push('description')
  return keys.some(key => key in root) ? without(root, ...keys) : root
}

/** Finds the parts of a schema that have an identity, and writes the reference to each. */
function referencesIn(
  root: Dictionary,
  route: DocumentedRoute,
  models: Models
): Map<Dictionary, Dictionary> {
  const references = new Map<Dictionary, Dictionary>()
  const identified = allSubschemas(root).filter(hasIdentity)
  if (identified.length === 0) return references

  // A part is parsed with the whole, since it may refer to another part.
  const whole = route.nodeOf(withoutResponseKeys(root))
  const nodes = new Map<Dictionary, SchemaNode>(
    whole && [...reachable([whole]).map(node => [node.written, node] as const), [root, whole]]
  )
  for (const schema of identified) {
    const node = nodes.get(schema) ?? route.nodeOf(schema)
    if (node === undefined) continue
    references.set(schema, models.components.inDialect(models.writerFor(AS_WRITTEN).write(node)))
  }
  return references
}

/** The own schemas of one route that hold a model. */
export class OwnSchemas {
  readonly #references: Map<Dictionary, Dictionary>

  constructor(
    private readonly route: DocumentedRoute,
    private readonly models: Models
  ) {
    const roots = ownSchemasOf(route.schema)
    this.#references = new Map(roots.flatMap(root => [...referencesIn(root, route, models)]))
  }

  /** The route's schema, for the app's `transform` and then swagger. */
  shown(): Dictionary {
    const { schema } = this.route
    return { ...schema, ...(this.#references.size > 0 && this.#map(this.#hideIds)) }
  }

  /**
   * Puts the references into the operations that swagger wrote. It is asked to write the schemas
   * once more with a placeholder for each model, which shows where the references belong.
   */
  *referToModels(operations: Operation[]): SwaggerWork<void> {
    if (this.#references.size === 0) return
    const references = [...this.#references.values()]
    const indexes = new Map([...this.#references.keys()].map((schema, index) => [schema, index]))
    const mark: Change = schema =>
      indexes.has(schema) ? { [PLACEHOLDER]: indexes.get(schema) } : mapSubschemas(schema, mark)
    const fill: Change = schema =>
      PLACEHOLDER in schema
        ? copy(references[schema[PLACEHOLDER] as number]!)
        : mapSubschemas(schema, fill)

    const shown = yield* this.#writtenWith(this.#hideIds)
    const wanted = yield* this.#writtenWith(mark)
    for (const operation of operations) {
      for (const [place, media] of bodiesOf(operation)) {
        const ours = wanted.get(place)?.schema
        if (ours === undefined || media.schema === undefined) continue
        const versions = { ours: fill(ours), shown: shown.get(place)?.schema, edited: media.schema }
        media.schema = this.#mendReferences(applyEdits(versions, this.models.components))
      }
    }
  }

  *#writtenWith(change: Change): SwaggerWork<Bodies> {
    const { consumes, produces } = this.route.schema
    const schema = { consumes, produces, ...this.#map(change, {}) }
    const [answer] = yield { schema, isAside: true }
    return bodiesOf(answer!.operation)
  }

  /** Swagger would publish an `$id` that it saw, in a component of its own. */
  readonly #hideIds: Change = schema => {
    const shown = mapSubschemas(schema, this.#hideIds)
    if (!this.#references.has(schema) || !('$id' in schema)) return shown
    return Object.defineProperty(shown, '$id', { enumerable: false })
  }

  /** @param otherwise Stands in for a schema that holds no model. */
  #map(change: Change, otherwise?: Dictionary): Dictionary {
    const holdsModel = (root: unknown): root is Dictionary =>
      isPlainObject(root) && allSubschemas(root).some(schema => this.#references.has(schema))
    return mapOwnSchemas(this.route.schema, root =>
      holdsModel(root) ? change(root) : (otherwise ?? root)
    )
  }

  /** A part that the `transform` has moved may refer to an `$id` that swagger was not shown. */
  #mendReferences(schema: Dictionary): Dictionary {
    const { $ref } = schema
    if (typeof $ref !== 'string') return mapSubschemas(schema, each => this.#mendReferences(each))
    return [...this.#references].find(([written]) => written.$ref === $ref)?.[1] ?? schema
  }
}

import type { SchemaNode } from '../schema/node.js'
import { append, isPlainObject, unique, type Dictionary } from '../util/objects.js'
import type { Components } from './components.js'
import { nameIn } from './identity.js'
import { isSame } from './json.js'
import { bodiesOf } from './operations.js'
import { ownSchemasOf } from './own-schemas.js'
import { allSubschemas } from './subschemas.js'
import type { Asking, DocumentedRoute } from './types.js'

/** Gives the name that swagger has for a schema, from the name that the schema asks for. */
export type SwaggerNames = (node: SchemaNode, wanted: string) => string | undefined

type Identified = Dictionary & { $id: string }

function hasId(schema: Dictionary): schema is Identified {
  return typeof schema.$id === 'string' && !schema.$id.startsWith('#')
}

/** Swagger names the shared schemas, and those with an `$id` inside a route's own. One to an id. */
function namedBySwagger(routes: DocumentedRoute[]): Identified[] {
  const shared = unique(routes.flatMap(route => route.sharedSchemas())).filter(isPlainObject)
  const own = unique(routes.flatMap(route => ownSchemasOf(route.schema)))
  const inner = [...shared, ...own].flatMap(schema => allSubschemas(schema).slice(1))
  // As in swagger, the last shared schema wins an id, and the first inner one.
  const byId = new Map(shared.filter(hasId).map(schema => [schema.$id, schema]))
  for (const schema of inner.filter(hasId)) {
    if (!byId.has(schema.$id)) byId.set(schema.$id, schema)
  }
  return [...byId.values()]
}

/** The names come from the app's `refResolver`, so the way to learn them is to refer to each. */
function* askForReferences(schemas: Identified[]): Asking<unknown[]> {
  const all = {
    // Under a key that is no keyword, swagger names a schema and does not publish it.
    'x-named': schemas.map(({ $id, title }) => ({ $id, title })),
    allOf: schemas.map(({ $id }) => ({ $ref: $id }))
  }
  const [answer] = yield { schema: { response: { 200: all } }, isAside: true }
  const written = [...bodiesOf(answer!.operation).values()].find(body => body.schema)!
    .schema as typeof all
  return written.allOf.map(({ $ref }) => $ref)
}

export function* askForNames(
  routes: DocumentedRoute[],
  components: Components
): Asking<SwaggerNames> {
  const schemas = namedBySwagger(routes)
  const references = yield* askForReferences(schemas)

  const candidates = new Map<string | undefined, Array<{ schema: unknown; name: string }>>()
  for (const [index, schema] of schemas.entries()) {
    const name = components.nameIn(references[index])
    if (name === undefined) continue
    append(candidates, nameIn(schema.$id), { schema, name })
    // Swagger makes components of a shared schema's definitions too.
    const definitions = { ...(schema.definitions as object), ...(schema.$defs as object) }
    for (const [key, definition] of Object.entries(definitions)) {
      const hoisted = { schema: definition, name: `${name}-${key}` }
      if (Object.hasOwn(components.schemas, hoisted.name)) append(candidates, key, hoisted)
    }
  }
  return (node, wanted) =>
    candidates.get(wanted)?.find(({ schema }) => isSame(schema, node.written))?.name
}

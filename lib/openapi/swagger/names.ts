import { append, cached, isPlainObject, unique, type Dictionary } from '../../util/objects.js'
import { isSame } from '../json.js'
import { bodiesOf } from '../operations.js'
import type { Components } from '../schemas/components.js'
import { nameIn } from '../schemas/identity.js'
import type { SwaggerNames } from '../schemas/models.js'
import { allSubschemas } from '../schemas/subschemas.js'
import type { DocumentedRoute, SwaggerWork } from '../types.js'
import { ownSchemasOf } from './own-schemas.js'

type Identified = Dictionary & { $id: string }

function hasId(schema: Dictionary): schema is Identified {
  return typeof schema.$id === 'string' && !schema.$id.startsWith('#')
}

function identifiedInside(roots: Dictionary[]): Identified[] {
  return roots.flatMap(root => allSubschemas(root).slice(1)).filter(hasId)
}

/**
 * Swagger names the shared schemas and those inside them. It names one inside a route's own schema
 * when it meets it. Of several with one id, the last shared one wins, or else the first.
 */
function namedBySwagger(routes: DocumentedRoute[]): { shared: Identified[]; own: Identified[] } {
  const byId = new Map<string, Identified>()
  function isFirstWithId(schema: Identified): boolean {
    return cached(byId, schema.$id, () => schema) === schema
  }
  const roots = unique(routes.flatMap(route => route.sharedSchemas())).filter(isPlainObject)
  const ownRoots = routes.flatMap(route => ownSchemasOf(route.schema))
  const shared = [...roots.filter(hasId).reverse(), ...identifiedInside(roots)]
  return {
    shared: unique(shared).filter(isFirstWithId),
    own: unique(identifiedInside(ownRoots)).filter(isFirstWithId)
  }
}

/** The names come from the app's `refResolver`, so the way to learn them is to refer to each. */
function* askForReferences(schemas: Identified[], toMeet: Identified[]): SwaggerWork<unknown[]> {
  const all = {
    // Under a key that is no keyword, swagger names a schema and does not publish it.
    'x-named': toMeet,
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
): SwaggerWork<SwaggerNames> {
  const { shared, own } = namedBySwagger(routes)
  const schemas = [...shared, ...own]
  const references = yield* askForReferences(schemas, own)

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

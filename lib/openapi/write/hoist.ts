import { isLibrarySchema } from '../../schema/model/builders.js'
import { isPlainObject, mapValues, type Dictionary } from '../../util/objects.js'
import { without } from '../json.js'
import { freeName } from '../schemas/components.js'
import { inDialect } from '../schemas/dialect.js'
import { nameIn } from '../schemas/identity.js'
import type { Models } from '../schemas/models.js'
import { allSubschemas, changeSchemas, mapSubschemas } from '../schemas/subschemas.js'
import { AS_WRITTEN } from '../schemas/writer.js'
import type { DocumentedRoute, Operation } from '../types.js'

/** The schemas that an operation holds, at any depth. */
export function schemasIn(operation: Operation): Set<Dictionary> {
  const found = new Set<Dictionary>()
  changeSchemas(operation, root => {
    for (const schema of allSubschemas(root)) found.add(schema)
    return root
  })
  return found
}

/** Whether it refers to a shared schema, or has definitions. Neither works inside a document. */
function hasOwnReferences({ $ref, $defs, definitions }: Dictionary): boolean {
  return (typeof $ref === 'string' && !$ref.startsWith('#')) || ($defs ?? definitions) !== undefined
}

function holdsLibrarySchema(value: unknown): boolean {
  if (isLibrarySchema(value)) return true
  const isData = Array.isArray(value) || isPlainObject(value)
  return isData && Object.values(value).some(holdsLibrarySchema)
}

/** Replaces each schema of a library in a value. A part that holds none stays the same object. */
function withJsonSchemas(value: unknown, convert: (schema: unknown) => Dictionary): unknown {
  if (isLibrarySchema(value)) return convert(value)
  if (!holdsLibrarySchema(value)) return value
  const change = (item: unknown): unknown => withJsonSchemas(item, convert)
  return Array.isArray(value) ? value.map(change) : mapValues(value as Dictionary, change)
}

/**
 * Finishes the schemas that hooks and `.openapi()` have put into an operation. They are put in
 * the document's dialect, and each with an `$id` becomes a component.
 *
 * @param swaggers The schemas that swagger wrote, which stay as they are.
 */
export function hoistSchemas(
  operation: Operation,
  swaggers: Set<Dictionary>,
  route: DocumentedRoute,
  models: Models
): void {
  const { components } = models
  const toDialect = (schema: Dictionary): Dictionary =>
    inDialect(schema, components.version, each => swaggers.has(each))

  function hoist(schema: Dictionary): Dictionary {
    // A hook may have put something inside it.
    if (swaggers.has(schema)) return Object.assign(schema, mapSubschemas(schema, finish))
    const name = typeof schema.$id === 'string' ? nameIn(schema.$id) : undefined
    const node = name !== undefined || hasOwnReferences(schema) ? route.nodeOf(schema) : undefined
    if (node !== undefined) return models.writerFor(AS_WRITTEN).write(node)

    const inPlace = mapSubschemas(schema, hoist)
    if (name === undefined) return inPlace
    // It cannot be parsed if it refers into the document, or if its scope lacks this plugin.
    const component = toDialect(without(inPlace, '$id'))
    const free = freeName(components.schemas, name, component)
    components.set(free, component)
    return components.referenceTo(free)
  }

  const finish = (schema: Dictionary): Dictionary => toDialect(hoist(schema))
  const convert = (schema: unknown): Dictionary =>
    models.writerFor(AS_WRITTEN).write(route.nodeOfLibrary(schema))
  Object.assign(operation, withJsonSchemas(operation, convert))
  changeSchemas(operation, finish)
}

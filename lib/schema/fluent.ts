import { cached, isObject } from '../util/objects.js'
import { SchemaMistake } from './mistake.js'

const FLUENT = Symbol.for('fluent-schema-object')

/** A builder gives a new schema each time, and schemas are told apart by identity. */
const built = new WeakMap<object, unknown>()

/**
 * The JSON Schema of a fluent-json-schema builder, known as Fastify knows it. Others pass as they
 * are.
 */
export function plainSchemaOf(schema: unknown): unknown {
  if (!isObject(schema)) return schema
  const isFluent = FLUENT in schema || Boolean(schema.isFluentSchema ?? schema.isFluentJSONSchema)
  if (!isFluent) return schema
  try {
    return cached(built, schema, () => schema.valueOf())
  } catch (error) {
    throw new SchemaMistake((error as Error).message)
  }
}

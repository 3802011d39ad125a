import type { addOperationHook } from '../lib/index.js'
import { aSchema } from './options.js'

/** An OpenAPI 3 Operation Object, as an operation hook gets it. */
export type Operation = Parameters<Parameters<typeof addOperationHook>[1]>[0]

export type JsonSchema = Record<string, unknown>

interface StandardSchema {
  '~standard'?: { jsonSchema?: { output(options: { target: string }): JsonSchema } }
}

/** Early versions of Zod write the `id` of a schema's metadata, which is no keyword. */
const withoutId = ({ id, ...schema }: JsonSchema): JsonSchema => schema

/** The JSON Schema of what is sent, from a schema of any library. It throws if there is none. */
export function jsonSchemaOf(schema: object): JsonSchema {
  if (!aSchema.test(schema)) throw new TypeError('it is not an object')
  const standard = (schema as StandardSchema)['~standard']
  if (standard === undefined) return schema as JsonSchema
  if (standard.jsonSchema === undefined) {
    throw new TypeError('its library gives no JSON Schema. For Valibot, use toStandardJsonSchema')
  }
  const { $schema, ...converted } = standard.jsonSchema.output({ target: 'draft-07' })
  const { definitions } = converted as { definitions?: Record<string, JsonSchema> }
  const named = Object.entries(definitions ?? {}).map(([name, each]) => [name, withoutId(each)])
  return { ...withoutId(converted), ...(definitions && { definitions: Object.fromEntries(named) }) }
}

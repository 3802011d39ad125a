import { jsonSchemaOf, type JsonSchema, type Operation } from '../operation.js'
import type { EnvelopeKeys } from './options.js'
import { isJsonType } from './reshape.js'
import type { Envelope, Settings } from './settings.js'

function addFieldsParameter(operation: Operation, name: string): void {
  const parameters = (operation.parameters ??= [])
  if (parameters.some(each => each.name === name && each.in === 'query')) return
  parameters.push({
    name,
    in: 'query',
    required: false,
    description: 'The fields to give, such as `id,owner.name`.',
    schema: { type: 'string' }
  })
}

export function documentRefusals(operation: Operation, method: string, settings: Settings): void {
  const { responses } = operation
  if (settings.notFound && method === 'GET') responses[404] ??= { description: 'Not Found' }
  if (settings.fields === undefined) return
  responses[400] ??= { description: 'Bad Request' }
  addFieldsParameter(operation, settings.fields.param)
}

function keyedSchema(data: JsonSchema, keys: EnvelopeKeys): JsonSchema {
  // A schema with an `$id` becomes one component of the document.
  const shared = {
    $id: 'Envelope',
    type: 'object',
    required: [keys.code, keys.message],
    properties: { [keys.code]: { type: 'integer' }, [keys.message]: { type: 'string' } }
  }
  return {
    type: 'object',
    allOf: [shared],
    required: [keys.data],
    properties: { [keys.data]: data }
  }
}

function wrappedSchema(data: JsonSchema, { keys, wrap, schema }: Envelope): JsonSchema {
  if (wrap === undefined) return keyedSchema(data, keys)
  // Without a schema, nothing is known of what `wrap` gives.
  return schema === undefined ? {} : jsonSchemaOf(schema(data))
}

export function documentEnvelope({ responses }: Operation, { envelope }: Settings): void {
  if (envelope === undefined) return
  for (const [status, response] of Object.entries(responses)) {
    if (status === '204' || status === '304') continue
    const content = Object.entries(response.content ?? { 'application/json': {} })
    const wrapped = content.map(([type, media]) => {
      if (!isJsonType(type)) return [type, media] as const
      const sentType = type === 'application/problem+json' ? 'application/json' : type
      return [sentType, { schema: wrappedSchema(media.schema ?? {}, envelope) }] as const
    })
    response.content = {}
    // The route's own JSON and a problem are both sent as `application/json` now.
    for (const [type, media] of wrapped) {
      const other = response.content[type]?.schema
      response.content[type] = other ? { schema: { anyOf: [other, media.schema] } } : media
    }
  }
}

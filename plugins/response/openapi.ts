import type { addOperationHook } from '../../lib/index.js'
import { wrapSchema } from './envelope.js'
import type { Settings } from './settings.js'

type Operation = Parameters<Parameters<typeof addOperationHook>[1]>[0]

export function isJsonType(contentType: unknown): boolean {
  return /^[^;]*[/+]json\s*(?:;|$)/i.test(String(contentType))
}

export function documentRefusals(
  operation: Operation,
  method: string,
  { notFound, fields }: Settings
): void {
  const { responses } = operation
  if (notFound && method === 'GET') responses[404] ??= { description: 'Not Found' }
  if (fields !== undefined) {
    responses[400] ??= { description: 'Bad Request' }
    const parameters = (operation.parameters ??= [])
    if (
      !parameters.some(({ name, in: location }) => name === fields.param && location === 'query')
    ) {
      parameters.push({
        name: fields.param,
        in: 'query',
        required: false,
        description: 'The fields to give, such as `id,owner.name`.',
        schema: { type: 'string' }
      })
    }
  }
}

export function documentEnvelope({ responses }: Operation, { envelope }: Settings): void {
  if (envelope === undefined) return
  for (const [status, response] of Object.entries(responses)) {
    if (status === '204' || status === '304') continue
    const content = Object.entries(response.content ?? { 'application/json': {} })
    response.content = Object.fromEntries(
      content.map(([type, media]) =>
        isJsonType(type)
          ? [
              type === 'application/problem+json' ? 'application/json' : type,
              { schema: wrapSchema(media.schema, envelope) }
            ]
          : [type, media]
      )
    )
  }
}

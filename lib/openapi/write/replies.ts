// The responses that a route declares with `returns`.
import { STATUS_CODES } from 'node:http'
import { isNegotiated, mediaTypesOf } from '../../reply/negotiate.js'
import type { Body, DeclaredReply, EventsBody, ReplyPlan } from '../../reply/plan.js'
import { essenceOf, JSON_TYPE } from '../../util/media-types.js'
import { unique, type Dictionary } from '../../util/objects.js'
import { isEmpty, isSame, without } from '../json.js'
import type { Components } from '../schemas/components.js'
import type { Models } from '../schemas/models.js'
import { AS_SENT, type SchemaWriter } from '../schemas/writer.js'
import type { Content, Operation } from '../types.js'
import { sequenceOf } from './sequence.js'

/** What swagger writes for a route that has no response schema. */
const SWAGGERS_DEFAULT = { description: 'Default Response' }

const PROBLEM = {
  type: 'object',
  properties: {
    type: { type: 'string' },
    title: { type: 'string' },
    status: { type: 'integer' },
    detail: { type: 'string' }
  }
}

function schemaOfRepresentation(mediaType: string): Dictionary {
  if (mediaType.endsWith('+json')) return {}
  const isText = mediaType.startsWith('text/') || /[/+]xml$/.test(mediaType)
  return isText ? { type: 'string' } : { type: 'string', format: 'binary' }
}

function eventSchema(name: string, data: Dictionary, { hasItemSchema }: Components): Dictionary {
  // OpenAPI 3.2 describes an event as it is parsed, and its data is then still text.
  const asText = { type: 'string', contentMediaType: JSON_TYPE, contentSchema: data }
  return {
    type: 'object',
    properties: {
      event: { type: 'string', enum: [name] },
      data: hasItemSchema ? asText : data,
      id: { type: 'string' },
      retry: { type: 'integer', minimum: 0 }
    },
    required: ['event', 'data']
  }
}

function anyEvent(
  { encoders }: EventsBody,
  writer: SchemaWriter,
  components: Components
): Dictionary {
  const declared = [...encoders].map(([name, { node }]) =>
    eventSchema(name, writer.write(node), components)
  )
  return { oneOf: [...declared, eventSchema('error', PROBLEM, components)] }
}

function mediaOf(body: Body, mediaType: string, models: Models): Content[string] {
  const { components } = models
  const writer = models.writerFor(AS_SENT)
  if (body.kind === 'lines') return sequenceOf(writer.write(body.encoder.node), components)
  if (body.kind === 'events') return sequenceOf(anyEvent(body, writer, components), components)
  const isValue = body.kind === 'json' && mediaType === JSON_TYPE
  return { schema: isValue ? writer.write(body.encoder.node) : schemaOfRepresentation(mediaType) }
}

function essencesOf({ body }: DeclaredReply): string[] {
  return mediaTypesOf(body).map(essenceOf)
}

function contentOf(reply: DeclaredReply, models: Models): Content {
  return Object.fromEntries(
    essencesOf(reply).map(type => [type, mediaOf(reply.body, type, models)])
  )
}

function refusalsOf(plan: ReplyPlan): number[] {
  const mayLack = plan.replies.some(({ notFound }) => notFound !== undefined)
  return [...(mayLack ? [404] : []), ...(isNegotiated(plan) ? [406] : [])]
}

/**
 * Adds the declared replies to an operation. One with no body has an empty `content` until
 * `finishReplies`, so that no hook takes it for JSON of an unknown shape.
 */
export function addReplies(operation: Operation, plan: ReplyPlan, models: Models): void {
  const { responses } = operation
  if (isSame(responses[200], SWAGGERS_DEFAULT)) delete responses[200]
  for (const reply of plan.replies) {
    const { status, description } = reply
    responses[status] = {
      description: description ?? STATUS_CODES[status] ?? 'Success',
      content: contentOf(reply, models),
      // What the app's `transform` has written.
      ...responses[status]
    }
  }
  for (const status of refusalsOf(plan)) responses[status] ??= { description: STATUS_CODES[status] }

  const types = unique(plan.replies.flatMap(essencesOf))
  const isOnlyJson = types.every(type => type === JSON_TYPE)
  if (models.components.version === '2.0' && !isOnlyJson) operation.produces ??= types
}

/** The headers that an argument announces, and that `pageSchema` puts into the body instead. */
function unsentHeadersOf(body: Body): string[] {
  if (body.kind !== 'json') return []
  return (body.encoder.node.written['~withoutHeaders'] ?? []) as string[]
}

/** Takes out what the arguments and the hooks have left in a declared reply that is not sent. */
export function finishReplies({ responses }: Operation, plan: ReplyPlan): void {
  for (const { status, body } of plan.replies) {
    const response = responses[status]
    if (response === undefined) continue
    response.headers = without((response.headers ?? {}) as Dictionary, ...unsentHeadersOf(body))
    for (const key of ['content', 'headers']) if (isEmpty(response[key] ?? {})) delete response[key]
  }
}

import type { FastifyReply, FastifyRequest } from 'fastify'
import { whenReady, type MaybeAsync } from '../maybe-async.js'
import { kIsErrorBody, type NotedReply } from '../reply-notes.js'
import { clientMasks } from './client-mask.js'
import { wrapInKeys, wrapWith } from './envelope.js'
import { filterJson, notJson } from './filter.js'
import { isData, objectReplies } from './objects.js'
import type { Envelope, Fields, Settings } from './settings.js'

const JSON_TYPE = 'application/json; charset=utf-8'

/** The replies whose request has had an error, which an error handler may answer with a 200. */
export const failedReplies = new WeakSet<FastifyReply>()
/** The replies that were sent a string, and had no content type until Fastify gave them one. */
const untypedText = new WeakSet<FastifyReply>()

export function isJsonType(contentType: unknown): boolean {
  return /^[^;]*[/+]json\s*(?:;|$)/i.test(String(contentType))
}

/** By `onSend`, Fastify's default type cannot be told from the same type set by the handler. */
export function noteText(reply: FastifyReply, payload: unknown): void {
  const isUntyped = typeof payload === 'string' && !reply.hasHeader('content-type')
  if (isUntyped) untypedText.add(reply)
  else untypedText.delete(reply)
}

function needsMask(payload: unknown, reply: NotedReply, { allow }: Fields): boolean {
  if (reply.statusCode >= 400 || reply[kIsErrorBody]) return false
  if (allow !== undefined && (objectReplies.has(reply) || isData(payload))) return true
  // Fastify takes any such type for JSON, as `application/x-ndjson`.
  return typeof payload === 'string' && /^[^;]*json/i.test(String(reply.getHeader('content-type')))
}

type Mask = (json: string) => string

/** Keeps what the app allows and the client asks for. There is none if neither has a say. */
export function maskOf(request: FastifyRequest, fields: Fields): MaybeAsync<Mask | undefined> {
  return whenReady(fields.allow?.(request), allowed => {
    const masks = [allowed, clientMasks.get(request)].filter(mask => mask !== undefined)
    return masks.length === 0 ? undefined : json => filterJson(json, masks)
  })
}

function masked(json: unknown, { request }: FastifyReply, fields: Fields): MaybeAsync<string> {
  if (typeof json !== 'string') throw notJson()
  return whenReady(maskOf(request, fields), mask => mask?.(json) ?? json)
}

function wrapped(json: string, reply: FastifyReply, { wrap, keys }: Envelope): MaybeAsync<string> {
  // Inside an envelope, problem details are not the document.
  const isProblem = String(reply.getHeader('content-type')).startsWith('application/problem+json')
  if (isProblem) reply.type(JSON_TYPE)
  if (wrap === undefined) return wrapInKeys(json, reply.statusCode, keys)
  return wrapWith(wrap, json, reply, reply.statusCode >= 400 || failedReplies.has(reply))
}

/**
 * Gives the new payload, or nothing for one that passes untouched. It works on the serialized
 * reply, which has only what the response schema lets through.
 */
export function reshape(
  payload: unknown,
  reply: FastifyReply,
  { fields, envelope }: Settings
): MaybeAsync<string> | undefined {
  if ((envelope ?? fields) === undefined) return
  if (payload === undefined || payload === null || reply.statusCode === 204) return

  // An earlier hook may have answered a conditional request in place of the text.
  const isText = typeof payload === 'string' && untypedText.has(reply) && reply.statusCode !== 304
  if (envelope?.text === true && isText) {
    return wrapped(JSON.stringify(payload), reply.type(JSON_TYPE), envelope)
  }
  if (payload === '') return

  const isMasked = fields !== undefined && needsMask(payload, reply, fields)
  if (!isMasked && typeof payload !== 'string') return
  const data = isMasked ? masked(payload, reply, fields) : (payload as string)
  if (envelope === undefined || !isJsonType(reply.getHeader('content-type'))) return data
  return whenReady(data, json => wrapped(json, reply, envelope))
}

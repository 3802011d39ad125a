import type { FastifyReply } from 'fastify'
import { whenReady, type MaybeAsync } from '../maybe-async.js'
import { kIsErrorBody, type NotedReply } from '../reply-notes.js'
import { clientMasks } from './client-mask.js'
import { wrapInKeys, wrapWith } from './envelope.js'
import { filterJson } from './filter.js'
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
export function watchForText(reply: FastifyReply): void {
  const { send } = reply
  reply.send = (...payload) => {
    const isUntyped = typeof payload[0] === 'string' && !reply.hasHeader('content-type')
    if (isUntyped) untypedText.add(reply)
    else untypedText.delete(reply)
    return send.apply(reply, payload)
  }
}

function masked(json: string, reply: NotedReply, fields: Fields | undefined): MaybeAsync<string> {
  if (fields === undefined || reply.statusCode >= 400 || reply[kIsErrorBody]) return json
  const { request } = reply
  return whenReady(fields.allow?.(request), allowed => {
    const masks = [allowed, clientMasks.get(request)].filter(mask => mask !== undefined)
    return masks.length === 0 ? json : filterJson(json, masks)
  })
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
  if (typeof payload !== 'string' || reply.statusCode === 204) return

  // An earlier hook may have answered a conditional request in place of the text.
  if (envelope?.text === true && untypedText.has(reply) && reply.statusCode !== 304) {
    return wrapped(JSON.stringify(payload), reply.type(JSON_TYPE), envelope)
  }
  if (payload === '' || !isJsonType(reply.getHeader('content-type'))) return
  const data = masked(payload, reply, fields)
  return envelope === undefined ? data : whenReady(data, json => wrapped(json, reply, envelope))
}

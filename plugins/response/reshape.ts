import type { FastifyReply } from 'fastify'
import { kIsErrorBody, type NotedReply } from '../reply-notes.js'
import { clientMasks } from './client-mask.js'
import { wrapInKeys, wrapWith } from './envelope.js'
import { filterJson } from './filter.js'
import type { Fields, Settings } from './settings.js'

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

async function masked(json: string, reply: NotedReply, { allow }: Fields): Promise<string> {
  if (reply.statusCode >= 400 || reply[kIsErrorBody]) return json
  const { request } = reply
  const masks = [await allow?.(request), clientMasks.get(request)].filter(
    mask => mask !== undefined
  )
  return masks.length === 0 ? json : filterJson(json, masks)
}

async function reshapeJson(json: string, reply: FastifyReply, settings: Settings): Promise<string> {
  const { fields, envelope } = settings
  const data = fields === undefined ? json : await masked(json, reply, fields)
  if (envelope === undefined) return data

  // Inside an envelope, problem details are no longer the document.
  const isProblem = String(reply.getHeader('content-type')).startsWith('application/problem+json')
  if (isProblem) reply.type(JSON_TYPE)
  if (envelope.wrap === undefined) return wrapInKeys(data, reply.statusCode, envelope.keys)
  return wrapWith(envelope.wrap, data, reply, reply.statusCode >= 400 || failedReplies.has(reply))
}

/**
 * Gives the new payload, or nothing for one that passes untouched. It works on the serialized
 * reply, which has only what the response schema lets through.
 */
export function reshape(
  payload: unknown,
  reply: FastifyReply,
  settings: Settings
): Promise<string> | undefined {
  const { fields, envelope } = settings
  if ((envelope ?? fields) === undefined) return
  if (typeof payload !== 'string' || reply.statusCode === 204) return

  if (envelope?.text === true && untypedText.has(reply)) {
    return reshapeJson(JSON.stringify(payload), reply.type(JSON_TYPE), settings)
  }
  const isJson = payload !== '' && isJsonType(reply.getHeader('content-type'))
  return isJson ? reshapeJson(payload, reply, settings) : undefined
}

import { STATUS_CODES } from 'node:http'
import type { FastifyReply } from 'fastify'
import type { MaybeAsync } from '../maybe-async.js'
import { ownBody } from '../own-body.js'
import { parseExactly, stringifyExactly } from './exact-json.js'
import type { EnvelopeKeys, Wrap } from './options.js'

function parseError(json: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(json)) as Record<string, unknown>
  } catch (cause) {
    // The parser's own message would quote the reply.
    throw new SyntaxError('A reply with a JSON content type is not JSON', { cause })
  }
}

function messageOf(json: string, status: number): string {
  const { detail, message, title }: Record<string, unknown> = status < 400 ? {} : parseError(json)
  const own = [detail, message, title].find(text => typeof text === 'string')
  return own ?? STATUS_CODES[status] ?? ''
}

/** Wraps a serialized reply, so that a response schema describes the data alone. */
export function wrapInKeys(json: string, status: number, keys: EnvelopeKeys): string {
  const member = (key: string, value: string): string => `${JSON.stringify(key)}:${value}`
  const code = member(keys.code, String(status))
  const message = member(keys.message, JSON.stringify(messageOf(json, status)))
  return `{${code},${message},${member(keys.data, json)}}`
}

/** Wraps a serialized reply with the app's own function. */
export function wrapWith(
  wrap: Wrap,
  json: string,
  reply: FastifyReply,
  failed: boolean
): MaybeAsync<string> {
  const { statusCode: status, request } = reply
  const call = (reply: FastifyReply): unknown =>
    wrap({ status, data: parseExactly(json), failed }, { request, reply })
  return ownBody('wrap', reply, call, stringifyExactly)
}

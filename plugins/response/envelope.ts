import { STATUS_CODES } from 'node:http'
import type { EnvelopeKeys } from './settings.js'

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
  return (
    [detail, message, title].find(text => typeof text === 'string') ?? STATUS_CODES[status] ?? ''
  )
}

/** Wraps a serialized reply, so that a response schema describes the data alone. */
export function wrap(json: string, status: number, keys: EnvelopeKeys): string {
  const { stringify } = JSON
  return `{${stringify(keys.code)}:${status},${stringify(keys.message)}:${stringify(messageOf(json, status))},${stringify(keys.data)}:${json}}`
}

export function wrapSchema(data: object | undefined, keys: EnvelopeKeys): Record<string, unknown> {
  return {
    type: 'object',
    required: [keys.code, keys.message, keys.data],
    properties: {
      [keys.code]: { type: 'integer' },
      [keys.message]: { type: 'string' },
      [keys.data]: data ?? {}
    }
  }
}

import { STATUS_CODES } from 'node:http'
import type { EnvelopeKeys } from './settings.js'

function messageOf (json: string, status: number): string {
  const { detail, message, title } = status < 400 ? {} as Record<string, unknown> : Object(JSON.parse(json)) as Record<string, unknown>
  return [detail, message, title].find(text => typeof text === 'string') ?? STATUS_CODES[status] ?? ''
}

/** Wraps a serialized reply, so that a response schema describes the data alone. */
export function wrap (json: string, status: number, keys: EnvelopeKeys): string {
  const { stringify } = JSON
  return `{${stringify(keys.code)}:${status},${stringify(keys.message)}:${stringify(messageOf(json, status))},${stringify(keys.data)}:${json}}`
}

export function wrapSchema (data: object | undefined, keys: EnvelopeKeys): Record<string, unknown> {
  return {
    type: 'object',
    required: [keys.code, keys.message, keys.data],
    properties: { [keys.code]: { type: 'integer' }, [keys.message]: { type: 'string' }, [keys.data]: data ?? {} }
  }
}

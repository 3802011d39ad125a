import { STATUS_CODES } from 'node:http'
import { ArgumentError, type Issue } from '../../lib/index.js'

/** Problem details (RFC 9457). What is left out is filled in from the status. */
export interface Problem {
  status: number
  type?: string
  title?: string
  detail?: string
  instance?: string
  [extension: string]: unknown
}

export const PROBLEM_TYPE = 'application/problem+json'

export const PROBLEM_SCHEMA = {
  type: 'object',
  required: ['type', 'title', 'status'],
  properties: {
    type: { type: 'string' },
    title: { type: 'string' },
    status: { type: 'integer' },
    detail: { type: 'string' },
    code: { type: 'string' },
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['in', 'name', 'code', 'message'],
        properties: {
          in: { type: 'string' },
          name: { type: 'string' },
          code: { type: 'string' },
          message: { type: 'string' },
          params: { type: 'object' }
        }
      }
    }
  }
}

interface Thrown {
  statusCode?: unknown
  status?: unknown
  code?: unknown
  message?: unknown
  expose?: unknown
  validation?: unknown
  validationContext?: string
}

const LOCATIONS: Record<string, Issue['in']> = {
  params: 'path',
  querystring: 'query',
  headers: 'header',
  body: 'body'
}

export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599
}

/** Puts the errors of Fastify's own validation in the form of issues. */
function issuesOf(error: Thrown): Issue[] | undefined {
  if (error instanceof ArgumentError) return error.issues
  if (!Array.isArray(error.validation)) return undefined
  const entries = error.validation as Array<{
    instancePath?: string
    keyword?: string
    message?: string
    params?: Issue['params']
  }>
  return entries.map(
    ({ instancePath = '', keyword = 'invalid', message = 'is not valid', params = {} }) => {
      const keys = instancePath
        .split('/')
        .slice(1)
        .map(key => key.replaceAll('~1', '/').replaceAll('~0', '~'))
      if (keyword === 'required' && typeof params.missingProperty === 'string') {
        keys.push(params.missingProperty)
      }
      const name = keys
        .map((key, at) => (/^\d+$/.test(key) ? `[${key}]` : at === 0 ? key : `.${key}`))
        .join('')
      return {
        in: LOCATIONS[error.validationContext ?? ''] ?? 'body',
        name,
        code: keyword,
        message: keyword === 'required' ? 'is required' : message,
        params
      }
    }
  )
}

/** The problem for an error that no mapper takes. A server's error says nothing of itself. */
export function problemOf(thrown: unknown, replyStatus: number): Problem {
  const error = Object(thrown) as Thrown
  const status = [error.statusCode, error.status, replyStatus].find(isErrorStatus) ?? 500
  if (status >= 500 || error.expose === false) return { status }
  const text = (value: unknown): string | undefined =>
    typeof value === 'string' && value !== '' ? value : undefined
  return { status, detail: text(error.message), code: text(error.code), errors: issuesOf(error) }
}

export function serialize({
  status,
  type = 'about:blank',
  title = STATUS_CODES[status] ?? 'Error',
  ...rest
}: Problem): string {
  return JSON.stringify({ type, title, status, ...rest })
}

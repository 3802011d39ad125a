// The schemas of problems in OpenAPI. A schema with an `$id` becomes one component of the document.
import type { JsonSchema } from '../operation.js'
import { nameOfCode, type Definition } from './declared.js'

const TEXT = { type: 'string' }

const ISSUES = {
  type: 'array',
  items: {
    $id: 'Issue',
    type: 'object',
    required: ['in', 'name', 'code', 'message'],
    properties: {
      in: TEXT,
      name: TEXT,
      code: TEXT,
      message: TEXT,
      params: { type: 'object', additionalProperties: true }
    }
  }
}

const REQUIRED = ['type', 'title', 'status']
const MEMBERS = { type: TEXT, title: TEXT, status: { type: 'integer' }, detail: TEXT }

/** Any problem, for a route that declares none. */
export const PROBLEM = {
  $id: 'Problem',
  type: 'object',
  required: REQUIRED,
  properties: { ...MEMBERS, code: TEXT, errors: ISSUES }
}

/**
 * A client has one type for the errors of all statuses. With a `code` of any string among them it
 * could narrow to none, and with no such member it could not read `code` at all. A member
 * that can only be null would not do, since the types of openapi-fetch drop it.
 */
export const PLAIN_PROBLEM = {
  $id: 'PlainProblem',
  type: 'object',
  required: REQUIRED,
  properties: { ...MEMBERS, code: { type: 'string', enum: [''], description: 'Never sent.' } }
}

export const INVALID_INPUT = 'FST_ERR_VALIDATION'

/** What Fastify's parsers refuse a body with. */
export const BODY_CODES: Record<string, string[]> = {
  400: [
    'FST_ERR_CTP_EMPTY_JSON_BODY',
    'FST_ERR_CTP_INVALID_JSON_BODY',
    'FST_ERR_CTP_INVALID_CONTENT_LENGTH'
  ],
  413: ['FST_ERR_CTP_BODY_TOO_LARGE', 'FST_ARGS_TOO_LARGE'],
  415: ['FST_ERR_CTP_INVALID_MEDIA_TYPE', 'FST_ARGS_UNSUPPORTED_MEDIA_TYPE']
}

/** What @fastify/multipart refuses a form with. Most need its option `attachFieldsToBody`. */
export const MULTIPART_CODES: Record<string, string[]> = {
  400: ['FST_PROTO_VIOLATION'],
  413: ['FST_PARTS_LIMIT', 'FST_FILES_LIMIT', 'FST_FIELDS_LIMIT', 'FST_REQ_FILE_TOO_LARGE']
}

/** What the package refuses with, wherever an operation lists the status. */
export const OWN_CODES: Record<string, string[]> = {
  400: [INVALID_INPUT],
  401: ['FST_ARGS_UNAUTHORIZED'],
  403: ['FST_ARGS_FORBIDDEN'],
  404: ['FST_ARGS_NOT_FOUND'],
  406: ['FST_ARGS_NOT_ACCEPTABLE']
}

/** A closed object would refuse the members that every problem has. */
function opened(schema: JsonSchema): JsonSchema {
  const entries = Object.entries(schema).flatMap(([keyword, value]) => {
    if (/^(?:all|any|one)Of$/.test(keyword)) return [[keyword, (value as JsonSchema[]).map(opened)]]
    const closes = /^(?:additional|unevaluated)Properties$/.test(keyword) && value === false
    return closes ? [] : [[keyword, value]]
  })
  return Object.fromEntries(entries)
}

function withCode(code: string, data: JsonSchema = {}): JsonSchema {
  const { required = [], properties = {} } = data as { required?: string[]; properties?: object }
  return {
    ...opened(data),
    $id: `${nameOfCode(code.replace(/^FST_(?:ARGS_|ERR_CTP_|ERR_)?/, ''))}Problem`,
    type: 'object',
    required: [...new Set([...REQUIRED, 'code', ...required])],
    properties: { ...MEMBERS, code: { type: 'string', enum: [code] }, ...properties }
  }
}

export function schemaOfOwnCode(code: string): JsonSchema {
  const hasIssues = code === INVALID_INPUT
  return withCode(code, hasIssues ? { required: ['errors'], properties: { errors: ISSUES } } : {})
}

/** @param data The schema of its data, as the document has it. */
export function schemaOfDeclared({ code, title }: Definition, data: JsonSchema = {}): JsonSchema {
  // The title of the data is not that of the problem, and generators name a type after it.
  const { title: _, ...untitled } = data
  return withCode(code, { ...untitled, description: title })
}

import { jsonSchemaOf, type JsonSchema, type Operation } from '../operation.js'
import { refuseOption } from '../options.js'
import { PROBLEM_TYPE } from './problem.js'

// A schema with an `$id` becomes one component of the document.
const ISSUE = {
  $id: 'Issue',
  type: 'object',
  required: ['in', 'name', 'code', 'message'],
  properties: {
    in: { type: 'string' },
    name: { type: 'string' },
    code: { type: 'string' },
    message: { type: 'string' },
    params: { type: 'object', additionalProperties: true }
  }
}

const PROBLEM = {
  $id: 'Problem',
  type: 'object',
  required: ['type', 'title', 'status'],
  properties: {
    type: { type: 'string' },
    title: { type: 'string' },
    status: { type: 'integer' },
    detail: { type: 'string' },
    code: { type: 'string' },
    errors: { type: 'array', items: ISSUE }
  }
}

function componentOf(schema: object): JsonSchema {
  try {
    const written = jsonSchemaOf(schema)
    const isShared = typeof written.$ref === 'string' && !written.$ref.startsWith('#')
    return isShared ? written : { $id: 'ErrorBody', ...written }
  } catch (error) {
    const reason = (error as Error).message
    return refuseOption('fastify-args/errors', `option "schema" cannot be described: ${reason}`)
  }
}

/** Makes an operation hook that gives a body to each error response that has none. */
export function describeErrors(isFormatted: boolean, schema: object | undefined) {
  const mediaType = isFormatted ? 'application/json' : PROBLEM_TYPE
  const ownBody = schema === undefined ? {} : componentOf(schema)

  return ({ responses }: Operation): void => {
    for (const [status, response] of Object.entries(responses)) {
      if (!/^[45]/.test(status)) continue
      // A copy, since a later hook may edit it for one route.
      const body = isFormatted ? { ...ownBody } : structuredClone(PROBLEM)
      response.content ??= { [mediaType]: { schema: body } }
    }
  }
}

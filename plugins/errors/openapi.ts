import { STATUS_CODES } from 'node:http'
import { jsonSchemaOf, type JsonSchema, type Operation } from '../operation.js'
import { refuseOption } from '../options.js'
import type { Definition } from './declared.js'
import { PROBLEM_TYPE } from './problem.js'
import {
  BODY_CODES,
  INVALID_INPUT,
  MULTIPART_CODES,
  OWN_CODES,
  PLAIN_PROBLEM,
  PROBLEM,
  schemaOfDeclared,
  schemaOfOwnCode
} from './unions.js'

/** What the core tells an operation hook of a route that declares how it can fail. */
interface Contract {
  problems: Array<{ definition: Definition; data: JsonSchema | undefined }>
  /** The status of bad input. */
  invalidStatus: number | undefined
  /** Whether it has schemas for Fastify's own validation, which refuses with a 400. */
  isRefusedByFastify: boolean
}

const kContract = Symbol.for('fastify-args.contract')

type Response = Operation['responses'][string]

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

function errorStatusesOf({ responses }: Operation): string[] {
  return Object.keys(responses).filter(status => /^[45]|^default$/.test(status))
}

/** The codes of the package and of Fastify, by each error status that has any or is listed. */
function ownCodesOf(operation: Operation, contract: Contract): Map<string, string[]> {
  const listed = errorStatusesOf(operation)
  const body = operation.requestBody as { content?: object } | undefined
  // These add their statuses to those that are listed.
  const tables = [
    contract.isRefusedByFastify ? { 400: [INVALID_INPUT] } : {},
    body === undefined ? {} : BODY_CODES,
    'multipart/form-data' in (body?.content ?? {}) ? MULTIPART_CODES : {}
  ] as Array<Record<string, string[]>>

  const codesOf = (status: string): string[] => {
    const own = listed.includes(status) ? (OWN_CODES[status] ?? []) : []
    const invalid = status === String(contract.invalidStatus) ? [INVALID_INPUT] : []
    return [...new Set([...invalid, ...own, ...tables.flatMap(table => table[status] ?? [])])]
  }
  const statuses = [...listed, ...tables.flatMap(Object.keys)]
  return new Map(statuses.map(status => [status, codesOf(status)]))
}

/** Lists every status that a route can fail with, and gives the union of problems for each. */
function unionsOf(operation: Operation, contract: Contract): Map<string, JsonSchema> {
  const ownCodes = ownCodesOf(operation, contract)
  const declared = contract.problems.map(({ definition }) => String(definition.status))
  const unions = new Map<string, JsonSchema>()

  for (const status of new Set([...ownCodes.keys(), ...declared])) {
    const problems = contract.problems.filter((_, index) => declared[index] === status)
    const codes = ownCodes.get(status)
    const members = [
      ...problems.map(({ definition, data }) => schemaOfDeclared(definition, data)),
      ...(codes?.length === 0 ? [PLAIN_PROBLEM] : (codes ?? []).map(schemaOfOwnCode))
    ]
    unions.set(status, members.length === 1 ? members[0]! : { oneOf: members })

    const titles = new Set(problems.map(({ definition }) => definition.title))
    const description = codes === undefined ? [...titles].join('; ') : STATUS_CODES[status]
    operation.responses[status] ??= { description }
  }
  return unions
}

/**
 * A body that the route describes is what its handler sends, and a thrown error has ours beside it.
 * @param isGeneral Whether ours is any problem, of which the route's own would be a closer account.
 */
function withBody(
  response: Response,
  type: string,
  body: JsonSchema,
  isGeneral: boolean
): Response {
  const own = response.content?.[type]
  if (own?.schema !== undefined && isGeneral) return response
  const schema = own?.schema === undefined ? body : { anyOf: [own.schema, body] }
  return { ...response, content: { ...response.content, [type]: { ...own, schema } } }
}

/** Makes an operation hook that gives each error response the body that the plugin sends. */
export function describeErrors(isFormatted: boolean, schema: object | undefined) {
  const type = isFormatted ? 'application/json' : PROBLEM_TYPE
  const ownBody = schema === undefined ? {} : componentOf(schema)

  return (operation: Operation, route: object): void => {
    const contract = Reflect.get(route, kContract) as Contract | undefined
    const unions = contract && unionsOf(operation, contract)
    const isGeneral = !isFormatted && unions === undefined
    const { responses } = operation
    for (const status of errorStatusesOf(operation)) {
      // A copy, since a later hook may edit it for one route.
      const body = isFormatted ? { ...ownBody } : structuredClone(unions?.get(status) ?? PROBLEM)
      responses[status] = withBody(responses[status]!, type, body, isGeneral)
    }
  }
}

import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { addOperationHook } from '../../lib/index.js'
import { checkOptions, refuseOption, REGISTER_OPTIONS } from '../options.js'
import {
  isErrorStatus,
  PROBLEM_SCHEMA,
  PROBLEM_TYPE,
  problemOf,
  serialize,
  type Problem
} from './problem.js'
import { refuseUnrouted } from './unrouted.js'

export type { Problem }

type Mapper<Thrown> = (error: Thrown, request: FastifyRequest) => Problem | Promise<Problem>

declare module 'fastify' {
  interface FastifyInstance {
    /**
     * Says how errors of a class are answered, in this scope and its children. The most specific class wins.
     * @example app.mapError(OutOfStock, error => ({ status: 409, title: 'Out of stock', sku: error.sku }))
     */
    mapError<Thrown extends object>(
      errorClass: abstract new (...parameters: never[]) => Thrown,
      mapper: Mapper<Thrown>
    ): this
  }
}

/** By scope, then by the prototype of the class. */
const mappers = new WeakMap<object, Map<unknown, Mapper<unknown>>>()

function* prototypesFrom(start: unknown): Generator<object> {
  for (
    let link = start;
    typeof link === 'object' && link !== null;
    link = Object.getPrototypeOf(link)
  ) {
    yield link
  }
}

function findMapper(error: unknown, scope: FastifyInstance): Mapper<unknown> | undefined {
  // A scope inherits from its parent.
  const tables = [...prototypesFrom(scope)].flatMap(each => mappers.get(each) ?? [])
  for (const prototype of prototypesFrom(error)) {
    const table = tables.find(each => each.has(prototype))
    if (table !== undefined) return table.get(prototype)
  }
}

function mapError(this: FastifyInstance, errorClass: unknown, mapper: unknown): FastifyInstance {
  if (
    typeof errorClass !== 'function' ||
    errorClass.prototype === undefined ||
    typeof mapper !== 'function'
  ) {
    refuseOption('mapError', 'it takes a class and a function')
  }
  const table = mappers.get(this) ?? new Map<unknown, Mapper<unknown>>()
  if (table.has(errorClass.prototype)) {
    refuseOption('mapError', `this scope already maps ${errorClass.name}`)
  }
  mappers.set(this, table.set(errorClass.prototype, mapper as Mapper<unknown>))
  return this
}

async function answer(
  error: unknown,
  request: FastifyRequest,
  reply: FastifyReply
): Promise<string> {
  let status: number, body: string
  try {
    const mapper = findMapper(error, request.server)
    const problem =
      mapper === undefined ? problemOf(error, reply.statusCode) : await mapper(error, request)
    if (!isErrorStatus(problem.status)) {
      throw new TypeError('An error mapper must give a status from 400 to 599')
    }
    ;({ status } = problem)
    body = serialize(problem)
    const { headers } = Object(error) as { headers?: Record<string, string> }
    // The body is replaced, so headers that describe another body must go.
    if (typeof headers === 'object' && headers !== null) {
      reply.headers(headers).removeHeader('content-length').removeHeader('content-encoding')
    }
  } catch (failure) {
    reply.log.error({ err: failure }, 'an error mapper failed')
    body = serialize({ status: (status = 500) })
  }

  reply.code(status).type(PROBLEM_TYPE)
  if (status >= 500) reply.log.error({ req: request, res: reply, err: error }, 'request failed')
  else reply.log.info({ res: reply, err: error }, 'request refused')
  // Text, so that a response schema written for another form of error cannot drop its members.
  return body
}

async function register(scope: FastifyInstance, options: object): Promise<void> {
  checkOptions('fastify-args/errors', options, REGISTER_OPTIONS)
  scope.decorate('mapError', mapError)
  scope.setErrorHandler(answer)
  refuseUnrouted(scope)
  addOperationHook(scope, ({ responses }) => {
    for (const [status, response] of Object.entries(responses)) {
      if (/^[45]/.test(status)) {
        response.content ??= { [PROBLEM_TYPE]: { schema: structuredClone(PROBLEM_SCHEMA) } }
      }
    }
  })
}

/**
 * Answers every error of its scope as `application/problem+json`.
 * @example await app.register(errors)
 */
export const errors: FastifyPluginAsync = fastifyPlugin(register, {
  name: 'fastify-args/errors',
  fastify: '5.x'
})
export default errors

// One error handler for a scope. An error becomes a problem, by a mapper of the app or else by its
// status, and the problem is sent as it is or in the shape that `format` gives it.
import type { FastifyError, FastifyInstance, FastifyPluginAsync } from 'fastify'
import { addOperationHook } from '../../lib/index.js'
import {
  aFunction,
  anObject,
  aSchema,
  checkOptions,
  refuseOption,
  REGISTER_OPTIONS,
  rule
} from '../options.js'
import { errorHandler, problemWriter, type Format, type FormatContext } from './answer.js'
import { toolsOf } from './core.js'
import { Declarations } from './declarations.js'
import { mapError, type Mapper } from './mappers.js'
import { describeErrors } from './openapi.js'
import type { FullProblem, Problem } from './problem.js'
import { translatorOf, type Messages } from './translate.js'
import { refuseUnrouted } from './unrouted.js'
import fastifyPlugin from 'fastify-plugin'

export { problem } from './declared.js'
export type { ProblemClass, ProblemError } from './declared.js'
export type { FormatContext, FullProblem, Problem }

/** The options of the plugin. */
export interface ErrorsOptions {
  /**
   * Gives the body in the app's own shape, which is sent as `application/json`.
   * @example problem => ({ message: problem.detail ?? problem.title })
   */
  format?: Format
  /** Describes in OpenAPI the body that `format` gives. */
  schema?: object
  /**
   * The languages that `Accept-Language` may choose from. The first is the fallback.
   * @example ['en', 'de', 'zh']
   */
  languages?: readonly string[]
  /**
   * By language and code: an issue's message from its params, or a problem's detail from its data.
   * @example { de: { OUT_OF_STOCK: ({ sku }) => `${sku} ist ausverkauft` } }
   */
  messages?: Messages
}

declare module 'fastify' {
  interface FastifyInstance {
    /**
     * Says how errors with a code are answered, in this scope and its children, ahead of any class.
     * @example app.mapError('FST_ARGS_NOT_FOUND', () => ({ status: 404, title: 'Nothing here' }))
     */
    mapError(code: string, mapper: Mapper<FastifyError>): this
    /**
     * Says how errors of a class are answered, in this scope and its children. The most specific
     * class wins.
     * @example app.mapError(OutOfStock, error => ({ status: 409, sku: error.sku }))
     */
    mapError<Thrown extends object>(
      errorClass: abstract new (...parameters: never[]) => Thrown,
      mapper: Mapper<Thrown>
    ): this
  }
}

const NAME = 'fastify-args/errors'

/** Under this key, the core tells which problems each route declares. */
const kDeclare = Symbol.for('fastify-args.declareProblems')
/** Under this one, it finds how to write the problem of a stream that has failed. */
const kWriteProblem = Symbol.for('fastify-args.writeProblem')
const kDescribe = Symbol('fastify-args/errors description')
type Scope = FastifyInstance & { [kDescribe]?: unknown }

async function register(scope: FastifyInstance, options: ErrorsOptions): Promise<void> {
  checkOptions(NAME, options, {
    format: aFunction,
    schema: aSchema,
    languages: rule('a list of tags, such as ["en", "de"]', toolsOf(scope).isLanguageList),
    messages: anObject,
    ...REGISTER_OPTIONS
  })
  const { format, schema, languages, messages } = options
  if (schema !== undefined && format === undefined) {
    refuseOption(NAME, 'option "schema" describes what "format" gives, so it needs that option')
  }

  const translate = await translatorOf(NAME, languages, messages)

  scope.decorate('mapError', mapError)
  const declarations = new Declarations()
  scope.decorate(kDeclare, declarations.declare)
  const answering = { format, translate, declarations }
  scope.setErrorHandler(errorHandler(answering))
  scope.decorate(kWriteProblem, problemWriter(answering))
  refuseUnrouted(scope)

  const describe = describeErrors(format !== undefined, schema)
  scope.decorate(kDescribe, describe)
  addOperationHook(scope, (operation, route) => {
    // Where a child scope has registered the plugin again, that one answers.
    if ((route.scope as Scope)[kDescribe] === describe) describe(operation, route)
  })
}

/**
 * Answers every error of its scope as `application/problem+json`, or in the app's own shape.
 * @example await app.register(errors)
 */
export const errors: FastifyPluginAsync<ErrorsOptions> = fastifyPlugin(register, {
  name: NAME,
  fastify: '5.x'
})
export default errors

import type { FastifyReply, FastifyRequest } from 'fastify'
import { ownBody } from '../own-body.js'
import { kChallenge, kIsErrorBody, type NotedReply } from '../reply-notes.js'
import type { Declarations } from './declarations.js'
import { isProblemError } from './declared.js'
import { findMapping } from './mappers.js'
import {
  fillIn,
  isErrorStatus,
  PROBLEM_TYPE,
  problemOf,
  type FullProblem,
  type Problem
} from './problem.js'
import type { Translate } from './translate.js'

/** The second parameter of `format`. */
export interface FormatContext {
  /** What was thrown. Unlike the problem, it holds the internals of a 5xx. */
  error: unknown
  request: FastifyRequest
  /** For a status or headers. Return the body, and do not send it. */
  reply: FastifyReply
}

export type Format = (problem: FullProblem, context: FormatContext) => unknown

/** What one registration of the plugin answers by. */
interface Answering {
  format: Format | undefined
  translate: Translate | undefined
  declarations: Declarations
}

async function mapToProblem(
  { error, request, reply }: FormatContext,
  declarations: Declarations
): Promise<[problem: Problem, withHeaders: unknown[]]> {
  const map = findMapping(error, request)
  if (map === undefined) return [problemOf(error, reply.statusCode), [error]]
  const mapped = await map()
  if (isProblemError(mapped)) return [declarations.problemOf(mapped, request), [error, mapped]]
  const problem = mapped as Problem
  if (isErrorStatus(problem.status)) return [problem, [error]]
  throw new TypeError('An error mapper must give a status from 400 to 599')
}

function setHeaders(error: unknown, reply: NotedReply, status: number): void {
  const { headers } = Object(error) as { headers?: Record<string, string> }
  if (typeof headers === 'object' && headers !== null) {
    // The body is replaced, so headers that describe another body must go.
    reply.headers(headers).removeHeader('content-length').removeHeader('content-encoding')
  }
  const challenge = reply[kChallenge]
  if (status === 401 && challenge !== undefined && !reply.hasHeader('www-authenticate')) {
    reply.header('www-authenticate', challenge)
  }
}

/** Gives the problem with its text, since one that cannot be serialized is a mapper's mistake. */
async function settleProblem(
  context: FormatContext,
  { translate, declarations }: Answering,
  onHeaders: typeof setHeaders
): Promise<[FullProblem, string]> {
  try {
    const [mapped, withHeaders] = await mapToProblem(context, declarations)
    const problem = fillIn(mapped)
    const json = JSON.stringify(problem)
    for (const error of new Set(withHeaders)) onHeaders(error, context.reply, problem.status)
    // After the error's own headers, which may have a `Vary` too.
    const translated = translate?.(problem, context.error, context.reply) ?? problem
    return [translated, translated === problem ? json : JSON.stringify(translated)]
  } catch (failure) {
    const culprit = isProblemError(context.error)
      ? 'a problem could not be sent'
      : 'an error mapper failed'
    context.reply.log.error({ err: failure }, culprit)
    const problem = fillIn({ status: 500 })
    return [problem, JSON.stringify(problem)]
  }
}

/** For an error that comes after the headers, which the core sends as the last event of a stream. */
export function problemWriter(answering: Answering) {
  return async (error: unknown, reply: FastifyReply): Promise<string> => {
    const context = { error, request: reply.request, reply }
    const [, json] = await settleProblem(context, answering, () => {})
    return json
  }
}

/** The handler gives text, so that a response schema for another form of error drops nothing. */
export function errorHandler(answering: Answering) {
  const { format } = answering
  return async (error: unknown, request: FastifyRequest, reply: NotedReply): Promise<string> => {
    const context = { error, request, reply }
    const [problem, json] = await settleProblem(context, answering, setHeaders)
    const { status } = problem
    reply.code(status).type(PROBLEM_TYPE)
    reply[kIsErrorBody] = true

    if (status >= 500) reply.log.error({ req: request, res: reply, err: error }, 'request failed')
    else reply.log.info({ res: reply, err: error }, 'request refused')
    if (format === undefined) return json

    reply.type('application/json; charset=utf-8')
    const call = (reply: FastifyReply): unknown => format(problem, { ...context, reply })
    return ownBody('format', reply, call, JSON.stringify)
  }
}

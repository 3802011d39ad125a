import type { FastifyReply, FastifyRequest } from 'fastify'
import { ownBody } from '../own-body.js'
import { kChallenge, kIsErrorBody, type NotedReply } from '../reply-notes.js'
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

async function mapToProblem({ error, request, reply }: FormatContext): Promise<Problem> {
  const map = findMapping(error, request)
  if (map === undefined) return problemOf(error, reply.statusCode)
  const problem = await map()
  if (isErrorStatus(problem.status)) return problem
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
  translate: Translate | undefined
): Promise<[FullProblem, string]> {
  try {
    const problem = fillIn(await mapToProblem(context))
    const json = JSON.stringify(problem)
    setHeaders(context.error, context.reply, problem.status)
    // After the error's own headers, which may have a `Vary` too.
    const translated = translate?.(problem, context.error, context.reply) ?? problem
    return [translated, translated === problem ? json : JSON.stringify(translated)]
  } catch (failure) {
    context.reply.log.error({ err: failure }, 'an error mapper failed')
    const problem = fillIn({ status: 500 })
    return [problem, JSON.stringify(problem)]
  }
}

/** The handler gives text, so that a response schema for another form of error drops nothing. */
export function errorHandler(format: Format | undefined, translate: Translate | undefined) {
  return async (error: unknown, request: FastifyRequest, reply: NotedReply): Promise<string> => {
    const context = { error, request, reply }
    const [problem, json] = await settleProblem(context, translate)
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

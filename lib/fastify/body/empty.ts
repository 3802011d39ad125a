// An empty body is absent, whatever its Content-Type. Many clients send that header every time.
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { andThen, DONE, valueOf } from '../../outcome.js'
import { hasBody } from '../../run/body-stream.js'
import type { Step } from '../../run/step.js'
import { isJsonType, MULTIPART } from '../../util/media-types.js'
import { parseContentType } from './content-type.js'
import { skipParser, type ParserChoice } from './parser-choice.js'
import { anyParserTest } from './parsers.js'

/** Keeps an empty body from the parser, unless Fastify does so itself. */
export function skipEmpty({ method, headers }: FastifyRequest): ParserChoice | undefined {
  if (!hasBody(method)) return undefined
  if (headers['content-type'] !== undefined) return skipParser
  // RFC 10008, section 2: a QUERY without Content-Type must be refused.
  return headers['transfer-encoding'] === undefined || method === 'QUERY' ? undefined : skipParser
}

/** The step before the parser, for a route whose arguments read no body. */
export function passEmptyBody(scope: FastifyInstance): Step {
  const hasParser = anyParserTest(scope)

  /** Empty text, an empty form and an empty file are values that the handler may read. */
  function mayBeEmpty(header: string): boolean {
    const { mediaType } = parseContentType(header)
    return !isJsonType(mediaType) && mediaType !== MULTIPART && hasParser(header, mediaType)
  }

  return run => {
    const { request } = run
    const { 'content-type': header, 'transfer-encoding': encoding } = request.headers
    if (header === undefined && encoding === undefined) return DONE
    return andThen(mayBeEmpty(header ?? '') ? valueOf(false) : run.stream.isEmpty(), empty =>
      valueOf(empty ? skipEmpty(request) : undefined)
    )
  }
}

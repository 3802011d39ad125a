// Which parser Fastify runs. It chooses right after the last preParsing hook, from one read of
// `request.method` and one of `request.headers` (lib/handle-request.js). It has no other way to be
// told, since a private content type would leak into `request.mediaType`. So each of those reads is
// shown what we want, once. If Fastify then runs the wrong parser, the error says so.
import type { IncomingHttpHeaders } from 'node:http'
import type { FastifyRequest } from 'fastify'
import { UnsupportedDependency } from '../../errors/catalogue.js'
import type { Run } from '../../run/run.js'
import { JSON_TYPE } from '../../util/media-types.js'

/** Changes which parser Fastify chooses. It must be the last thing that the hook does. */
export type ParserChoice = (request: FastifyRequest) => void

/**
 * Has Fastify go on without parsing, as it does for a method that it does not know. Hiding
 * `Content-Type` would not do, since Fastify refuses a QUERY without one.
 */
export const skipParser: ParserChoice = ({ raw }) => {
  const { method } = raw
  Object.defineProperty(raw, 'method', {
    configurable: true,
    get() {
      Object.defineProperty(raw, 'method', { value: method, writable: true })
      return ''
    }
  })
}

/** The headers that a hook has laid over those sent, through the setter of `request.headers`. */
function assignedHeaders({ headers, raw }: FastifyRequest): IncomingHttpHeaders {
  return (headers === raw.headers ? undefined : headers) as IncomingHttpHeaders
}

/** Has Fastify choose the parser for another `Content-Type`. Every later read sees the true one. */
export function parseAs(contentType: string): ParserChoice {
  return request => {
    const assigned = assignedHeaders(request)
    request.headers = {
      ...assigned,
      get 'content-type'() {
        request.headers = assigned
        return contentType
      }
    }
  }
}

/** It cannot once a hook has read `request.mediaType`, since Fastify keeps the type that it saw. */
export function canParseAsJson(request: FastifyRequest): boolean {
  const assigned = assignedHeaders(request)
  request.headers = { 'content-type': JSON_TYPE }
  const mediaType = request.mediaType ?? JSON_TYPE
  request.headers = assigned
  return mediaType === JSON_TYPE
}

/** A media type has no case, but early versions of Fastify find a parser only by lower case. */
export function parseAsLowerCase(header: string, mediaType: string): ParserChoice | undefined {
  if (header.startsWith(mediaType)) return undefined
  return parseAs(mediaType + header.trimStart().slice(mediaType.length))
}

/** The errors of Fastify's parsers, none of which can come from one that is not run. */
const FROM_A_PARSER = /^FST_ERR_CTP_/

/** Applies a choice, and lets Fastify go on. */
export function withParser(choice: ParserChoice, run: Run, goOn: () => void): void {
  const { raw } = run.request
  const { method } = raw
  if (choice === skipParser) {
    run.answer.watch(sent => {
      const wasParsed =
        !run.isBound && FROM_A_PARSER.test((sent as { code: string } | null)?.code ?? '')
      return wasParsed ? new UnsupportedDependency('fastify', 'its parser cannot be skipped') : sent
    })
  }
  choice(run.request)
  goOn()
  // A read that never came must not be the app's.
  if (choice === skipParser) Object.defineProperty(raw, 'method', { value: method, writable: true })
}

import type { IncomingHttpHeaders } from 'node:http'
import type { FastifyRequest } from 'fastify'
import { JSON_TYPE } from '../../util/media-types.js'

/** The headers that a hook has laid over those sent, which is what the setter of `request.headers` does. */
function assignedHeaders({ headers, raw }: FastifyRequest): IncomingHttpHeaders {
  return (headers === raw.headers ? undefined : headers) as IncomingHttpHeaders
}

/**
 * Fastify reads `request.headers` once, right after the last `preParsing` hook, to choose a parser.
 * This shows other headers to that one read, and the true ones to every read after it.
 */
function showOnce(
  request: FastifyRequest,
  contentType: string | undefined,
  others?: IncomingHttpHeaders
): void {
  const assigned = assignedHeaders(request)
  request.headers = {
    ...assigned,
    ...others,
    get 'content-type'() {
      request.headers = assigned
      return contentType
    }
  }
}

/** Has Fastify go on as if there were no body. */
export function skipParser(request: FastifyRequest): void {
  showOnce(request, undefined, { 'content-length': '0', 'transfer-encoding': undefined })
}

/**
 * Has Fastify give the body to the app's JSON parser. That fails if a hook has
 * read `request.mediaType`, since Fastify then keeps the type that it saw.
 */
export function useJsonParser(request: FastifyRequest): boolean {
  const assigned = assignedHeaders(request)
  request.headers = { 'content-type': JSON_TYPE }
  const canSteer = (request.mediaType ?? JSON_TYPE) === JSON_TYPE
  request.headers = assigned
  if (canSteer) showOnce(request, JSON_TYPE)
  return canSteer
}

import type { IncomingHttpHeaders } from 'node:http'
import type { FastifyRequest } from 'fastify'
import { JSON_TYPE } from '../../util/media-types.js'

/**
 * Fastify reads `request.headers` once, right after the last `preParsing` hook, to choose a parser.
 * This shows other headers to that one read, and the true ones to every read after it.
 */
function showOnce (request: FastifyRequest, contentType: string | undefined, others?: IncomingHttpHeaders): void {
  const { headers } = request
  const assigned = headers === request.raw.headers ? undefined : headers
  request.headers = {
    ...assigned,
    ...others,
    get 'content-type' () {
      request.headers = assigned as IncomingHttpHeaders
      return contentType
    }
  }
}

/** Has Fastify go on as if there were no body. */
export function skipParser (request: FastifyRequest): void {
  showOnce(request, undefined, { 'content-length': '0', 'transfer-encoding': undefined })
}

/**
 * Has Fastify give the body to the app's JSON parser. That fails if a hook has
 * read `request.mediaType`, since Fastify then keeps the type that it saw.
 */
export function useJsonParser (request: FastifyRequest): boolean {
  showOnce(request, JSON_TYPE)
  if ((request.mediaType ?? JSON_TYPE) !== JSON_TYPE) return false
  showOnce(request, JSON_TYPE)
  return true
}

// Fastify chooses a parser right after the last preParsing hook, from one read of the method and
// one of the headers. It has no other way to be told, so those reads are shown what we want.
import type { IncomingHttpHeaders } from 'node:http'
import type { FastifyRequest } from 'fastify'
import { JSON_TYPE } from '../../util/media-types.js'

/** Changes which parser Fastify chooses. It must be the last thing that the hook does. */
export type Steer = (request: FastifyRequest) => void

/**
 * Has Fastify go on without parsing, as it does for a method that it does not know. Hiding
 * `Content-Type` would not do, since Fastify refuses a QUERY without one.
 */
export const skipParser: Steer = ({ raw }) => {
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
export function parseAs(contentType: string): Steer {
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
export function parseAsLowerCase(header: string, mediaType: string): Steer | undefined {
  if (header.startsWith(mediaType)) return undefined
  return parseAs(mediaType + header.trimStart().slice(mediaType.length))
}

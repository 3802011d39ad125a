// What a job has in place of Fastify's request and reply.
import { randomUUID } from 'node:crypto'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { NoRequest } from '../errors/catalogue.js'
import { LABEL, type Inputs } from './inputs.js'

/** What @fastify/cookie adds to the instance, if it has a secret. */
type CookieScope = FastifyInstance & { unsignCookie(value: string): unknown }

function inLowerCase(headers: object): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])
  )
}

export function requestOf(server: FastifyInstance, inputs: Inputs): FastifyRequest {
  const { params = {}, query = {}, body } = inputs
  const headers = inLowerCase(inputs.headers ?? {})
  // With null, the cookie source parses the header.
  const cookies = inputs.cookies ?? (headers.cookie === undefined ? {} : null)
  const id = randomUUID()
  const log = server.log.child({ reqId: id })

  // The sources look at these for what parsing hides, and here nothing was parsed.
  const unparsed = { url: '', raw: {} }
  const unsignCookie = (value: string): unknown => (server as CookieScope).unsignCookie(value)
  const request = {
    id,
    log,
    server,
    params,
    query,
    headers,
    cookies,
    body,
    unsignCookie,
    ...unparsed
  }
  return request as unknown as FastifyRequest
}

/** For this package's own steps, whose headers, such as a challenge or `Vary`, go nowhere. */
export function silentReplyTo(request: FastifyRequest): FastifyReply {
  const reply = {
    request,
    sent: false,
    hasHeader: () => false,
    getHeader() {},
    header: () => reply
  }
  return reply as unknown as FastifyReply
}

function refuseUse(_: object, key: string | symbol): never {
  throw new NoRequest(LABEL, `reply.${String(key)}`)
}

/** For the app. A resolver may take it from its context, and fails only if it uses it. */
export const NO_REPLY = new Proxy({}, { get: refuseUse, set: refuseUse }) as FastifyReply

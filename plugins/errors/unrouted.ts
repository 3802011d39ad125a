import createError from '@fastify/error'
import type { FastifyInstance, FastifyRequest, HTTPMethods } from 'fastify'

const MethodNotAllowed = createError(
  'FST_ARGS_METHOD_NOT_ALLOWED',
  'The method %s is not allowed here',
  405
)
const NoRoute = createError('FST_ARGS_NO_ROUTE', 'No route matches this path', 404)

function allowedMethods({ server, url }: FastifyRequest): string[] {
  return server.supportedMethods.filter(method => {
    const found = server.findRoute({ method: method as HTTPMethods, url })
    // The router answers a parameter that is too long with a stand-in, which has no query.
    return found?.searchParams !== undefined
  })
}

function isDefaultNotFound(payload: unknown, { raw }: FastifyRequest): boolean {
  return (
    (payload as { message?: unknown } | null)?.message ===
    `Route ${raw.method}:${raw.url} not found`
  )
}

/** Turns a request that has no route into an error. It uses hooks, so that the app can still set a not-found handler. */
export function refuseUnrouted(scope: FastifyInstance): void {
  scope.addHook('preParsing', (request, _reply, _payload, done) => {
    if (!request.is404) return done()
    const allowed = allowedMethods(request)
    // A CORS plugin answers OPTIONS on every path, which does not make a path known.
    if (allowed.includes(request.method) || allowed.every(method => method === 'OPTIONS')) {
      return done()
    }
    done(
      Object.assign(new MethodNotAllowed(request.method), {
        headers: { allow: allowed.join(', ') }
      })
    )
  })
  scope.addHook('preSerialization', (request, _reply, payload, done) => {
    if (request.is404 && isDefaultNotFound(payload, request)) done(new NoRoute())
    else done()
  })
}

import createError from '@fastify/error'
import type { FastifyInstance, FastifyRequest, HTTPMethods, RouteOptions } from 'fastify'

const MethodNotAllowed = createError(
  'FST_ARGS_METHOD_NOT_ALLOWED',
  'The method %s is not allowed here',
  405
)
const NoRoute = createError('FST_ARGS_NO_ROUTE', 'No route matches this path', 404)

function segmentsOf(path: string): string[] {
  return path.toLowerCase().split('/')
}

/** Whether a path starts with what stands before a route's `*`, which may end inside a segment. */
function startsWith(path: string[], prefix: string[]): boolean {
  return prefix.every((segment, at) => {
    const isLast = at === prefix.length - 1
    const isParameter = segment.includes(':')
    return isParameter || (isLast ? path[at]?.startsWith(segment) : path[at] === segment)
  })
}

/**
 * The wildcard routes that make a path known, such as `/repos/:id/files/*`. A catch-all at the root
 * and a route that is hidden from the docs, as a file server's is, match paths that lead nowhere.
 * The router does not say which route it has found, so they are noted as they are declared.
 */
class Wildcards {
  readonly #routes: Array<{ methods: string[]; prefix: string[] }> = []

  note({ method, url, schema }: RouteOptions): void {
    const isAtRoot = url === '/*' || url === '*'
    const isHidden = (schema as { hide?: unknown } | undefined)?.hide === true
    if (!url.endsWith('*') || isAtRoot || isHidden) return
    this.#routes.push({ methods: [method].flat(), prefix: segmentsOf(url.slice(0, -1)) })
  }

  /** For a URL that the router has matched to some wildcard. */
  covers(method: string, url: string): boolean {
    const path = segmentsOf(url.split('?', 1)[0]!)
    return this.#routes.some(
      ({ methods, prefix }) => methods.includes(method) && startsWith(path, prefix)
    )
  }
}

function allowedMethods({ server, url }: FastifyRequest, wildcards: Wildcards): string[] {
  return server.supportedMethods.filter(method => {
    const found = server.findRoute({ method: method as HTTPMethods, url })
    // The router answers a parameter that is too long with a stand-in, which has no query.
    if (found?.searchParams === undefined) return false
    const isWildcard = found.params['*'] !== undefined
    return !isWildcard || method === 'OPTIONS' || wildcards.covers(method, url)
  })
}

/** The 405 for a request whose path has routes, but none for its method. */
function wrongMethod(request: FastifyRequest, wildcards: Wildcards): Error | undefined {
  const allowed = allowedMethods(request, wildcards)
  // A CORS plugin answers OPTIONS on every path, which does not make a path known.
  const isKnownPath = allowed.some(method => method !== 'OPTIONS')
  if (!isKnownPath || allowed.includes(request.method)) return undefined
  const headers = { allow: allowed.join(', ') }
  return Object.assign(new MethodNotAllowed(request.method), { headers })
}

function isDefaultNotFound(payload: unknown, { raw }: FastifyRequest): boolean {
  const { message } = Object(payload) as { message?: unknown }
  return message === `Route ${raw.method}:${raw.url} not found`
}

/**
 * Turns a request that has no route into an error. It uses hooks, so that the app can still set a
 * not-found handler.
 */
export function refuseUnrouted(scope: FastifyInstance): void {
  const wildcards = new Wildcards()
  scope.addHook('onRoute', route => wildcards.note(route))
  scope.addHook('preParsing', (request, _reply, _payload, done) => {
    done(request.is404 ? wrongMethod(request, wildcards) : undefined)
  })
  scope.addHook('preSerialization', (request, _reply, payload, done) => {
    if (!request.is404 || !isDefaultNotFound(payload, request)) return done()
    // A catch-all that passes a request on, as a file server does, comes here without preParsing.
    done(wrongMethod(request, wildcards) ?? new NoRoute())
  })
}

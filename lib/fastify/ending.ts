import { Stream, type Readable } from 'node:stream'
import type { FastifyReply, RouteHandlerMethod } from 'fastify'
import { RouteNotBound } from '../errors/catalogue.js'
import { isThenable } from '../util/objects.js'
import { asError, kRun, type BoundRequest, type HookTarget } from './binder.js'

export function onError(
  request: BoundRequest,
  _reply: FastifyReply,
  error: unknown,
  done: () => void
): void {
  const run = request[kRun]
  run?.fail(error)
  run?.lifetime?.reviewSoon()
  done()
}

/** What the handler and the other `onSend` hooks have said of a reply that is now not sent. */
const OF_THE_SUCCESS = [
  'content-encoding',
  'content-range',
  'content-disposition',
  'location',
  'etag',
  'last-modified',
  'cache-control',
  'expires'
]

function discard(reply: FastifyReply, payload: unknown): void {
  for (const name of OF_THE_SUCCESS) reply.removeHeader(name)
  if (payload instanceof Stream) (payload as Partial<Readable>).destroy?.()
  else if (payload instanceof ReadableStream) payload.cancel().catch(() => {})
}

export function onSend(
  request: BoundRequest,
  reply: FastifyReply,
  payload: unknown,
  done: (error?: Error) => void
): void {
  // Fastify takes the status of a web Response only after this hook.
  const committing = request[kRun]?.lifetime?.commit(
    payload instanceof Response ? payload.status : reply.statusCode
  )
  if (committing === undefined) return done()
  committing
    .then(
      () => done(),
      (error: unknown) => {
        discard(reply, payload)
        done(asError(error))
      }
    )
    .catch((error: unknown) => reply.send(error))
}

/** Keeps a handler from running unless its arguments were bound, and its resources until it has ended. */
export function guardHandler(route: HookTarget, handler: RouteHandlerMethod): RouteHandlerMethod {
  return function boundHandler(request, reply) {
    // @fastify/websocket calls a handler with the socket first and the request second.
    const run = (request as BoundRequest)[kRun] ?? (reply as unknown as BoundRequest)[kRun]
    if (run?.bound !== true) throw new RouteNotBound(route.label)
    if (!route.binder!.resolves && run.lifetime === undefined)
      return handler.call(this, request, reply)
    if (run.lifetime?.released === true) return

    const result: unknown = handler.call(this, request, reply)
    run.awaitsReply = result === undefined || result === reply
    if (run.awaitsReply || !isThenable(result)) return result
    run.busy++
    const ended = Promise.resolve(result)
    // Fastify reacts to the same promise next, and sends what it gave before the resources can go.
    const idle = (): void => queueMicrotask(() => run.idle())
    ended.then(idle, (error: unknown) => {
      run.fail(error)
      idle()
    })
    return ended
  }
}

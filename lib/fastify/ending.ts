// From the start of the handler to the reply: what Fastify tells a request's lifetime.
import { Stream, type Readable } from 'node:stream'
import type { FastifyReply, RouteHandlerMethod } from 'fastify'
import { isDisconnected } from '../bind/response-end.js'
import type { Run } from '../bind/run.js'
import { ClientLeft, RouteNotBound } from '../errors/catalogue.js'
import { isThenable } from '../util/objects.js'
import { asError, kRun, type BoundRequest, type HookTarget } from './binder.js'
import { muteErrors } from './body/hold.js'
import { checkWritable, isNodeStream, statusOf } from './writable.js'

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
  const lifetime = request[kRun]?.lifetime
  if (lifetime === undefined) return done()
  // A second reply, which was held up in the app's hooks, must not overtake the commit.
  if (lifetime.holdsReply) return
  const committing = lifetime.commit(statusOf(reply, payload), () => checkWritable(reply, payload))
  if (committing === undefined) return done()
  // Fastify listens only after the commit, and then finds the error on the stream.
  if (isNodeStream(payload)) muteErrors(payload)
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

/** Fastify 5.0.0 sends an empty 200 in this case, which must not pass for a success. */
function gaveNothingToNobody(payload: unknown, { lifetime, reply }: Run): boolean {
  if (payload !== undefined || lifetime === undefined || lifetime.answered) return false
  return lifetime.cutShort || isDisconnected(reply)
}

/** Counts an async handler as busy until Fastify has sent what it gave. */
function followHandler(result: PromiseLike<unknown>, run: Run): Promise<unknown> {
  run.busy++
  // Queued after Fastify's reaction to the promise below.
  const idleSoon = (): void => queueMicrotask(() => run.idle())

  return new Promise((resolve, reject) => {
    function onResult(payload: unknown): void {
      const { lifetime } = run
      if (gaveNothingToNobody(payload, run)) run.fail(new ClientLeft())
      // Fastify would send a second, empty reply while the first is still in its hooks.
      const isOnItsWay = payload === undefined && run.replied && !run.reply.sent
      if (isOnItsWay && lifetime !== undefined) lifetime.defer(() => resolve(undefined))
      else resolve(payload)
      idleSoon()
    }
    function onThrow(error: unknown): void {
      run.fail(error)
      reject(error)
      idleSoon()
    }
    Promise.resolve(result).then(onResult, onThrow)
  })
}

/** Keeps a handler from running unbound, and its resources until it has ended. */
export function guardHandler(route: HookTarget, handler: RouteHandlerMethod): RouteHandlerMethod {
  return function boundHandler(request, reply) {
    // @fastify/websocket calls a handler with the socket first and the request second.
    const run = (request as BoundRequest)[kRun] ?? (reply as unknown as BoundRequest)[kRun]
    if (run?.bound !== true) throw new RouteNotBound(route.label)
    const mayHoldResources = route.binder!.resolves || run.lifetime !== undefined
    if (!mayHoldResources) return handler.call(this, request, reply)
    if (run.lifetime?.released === true) return

    const result: unknown = handler.call(this, request, reply)
    run.awaitsReply = result === undefined || result === reply
    return run.awaitsReply || !isThenable(result) ? result : followHandler(result, run)
  }
}

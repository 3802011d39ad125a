// From the start of the handler to the reply: what Fastify tells a request's lifetime.
import { Stream, type Readable } from 'node:stream'
import type { FastifyReply, RouteHandlerMethod } from 'fastify'
import { ClientLeft, RouteNotBound } from '../errors/catalogue.js'
import { isDisconnected } from '../lifetime/response-end.js'
import { muteErrors } from '../run/body-stream.js'
import { asError } from '../run/failure.js'
import type { Run } from '../run/run.js'
import { isThenable } from '../util/objects.js'
import { kRun, type BoundRequest, type HookTarget } from './binder.js'
import { checkWritable, isNodeStream, statusOf } from './writable.js'

export function onError(
  request: BoundRequest,
  _reply: FastifyReply,
  error: unknown,
  done: () => void
): void {
  const run = request[kRun]
  run?.answer.fail(error)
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
  const run = request[kRun]
  const lifetime = run?.lifetime
  if (lifetime === undefined) return done()
  // A second reply, which was held up in the app's hooks, must not overtake the commit.
  if (run!.answer.isCommitting) return
  const status = statusOf(reply, payload)
  const committing = lifetime.commit(status, payload, () => checkWritable(reply, payload))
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
function gaveNothingToNobody(payload: unknown, { lifetime, answer, reply }: Run): boolean {
  if (payload !== undefined || lifetime === undefined || answer.isGiven) return false
  return lifetime.isCutShort || isDisconnected(reply)
}

/**
 * Counts an async handler as busy until Fastify has sent what it gave, which it does in its first
 * reaction to the promise. Were it to do so later, only a request whose client has left could be
 * released too early, and that one would roll back.
 */
function followHandler(result: PromiseLike<unknown>, run: Run): Promise<unknown> {
  run.startWork()
  // Queued after Fastify's reaction to the promise below.
  const idleSoon = (): void => queueMicrotask(() => run.endWork())

  return new Promise((resolve, reject) => {
    function onResult(payload: unknown): void {
      const { lifetime } = run
      if (gaveNothingToNobody(payload, run)) run.answer.fail(new ClientLeft())
      // Fastify would send a second, empty reply while the first is still in its hooks.
      const isOnItsWay = payload === undefined && run.answer.isUnderWay && !run.reply.sent
      if (isOnItsWay && lifetime !== undefined) lifetime.defer(() => resolve(undefined))
      else resolve(payload)
      idleSoon()
    }
    function onThrow(error: unknown): void {
      run.answer.fail(error)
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
    if (run?.isBound !== true) throw new RouteNotBound(route.label)
    const mayHoldResources = route.binder!.resolves || run.lifetime !== undefined
    if (!mayHoldResources) return handler.call(this, request, reply)
    if (run.lifetime?.isReleased === true) return

    const result: unknown = handler.call(this, request, reply)
    if (result !== undefined && result !== reply) {
      return isThenable(result) ? followHandler(result, run) : result
    }
    run.answer.promise()
    return result
  }
}

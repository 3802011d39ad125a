// From the start of the handler to the reply: what Fastify tells a request's lifetime.
import type { FastifyReply, RouteHandlerMethod } from 'fastify'
import {
  asError,
  ClientLeft,
  InvalidReply,
  RouteNotBound,
  UnsupportedDependency
} from '../errors/catalogue.js'
import { isDisconnected } from '../lifetime/response-end.js'
import { checkWritable, discard, isNodeStream, statusOf } from '../lifetime/writable.js'
import { muteErrors } from '../run/body-stream.js'
import type { Run } from '../run/run.js'
import { isThenable } from '../util/objects.js'
import { kRun, type BoundRequest, type HookTarget } from './binder.js'

/** An app has one, which also meets the runs of a copy of the package that has no `returns`. */
export function onError(
  request: BoundRequest,
  reply: FastifyReply,
  error: unknown,
  done: () => void
): void {
  const run = request[kRun]
  run?.fail(error)
  run?.lifetime?.reviewSoon()
  if (run?.checksReplies === true) forgetDeclaredReply(reply)
  done()
}

function refuseToSerialize(): never {
  throw new UnsupportedDependency('fastify', 'the serializer of a reply cannot be taken back')
}

/** The error handler is to find the reply as it would on a route without `returns`. */
function forgetDeclaredReply(reply: FastifyReply): void {
  // Should `null` be ignored, the error's body must not go around the schema of its status.
  reply.serializer(refuseToSerialize)
  reply.serializer(null as never)
  if (reply.statusCode < 400) reply.raw.statusCode = 200
}

/** As it does through a `reply.send` that a hook has kept from before the handler. */
function wentAroundTheCheck({ answer, reply }: Run, payload: unknown): boolean {
  if (!answer.isChecked || answer.isUnderWay || answer.failure !== undefined) return false
  return statusOf(reply, payload) < 300
}

export function onSend(
  request: BoundRequest,
  reply: FastifyReply,
  payload: unknown,
  done: (error?: Error) => void
): void {
  const run = request[kRun]
  if (run && wentAroundTheCheck(run, payload)) {
    discard(reply, payload)
    const label = `${request.method} ${String(request.routeOptions.url)}`
    return done(new InvalidReply(label, 'it did not come through reply.send'))
  }
  const lifetime = run?.lifetime
  if (lifetime === undefined || run!.answer.commitsAtEnd) return done()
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

/** Fastify would send the handler's result, even none, while an earlier reply is still in its hooks. */
function wouldBeSentSecond(payload: unknown, { answer, lifetime, reply }: Run): boolean {
  if (!answer.isUnderWay || reply.sent) return false
  return answer.isChecked || (payload === undefined && lifetime !== undefined)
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
      if (gaveNothingToNobody(payload, run)) run.answer.fail(new ClientLeft())
      if (wouldBeSentSecond(payload, run)) run.startLifetime().defer(() => resolve(payload))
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
  const { resolves, checkReplies } = route.binder!
  // One that does not take the reply cannot send later, so its `undefined` is what it gives.
  const givesAtOnce = checkReplies !== undefined && handler.length < 2

  return function boundHandler(request, reply) {
    // @fastify/websocket calls a handler with the socket first and the request second.
    const run = (request as BoundRequest)[kRun] ?? (reply as unknown as BoundRequest)[kRun]
    if (run?.isBound !== true) throw new RouteNotBound(route.label)
    const isFollowed = resolves || checkReplies !== undefined || run.lifetime !== undefined
    if (!isFollowed) return handler.call(this, request, reply)
    if (run.lifetime?.isReleased === true) return

    checkReplies?.(run)
    let result: unknown
    try {
      result = handler.call(this, request, reply)
    } catch (error) {
      run.answer.fail(error)
      throw error
    }
    if (result === undefined && givesAtOnce) return followHandler(Promise.resolve(), run)
    if (result !== undefined && result !== reply) {
      return isThenable(result) ? followHandler(result, run) : result
    }
    run.answer.promise()
    return result
  }
}

// Everything that a handler sends on a route with `returns` comes by here.
import { AsyncResource } from 'node:async_hooks'
import type { FastifyReply } from 'fastify'
import { asError, InvalidReply, NotFound } from '../errors/catalogue.js'
import { discard, statusOf } from '../lifetime/writable.js'
import { DONE, invoke, valueOf, type Outcome } from '../outcome.js'
import type { Run } from '../run/run.js'
import { framingOf } from './framing.js'
import { jsonPayload } from './json.js'
import type { DeclaredReply, ReplyPlan } from './plan.js'
import { shapingOf } from './shaping.js'
import { streamPayload } from './stream.js'

/** Gives the payload for a handler's value, or throws. */
type Writer = (value: unknown, run: Run) => Outcome

const isNothing = (value: unknown): boolean => value === undefined || value === null

function bodyWriter({ body, status }: DeclaredReply, label: string): Writer {
  if (body.kind === 'json') return (value, { reply }) => jsonPayload(value, body, reply, label)
  if (body.kind === 'empty') {
    return value => {
      if (isNothing(value)) return DONE
      throw new InvalidReply(label, `it has a value, and the ${status} is declared empty`)
    }
  }
  const framing = framingOf(body, label)
  return (items, run) => streamPayload(items, framing, run, label)
}

function writerOf(declared: DeclaredReply, label: string): Writer {
  const write = bodyWriter(declared, label)
  if (declared.body.kind === 'empty') return write
  return (value, run) => {
    if (!isNothing(value)) return write(value, run)
    if (declared.notFound !== undefined) throw declared.notFound.error()
    if (shapingOf(run.reply)?.isNotFound(run.reply) === true) throw new NotFound('Not Found')
    return write(value, run)
  }
}

/**
 * Whatever is sent after a failure passes for the error handler's. So the failure waits a moment,
 * in which a handler that has forgotten to return is refused its second reply.
 */
function failSoon(error: unknown): Outcome {
  return invoke(() => Promise.reject(asError(error)))
}

function setDefaultStatus(reply: FastifyReply, status: number): void {
  if (reply.statusCode !== 200) return
  // `reply.redirect()` takes the status of an earlier `reply.code()`, which a 201 must not be.
  if (status >= 300) reply.code(status)
  else reply.raw.statusCode = status
}

/** Makes the function that is called as the handler starts, and has its replies checked. */
export function replyCheckOf({ replies, label }: ReplyPlan): (run: Run) => void {
  const writers = new Map(replies.map(reply => [reply.status, writerOf(reply, label)]))
  const defaultStatus = replies[0]!.status
  const hasStream = replies.some(({ body }) => body.kind === 'lines' || body.kind === 'events')

  function check(payload: unknown, run: Run): Outcome {
    if (run.answer.failure !== undefined || run.request.is404) return valueOf(payload)
    if (payload instanceof Error) return failSoon(payload)
    const status = statusOf(run.reply, payload)
    const write = writers.get(status)
    if (write === undefined && status >= 300) return valueOf(payload)
    try {
      if (write === undefined) throw new InvalidReply(label, `the status ${status} is not declared`)
      return write(payload, run)
    } catch (error) {
      if (error instanceof InvalidReply) discard(run.reply, payload)
      return failSoon(error)
    }
  }

  return run => {
    setDefaultStatus(run.reply, defaultStatus)
    const checkOfRun = (payload: unknown): Outcome => check(payload, run)
    // A generator runs in the async context of whoever asks for its items.
    run.answer.checkWith(hasStream ? AsyncResource.bind(checkOfRun) : checkOfRun)
  }
}

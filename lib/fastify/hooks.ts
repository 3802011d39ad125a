import { Stream, type Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest, RouteHandlerMethod } from 'fastify'
import { STOPPED } from '../bind/compiler.js'
import { Run } from '../bind/run.js'
import type { Stages } from '../bind/stages.js'
import { distinct, type Step } from '../bind/step.js'
import { ArgumentError } from '../errors/argument-error.js'
import { RouteNotBound, ThrownNothing } from '../errors/catalogue.js'
import { Failed, Invalid, NoValue, Waiting, type Outcome } from '../outcome.js'
import type { Settings } from '../settings.js'
import { isThenable } from '../util/objects.js'

export const kRun = Symbol('fastify-args run')

export type BoundRequest = FastifyRequest & { [kRun]?: Run | null }
type Done = (error?: Error | null, payload?: Readable) => void

/** What a route's hooks run. It exists once the app is ready. */
export interface Binder extends Stages {
  prepareBody: Step | undefined
  resolves: boolean
  settings: Settings
}

export interface HookTarget {
  readonly label: string
  binder: Binder | undefined
}

/** Fastify takes a falsy error for success. */
function asError(thrown: unknown): Error {
  return (thrown || new ThrownNothing(String(thrown))) as Error
}

function errorOf(outcome: NoValue, { statusCode, limits }: Settings): Error {
  return outcome instanceof Invalid
    ? new ArgumentError(distinct(outcome.issues, limits.issues), statusCode)
    : asError((outcome as Failed).thrown)
}

type Proceed = (value: unknown, run: Run, binder: Binder, done: Done) => void

function conclude(outcome: Outcome, run: Run, binder: Binder, done: Done, proceed: Proceed): void {
  try {
    if (run.stopped) {
      // A guard that has sent a reply has nothing to give, and that denial is no news.
      const error =
        outcome instanceof Failed && outcome !== STOPPED
          ? (outcome.thrown as { statusCode?: number } | undefined)
          : undefined
      if (error !== undefined && !(Number(error?.statusCode) < 500)) {
        run.request.log.error({ err: error }, 'a resolver failed after the request was answered')
      }
    } else if (outcome instanceof NoValue) {
      done(errorOf(outcome, binder.settings))
    } else {
      proceed(outcome, run, binder, done)
    }
  } finally {
    run.idle()
  }
}

/** Runs a stage and goes on with its value, keeping the request's resources until then. */
function drive(stage: Step, run: Run, binder: Binder, done: Done, proceed: Proceed): void {
  run.busy++
  let outcome: Outcome
  try {
    outcome = run.stopped ? STOPPED : stage(run)
  } catch (error) {
    outcome = new Failed(error)
  }
  if (outcome instanceof Waiting) {
    outcome.promise.then(([settled]) => conclude(settled, run, binder, done, proceed))
  } else conclude(outcome, run, binder, done, proceed)
}

const toParser: Proceed = (_, run, _binder, done) => done(null, run.payload)

const toBody: Proceed = (_, run, binder, done) => {
  if (binder.prepareBody === undefined) done()
  else drive(binder.prepareBody, run, binder, done, toParser)
}

const toHandler: Proceed = (args, run, _binder, done) => {
  ;(run.request as { args: unknown }).args = args
  run.bound = true
  done()
}

function onError(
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

function onSend(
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

/** The hooks of one route, by name. */
export function hooksOf(
  route: HookTarget
): Record<'preParsing' | 'preHandler' | 'onSend' | 'onError', unknown> {
  return {
    onError,
    onSend,
    preParsing(request: BoundRequest, reply: FastifyReply, payload: Readable, done: Done): void {
      const { binder } = route
      if (binder === undefined) return done(new RouteNotBound(route.label))
      const run = (request[kRun] = new Run(request, reply, payload, binder.slotCount))
      if (binder.early === undefined) toBody(undefined, run, binder, done)
      else drive(binder.early, run, binder, done, toBody)
    },
    preHandler(request: BoundRequest, _reply: FastifyReply, done: Done): void {
      const run = request[kRun]
      if (run) drive(route.binder!.late, run, route.binder!, done, toHandler)
      else done(new RouteNotBound(route.label))
    }
  }
}

/** Keeps a handler from running unless its arguments were bound, and its resources until it has ended. */
export function guardHandler(route: HookTarget, handler: RouteHandlerMethod): RouteHandlerMethod {
  return function boundHandler(request, reply) {
    // @fastify/websocket calls a handler with the socket first and the request second.
    const run = (request as BoundRequest)[kRun] ?? (reply as unknown as BoundRequest)[kRun]
    if (run?.bound !== true) throw new RouteNotBound(route.label)
    if (!route.binder!.resolves) return handler.call(this, request, reply)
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

import type { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { STOPPED } from '../bind/compiler.js'
import { Run } from '../bind/run.js'
import { distinct, type Step } from '../bind/step.js'
import { ArgumentError } from '../errors/argument-error.js'
import { RouteNotBound } from '../errors/catalogue.js'
import { Failed, Invalid, NoValue, Waiting, type Outcome } from '../outcome.js'
import type { Settings } from '../settings.js'
import { asError, kRun, type Binder, type BoundRequest, type HookTarget } from './binder.js'
import { onError, onSend } from './ending.js'

type Done = (error?: Error | null, payload?: Readable) => void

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
      const run = (request[kRun] = new Run(request, reply, payload, binder.layout!))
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

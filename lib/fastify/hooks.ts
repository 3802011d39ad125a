import type { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { RouteNotBound } from '../errors/catalogue.js'
import { inAmbient } from '../lifetime/ambient.js'
import { Failed, NoValue, Waiting, type Outcome } from '../outcome.js'
import { muteErrors } from '../run/body-stream.js'
import { errorOf } from '../run/failure.js'
import { Run } from '../run/run.js'
import { STOPPED, type Step } from '../run/step.js'
import { kRun, type Binder, type BoundRequest, type HookTarget } from './binder.js'
import { withParser, type ParserChoice } from './body/parser-choice.js'
import { onSend } from './ending.js'

type Done = (error?: Error | null, payload?: Readable) => void

/** The hooks of one route, by name. */
export interface Hooks {
  preParsing(request: BoundRequest, reply: FastifyReply, payload: Readable, done: Done): void
  preHandler(request: BoundRequest, reply: FastifyReply, done: Done): void
  onSend: typeof onSend
}

/** What follows a stage that has given a value. */
type Proceed = (value: unknown, run: Run, binder: Binder, done: Done) => void

function logLateFailure(outcome: Outcome, { request }: Run): void {
  if (!(outcome instanceof Failed) || outcome === STOPPED) return
  const error = outcome.thrown as { statusCode?: number } | undefined
  // A guard that has sent a reply has nothing to give, and that denial is no news.
  if (error === undefined || Number(error?.statusCode) < 500) return
  request.log.error({ err: error }, 'a resolver failed after the request was answered')
}

function conclude(outcome: Outcome, run: Run, binder: Binder, done: Done, proceed: Proceed): void {
  try {
    if (run.isStopped) logLateFailure(outcome, run)
    else if (outcome instanceof NoValue) done(errorOf(outcome, binder.settings))
    else proceed(outcome, run, binder, done)
  } finally {
    run.endWork()
  }
}

/** Runs a stage and goes on with its value, keeping the request's resources until then. */
function drive(stage: Step, run: Run, binder: Binder, done: Done, proceed: Proceed): void {
  run.startWork()
  // A guard or resolver may reach the reply in any way, such as through a helper on the request.
  if (binder.resolves) run.answer.watch()
  let outcome: Outcome
  try {
    outcome = run.isStopped ? STOPPED : stage(run)
  } catch (error) {
    outcome = new Failed(error)
  }
  if (outcome instanceof Waiting) {
    outcome.promise.then(([settled]) => conclude(settled, run, binder, done, proceed))
  } else conclude(outcome, run, binder, done, proceed)
}

const toParser: Proceed = (value, run, _binder, done) => {
  const choice = value as ParserChoice | undefined
  const goOn = (): void => done(null, run.stream.payload)
  if (choice === undefined) goOn()
  else withParser(choice, run, goOn)
}

const toBody: Proceed = (_, run, binder, done) => {
  if (binder.prepareBody === undefined) done()
  else drive(binder.prepareBody, run, binder, done, toParser)
}

const toHandler: Proceed = (args, run, _binder, done) => {
  const request: { args: unknown } = run.request
  request.args = args
  run.isBound = true
  // Here and not around the handler, so that a tracer's wrapper adds its span to this context.
  inAmbient(run.ambient, done)
}

export function hooksOf(route: HookTarget): Hooks {
  const binder = route.binder!
  const needsPreParsing = (binder.early ?? binder.prepareBody) !== undefined
  return {
    preParsing(request, reply, payload, done) {
      const run = new Run(request, reply, payload ?? request.raw, binder.layout)
      request[kRun] = run
      if (payload && payload !== request.raw) muteErrors(payload)
      if (binder.early === undefined) toBody(undefined, run, binder, done)
      else drive(binder.early, run, binder, done, toBody)
    },
    preHandler(request, reply, done) {
      if (!needsPreParsing) request[kRun] ??= new Run(request, reply, request.raw, binder.layout)
      const run = request[kRun]
      if (!run) return done(new RouteNotBound(route.label))
      run.forgetFields()
      drive(binder.late, run, binder, done, toHandler)
    },
    onSend
  }
}

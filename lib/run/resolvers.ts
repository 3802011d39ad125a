// The steps that call the app: resolvers, transactions and guards.
import type { FastifyReply } from 'fastify'
import type { ResolverContext } from '../declare/types.js'
import { Forbidden, TransactionNotUsed, Unauthorized } from '../errors/catalogue.js'
import { Transaction, type Use } from '../lifetime/transaction.js'
import {
  andThen,
  Deferred,
  Failed,
  force,
  Invalid,
  invoke,
  valueOf,
  whenSettled,
  type Outcome
} from '../outcome.js'
import type { GuardRule, Plan, ResolverShape } from '../plan/plan.js'
import { Context, TransactionContext } from './context.js'
import type { Run } from './run.js'
import { callInAmbient, STOPPED, type Call, type Step, type Steps } from './step.js'
import { inSpan, tracerOf, type Tracer } from './trace.js'

/** Gives what the function of a resolver or guard gives for the values of its inputs. */
type ResultOf = (values: unknown, run: Run) => unknown

function resultGetter({ resolve, guard }: ResolverShape, tracer: Tracer | undefined): ResultOf {
  function resultIn(context: ResolverContext, values: unknown): unknown {
    const result = resolve(values, context)
    // The reply has a `then`, which waits for the end of the response.
    return result === context.reply ? undefined : result
  }
  if (tracer === undefined) return (values, run) => resultIn(run.context, values)
  const kind = guard === undefined ? 'resolver' : 'guard'
  return (values, run) =>
    tracer(kind, run.request, () => resultIn(new Context(run, tracer), values))
}

function resolverCall(resultOf: ResultOf): Call {
  return (values, run) => (run.isStopped ? STOPPED : invoke(() => resultOf(values, run)))
}

function transactionCall(plan: Plan, shape: ResolverShape, tracer: Tracer | undefined): Call {
  const { resolve } = shape
  const { where } = shape.transaction!

  return (values, run) => {
    const { commits } = run.resources
    run.needsClient = true
    if (run.isStopped) return STOPPED

    function open(use: Use): unknown {
      const context = new TransactionContext(run, tracer, use)
      return inSpan(tracer, 'resolver', run.request, () => resolve(values, context))
    }
    const transaction = new Transaction(open, where, run.startAmbient())
    const commit = (): Promise<void> =>
      inSpan(tracer, 'commit', run.request, () => transaction.commit())

    return whenSettled(transaction.value, outcome => {
      if (outcome instanceof Failed) {
        // A function that has sent the reply, as any resolver may, has no reason to call `use`.
        const hasReplied = outcome.thrown instanceof TransactionNotUsed && run.answer.isUnderWay
        return hasReplied ? STOPPED : outcome
      }
      commits.addTransaction({ id: plan, transaction, commit }, plan.lasts)
      return outcome
    })
  }
}

function guardStep(resultOf: ResultOf, guard: GuardRule, inputs: Step): Step {
  const { challenge } = guard

  function call(values: unknown, run: Run): Outcome {
    if (run.isStopped) return STOPPED
    const onResult = (result: unknown): Outcome => {
      run.forgetFields()
      return admit(result, guard)
    }
    const onError = (error: unknown): Outcome => failedGuard(error, guard, run.reply)
    return invoke(() => resultOf(values, run), onResult, onError)
  }

  return run =>
    whenSettled(force(inputs(run)), values => {
      if (challenge !== undefined && faultsCredentials(values)) return unauthorized([challenge])
      return andThen(values, () => call(values, run))
    })
}

/** A path names what is asked for, not who asks. */
function faultsCredentials(inputs: Outcome): boolean {
  return inputs instanceof Invalid && inputs.issues.some(issue => issue.in !== 'path')
}

/** The step of a resolver, a transaction or a guard. */
export function resolverStep(plan: Plan, shape: ResolverShape, steps: Steps): Step {
  const { guard, transaction } = shape
  const inputs = steps.of(shape.inputs)
  const { trace } = steps.settings
  const tracer = trace && tracerOf(trace, shape.name ?? plan.key)
  const resultOf = resultGetter(shape, tracer)
  if (guard !== undefined) return guardStep(resultOf, guard, inputs)

  const call = transaction ? transactionCall(plan, shape, tracer) : resolverCall(resultOf)
  const turn = steps.turnOf(plan)
  return run =>
    andThen(inputs(run), values => new Deferred(() => callInAmbient(call, values, run), turn))
}

const CHALLENGE = 'www-authenticate'

export function unauthorized(challenges: readonly string[], cause?: Error): Failed {
  const error = cause === undefined ? new Unauthorized() : new Unauthorized({ cause })
  if (challenges.length > 0) {
    Object.assign(error, { headers: { [CHALLENGE]: challenges.join(', ') } })
  }
  return new Failed(error)
}

/** A guard's result is its value, unless it is a denial. */
export function admit(result: unknown, { challenge }: GuardRule): Outcome {
  const cause = result instanceof Error ? result : undefined
  if (result && cause === undefined) return valueOf(result)
  if (challenge !== undefined) return unauthorized([challenge], cause)
  return new Failed(cause === undefined ? new Forbidden() : new Forbidden({ cause }))
}

interface HttpError {
  statusCode?: unknown
  status?: unknown
  headers?: object
}

/** A 401 must carry a challenge (RFC 9110, section 15.5.2), also one that the guard throws. */
export function failedGuard(
  thrown: unknown,
  { challenge }: GuardRule,
  reply: FastifyReply
): Failed {
  const { statusCode, status, headers } = (thrown ?? {}) as HttpError
  if (challenge !== undefined && (statusCode ?? status) === 401 && !reply.sent) {
    const hasOwn = Object.keys(headers ?? {}).some(name => name.toLowerCase() === CHALLENGE)
    // On the reply, since the error may be one object that the app throws every time.
    if (!hasOwn && !reply.hasHeader(CHALLENGE)) reply.header(CHALLENGE, challenge)
  }
  return new Failed(thrown)
}

import { TransactionNotUsed } from '../errors/catalogue.js'
import {
  andThen,
  Deferred,
  Failed,
  force,
  Invalid,
  invoke,
  whenSettled,
  type Outcome
} from '../outcome.js'
import type { GuardRule, Plan, ResolverShape } from '../plan/plan.js'
import { TransactionContext } from './context.js'
import { admit, failedGuard, unauthorized } from './guards.js'
import type { Run } from './run.js'
import { STOPPED, type Step, type Steps } from './step.js'
import { Transaction } from './transaction.js'

/** Calls the app's function with the values of its inputs. */
type Call = (values: unknown, run: Run) => Outcome

function resultOf({ resolve }: ResolverShape, values: unknown, run: Run): unknown {
  const result = resolve(values, run.context)
  // The reply has a `then`, which waits for the end of the response.
  return result === run.reply ? undefined : result
}

function resolverCall(shape: ResolverShape): Call {
  return (values, run) => (run.stopped ? STOPPED : invoke(() => resultOf(shape, values, run)))
}

function transactionCall(plan: Plan, { resolve }: ResolverShape, where: string): Call {
  return (values, run) => {
    const { commits } = run.startLifetime()
    run.needsClient = true
    if (run.stopped) return STOPPED

    const transaction = new Transaction(
      use => resolve(values, new TransactionContext(run, use)),
      where
    )
    return whenSettled(transaction.value, outcome => {
      if (!(outcome instanceof Failed)) commits.addTransaction(plan, transaction)
      // A function that has sent the reply, as any resolver may, has no reason to call `use`.
      else if (run.replied && outcome.thrown instanceof TransactionNotUsed) return STOPPED
      return outcome
    })
  }
}

function guardStep(shape: ResolverShape, guard: GuardRule, inputs: Step): Step {
  const { challenge } = guard

  function call(values: unknown, run: Run): Outcome {
    if (run.stopped) return STOPPED
    const onResult = (result: unknown): Outcome => {
      run.forgetFields()
      return admit(result, guard)
    }
    const onError = (error: unknown): Outcome => failedGuard(error, guard, run.reply)
    return invoke(() => resultOf(shape, values, run), onResult, onError)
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
  if (guard !== undefined) return guardStep(shape, guard, inputs)

  const call = transaction ? transactionCall(plan, shape, transaction.where) : resolverCall(shape)
  const turn = steps.turnOf(plan)
  return run => andThen(inputs(run), values => new Deferred(() => call(values, run), turn))
}

import { Forbidden, Unauthorized } from '../errors/catalogue.js'
import { Failed, type Outcome } from '../outcome.js'
import type { GuardRule } from '../plan/plan.js'

export function unauthorized(challenges: readonly string[], cause?: Error): Failed {
  const error = cause === undefined ? new Unauthorized() : new Unauthorized({ cause })
  return new Failed(
    challenges.length === 0
      ? error
      : Object.assign(error, { headers: { 'www-authenticate': challenges.join(', ') } })
  )
}

/** A guard's result is its value, unless it is a denial. */
export function admit(result: unknown, { challenge }: GuardRule): Outcome {
  const cause = result instanceof Error ? result : undefined
  if (result && cause === undefined) return result
  if (challenge !== undefined) return unauthorized([challenge], cause)
  return new Failed(cause === undefined ? new Forbidden() : new Forbidden({ cause }))
}

import type { FastifyReply } from 'fastify'
import { Forbidden, Unauthorized } from '../errors/catalogue.js'
import { Failed, type Outcome } from '../outcome.js'
import type { GuardRule } from '../plan/plan.js'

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
  if (result && cause === undefined) return result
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

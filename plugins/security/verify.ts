import { types } from 'node:util'
import createError from '@fastify/error'
import type { ResolverContext } from '../../lib/index.js'
import { isThenable } from '../maybe-async.js'
import { isReal, kChallenge, type NotedReply } from '../reply-notes.js'

const Unauthorized = createError('FST_ARGS_UNAUTHORIZED', 'Valid credentials are required', 401)

export type Verify<Credential, Result> = (
  credential: Credential,
  context: ResolverContext
) => Result

export function unauthorized(challenge: string, cause?: Error): Error {
  const error = cause === undefined ? new Unauthorized() : new Unauthorized({ cause })
  return Object.assign(error, { headers: { 'www-authenticate': challenge } })
}

/** Under Jest, an error of Node's own is from another realm, and no instance of `Error`. */
function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value)
}

function admit(result: unknown, challenge: string): unknown {
  if (isError(result)) throw unauthorized(challenge, result)
  if (!result) throw unauthorized(challenge)
  return result
}

/** Every 401 needs a challenge (RFC 9110, section 15.5.2). The error may be shared, so it stays. */
function rethrow(error: unknown, reply: NotedReply, challenge: string): never {
  if (!isReal(reply)) throw error
  const { statusCode, status } = Object(error) as { statusCode?: unknown; status?: unknown }
  const is401 = (statusCode ?? status ?? reply.statusCode) === 401
  if (is401 && !reply.hasHeader('www-authenticate')) reply.header('www-authenticate', challenge)
  reply[kChallenge] = challenge
  throw error
}

/** Makes a `verify` whose denials are thrown, each with the challenge. A sync one stays sync. */
export function challenging<Credential>(
  verify: Verify<Credential, unknown>,
  challenge: string
): Verify<Credential, unknown> {
  return (credential, context) => {
    let result: unknown
    try {
      result = verify(credential, context)
    } catch (error) {
      rethrow(error, context.reply, challenge)
    }
    if (!isThenable(result)) return admit(result, challenge)

    // A function that returns the reply has sent it, and its `then` waits for the response to end.
    const isReply = !(result instanceof Promise) && Object.is(result, context.reply)
    if (isReply) return result
    return Promise.resolve(result).then(
      value => admit(value, challenge),
      error => rethrow(error, context.reply, challenge)
    )
  }
}

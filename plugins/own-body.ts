// For the functions with which an app shapes its replies: `format` and `wrap`.
import type { FastifyReply } from 'fastify'
import { isThenable, type MaybeAsync } from './maybe-async.js'

/** What may have been said of the reply that is not sent after all. */
const OF_ANOTHER_REPLY = [
  'allow',
  'cache-control',
  'content-disposition',
  'content-encoding',
  'content-length',
  'content-range',
  'etag',
  'expires',
  'last-modified',
  'link',
  'location',
  'retry-after',
  'www-authenticate',
  'x-has-next-page',
  'x-total-count'
]

/** It gives the body, since a throw would reach Fastify's fallback, which shows the message. */
function plain500(reply: FastifyReply): string {
  for (const name of OF_ANOTHER_REPLY) reply.removeHeader(name)
  reply.code(500).type('application/problem+json; charset=utf-8')
  return '{"type":"about:blank","title":"Internal Server Error","status":500}'
}

function refuseResult(): never {
  throw new TypeError('It must return the body, and not send it')
}

/**
 * The reply as such a function gets it. A send would race with the one that is under way, and an
 * async function that returns the reply, which is a thenable, would wait for its own response.
 * The reply itself has to keep its `then`, since the handler may be waiting on it.
 */
const UNSENDABLE: ProxyHandler<FastifyReply> = {
  get: (reply, key): unknown =>
    key === 'send' || key === 'then' ? refuseResult : Reflect.get(reply, key)
}

/** Calls such a function and serializes what it gives. Any failure becomes a plain 500. */
export function ownBody(
  name: string,
  reply: FastifyReply,
  call: (reply: FastifyReply) => unknown,
  stringify: (body: unknown) => string | undefined
): MaybeAsync<string> {
  const serialize = (body: unknown): string => stringify(body) ?? refuseResult()
  function fail(failure: unknown): string {
    reply.log.error({ err: failure }, `the function "${name}" failed`)
    return plain500(reply)
  }

  try {
    const result = call(new Proxy(reply, UNSENDABLE))
    return isThenable(result)
      ? Promise.resolve(result).then(serialize).catch(fail)
      : serialize(result)
  } catch (failure) {
    return fail(failure)
  }
}

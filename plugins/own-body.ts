// For the functions with which an app shapes its replies: `format` and `wrap`.
import type { FastifyReply } from 'fastify'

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

/** Serializes what such a function has given. */
export async function bodyFrom(
  result: unknown,
  reply: FastifyReply,
  stringify: (body: unknown) => string | undefined
): Promise<string> {
  // Awaiting the reply would wait for a response that nothing sends.
  const json = result === reply ? undefined : stringify(await result)
  if (json === undefined) throw new TypeError('The function must return the body')
  return json
}

/**
 * The last resort, for when the app's own way to shape a reply has failed. It gives the body, since
 * a throw would reach Fastify's fallback, which shows the message.
 */
export function plain500(reply: FastifyReply, failure: unknown, logMessage: string): string {
  reply.log.error({ err: failure }, logMessage)
  for (const name of OF_ANOTHER_REPLY) reply.removeHeader(name)
  reply.code(500).type('application/problem+json; charset=utf-8')
  return '{"type":"about:blank","title":"Internal Server Error","status":500}'
}

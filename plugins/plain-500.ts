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

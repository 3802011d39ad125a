import type { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'

/**
 * Pauses a stream that is flowing, and gives the function that undoes that. If the reply ends
 * first, the rest is thrown away: left unread, it would block the next request on its connection.
 */
export function pause(stream: Readable, reply: FastifyReply): () => void {
  if (stream.readableFlowing !== true) return () => {}
  // Nobody reads what it is piped to any more, and that would fill up.
  const discard = (): unknown => stream.unpipe().resume()
  stream.pause()
  reply.raw.once('close', discard)
  return () => {
    reply.raw.removeListener('close', discard)
    stream.resume()
  }
}

import type { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'

/**
 * Pauses a stream that is flowing, and gives the function that undoes that. The end of the reply
 * undoes it too, since a body left unread would block the next request on its connection.
 */
export function pause(stream: Readable, reply: FastifyReply): () => void {
  if (stream.readableFlowing !== true) return () => {}
  const resume = (): void => {
    reply.raw.removeListener('close', resume)
    stream.resume()
  }
  stream.pause()
  reply.raw.on('close', resume)
  return resume
}

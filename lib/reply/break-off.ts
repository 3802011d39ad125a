// Ends a response so that no client can take it for whole.
import type { FastifyReply } from 'fastify'
import { isDisconnected } from '../lifetime/response-end.js'

export function breakOff({ raw: response, request }: FastifyReply): void {
  // In HTTP/1.0 the end of the connection is the clean end of the body.
  const { socket, httpVersion } = request.raw
  if (httpVersion === '1.0' && socket.remoteAddress !== undefined && !('encrypted' in socket)) {
    socket.resetAndDestroy()
  }
  // Without an error, HTTP/2 would reset the stream with the code NO_ERROR.
  response.destroy(new Error('The stream of this reply has failed'))
}

/** What Node still holds of the earlier writes would be lost, so it waits for an empty one. */
export function breakOffAfterWrites(reply: FastifyReply): void {
  const { raw: response } = reply
  if (response.writableEnded || isDisconnected(reply)) return
  if (response.headersSent) response.write('', () => breakOff(reply))
  else breakOff(reply)
}

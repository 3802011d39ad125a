import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { FastifyReply } from 'fastify'
import { cached } from '../util/objects.js'

/** How a response ended: in full, or early by the doing of one side. */
export type ResponseEnd = 'finished' | 'client left' | 'server closed'

/** As when a reply stream fails. A client that leaves ends the socket, or makes its I/O fail. */
function closedByServer({ socket, httpVersionMajor }: IncomingMessage): boolean {
  if (httpVersionMajor !== 1) return false
  const failedCall = (socket.errored as NodeJS.ErrnoException | null)?.syscall
  return socket.destroyed && !socket.readableEnded && failedCall === undefined
}

function endOf({ raw: response, request: { raw: request } }: FastifyReply): ResponseEnd {
  // HTTP/2 ends the response of a stream that was reset.
  const wasReset = request.httpVersionMajor === 2 && request.aborted
  if (response.writableEnded && !wasReset) return 'finished'
  return closedByServer(request) ? 'server closed' : 'client left'
}

/** Whether nothing can be written any more. The event that says so may be still to come. */
export function isDisconnected({ raw: response, request }: FastifyReply): boolean {
  // The request of injectWS has no socket, though its response has.
  const socket = request.raw.socket ?? response.socket
  return response.destroyed || socket?.destroyed === true
}

const closeCallbacks = new WeakMap<Socket, Set<() => void>>()

/** They share one listener, since a client may pipeline any number of requests. */
function calledOnClose(socket: Socket): Set<() => void> {
  return cached(closeCallbacks, socket, () => {
    const callbacks = new Set<() => void>()
    socket.once('close', () => callbacks.forEach(callback => callback()))
    return callbacks
  })
}

/** Calls back once, when the response has ended. No Fastify hook does for a client that left. */
export function onResponseEnd(reply: FastifyReply, callback: (end: ResponseEnd) => void): void {
  if (isDisconnected(reply)) return callback(endOf(reply))

  const response = reply.raw
  // A response that waits behind another on its connection hears nothing of a close.
  const socket = response.socket === null ? reply.request.raw.socket : undefined
  const onClose = socket ? calledOnClose(socket) : undefined
  let ended = false
  function end(): void {
    if (ended) return
    ended = true
    onClose?.delete(end)
    callback(endOf(reply))
  }
  response.once('finish', end).once('close', end)
  onClose?.add(end)
}

// `allow` holds for every object that is sent, whatever a serializer or a hook makes of it. By
// `onSend` only the result is left, so the replies that began as an object are noted before.
import type { FastifyReply } from 'fastify'

export const objectReplies = new WeakSet<FastifyReply>()

/** Whether it is an object or list, and none of those that Fastify sends as bytes. */
export function isData(payload: unknown): boolean {
  if (typeof payload !== 'object' || payload === null) return false
  const { pipe, getReader } = payload as Record<string, unknown>
  const isStream = typeof pipe === 'function' || typeof getReader === 'function'
  const isResponse = Object.prototype.toString.call(payload) === '[object Response]'
  return !isStream && !isResponse && !ArrayBuffer.isView(payload)
}

/** Under a type such as `text/csv`, an object skips `preSerialization`. */
export function noteObject(reply: FastifyReply, payload: unknown): void {
  if (isData(payload) && !(payload instanceof Error)) objectReplies.add(reply)
}

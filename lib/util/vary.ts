import type { FastifyReply } from 'fastify'

/** Tells caches that a reply depends on a header of the request. */
export function varyBy(header: string, reply: FastifyReply): void {
  const present = [reply.getHeader('vary') ?? []].flat()
  const names = present.join().toLowerCase().split(',')
  const variesAlready = names.some(name => [header.toLowerCase(), '*'].includes(name.trim()))
  if (!variesAlready) reply.header('vary', [...present, header].join(', '))
}

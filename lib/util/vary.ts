interface HasHeaders {
  header(name: string, value: unknown): unknown
  getHeader(name: string): unknown
}

/** Tells caches that a reply depends on a header of the request. */
export function varyBy(header: string, reply: HasHeaders): void {
  const present = [reply.getHeader('vary') ?? []].flat()
  const names = present.join().toLowerCase().split(',')
  const variesAlready = names.some(name => [header.toLowerCase(), '*'].includes(name.trim()))
  if (!variesAlready) reply.header('vary', [...present, header].join(', '))
}

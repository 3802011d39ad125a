/** The part of a reply that is needed, which a reply has whatever its type provider. */
export interface Reply {
  request: { originalUrl: string }
  header(name: string, value: unknown): unknown
  getHeader(name: string): unknown
}

/** Adds to a header that holds a list, and keeps what the app or another plugin has put there. */
export function appendToHeader(reply: Reply, name: string, values: readonly string[]): void {
  const present = reply.getHeader(name) ?? []
  reply.header(name, [present, values].flat().join(', '))
}

/** The slices of a list share one URL, so without this a cache would serve one for another. */
export function varyOnRange(reply: Reply): void {
  const names = String(reply.getHeader('vary') ?? '').split(',')
  const variesAlready = names.some(name => ['range', '*'].includes(name.trim().toLowerCase()))
  if (!variesAlready) appendToHeader(reply, 'vary', ['Range'])
}

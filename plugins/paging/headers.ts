import { varyBy } from '../../lib/util/vary.js'

/** The part of a reply that is needed, which a reply has whatever its type provider. */
export interface Reply {
  request: { originalUrl: string }
  server?: { initialConfig: object }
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
  varyBy('Range', reply)
}

function described(type: string, description: string): { description: string; schema: object } {
  return { description, schema: { type } }
}

const COUNTS = {
  'X-Total-Count': described('integer', 'The items in the whole list, if that is known.'),
  'X-Has-Next-Page': described('boolean', 'Whether more items follow, if the total is not known.')
}

// What `pageOf` sets, as OpenAPI Header Objects.
export const LINK_HEADERS = {
  Link: described('string', 'Links to other pages, such as `rel="next"` (RFC 8288).'),
  ...COUNTS
}
export const RANGE_HEADERS = {
  'Content-Range': described('string', 'The items given, such as `items 0-24/100`.'),
  ...COUNTS
}

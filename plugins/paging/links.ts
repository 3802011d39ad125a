import { unescape } from 'node:querystring'
import type { Reply } from './headers.js'
import type { LimitOffset } from './limit-offset.js'
import type { Pageable } from './pageable.js'
import { origins, type Origin } from './parameters.js'
import type { Paging, Rest } from './slice.js'

/** Where each linked page starts, by relation. The first page by cursor has no position. */
type Positions = Map<string, number | string | undefined>

const PATH_AND_QUERY = /^(?:https?:\/\/[^/?#]*)?([^?#]*)\??([^#]*)/is
const NOT_FOR_A_URL = /%(?![\da-f]{2})|[^\w\-.~!$&'()*+,=:@/?%]/gi

function escapeCharacter(character: string): string {
  const bytes = Buffer.from(character, character > '\xff' ? 'utf8' : 'latin1')
  return bytes.toString('hex').toUpperCase().replace(/../g, '%$&')
}

/** Leaves the client's own escapes as they are: `a,b` and `a%2Cb` differ. */
function escapeUrl(text: string): string {
  return text.replace(NOT_FOR_A_URL, escapeCharacter)
}

interface RouterOptions {
  useSemicolonDelimiter?: boolean
  routerOptions?: RouterOptions
}

/** The URL as it was sent, but with `?` for a semicolon at which the router starts the query. */
export function urlOf({ request, server }: Reply): string {
  const config: RouterOptions = server?.initialConfig ?? {}
  const splitsAtSemicolon =
    config.routerOptions?.useSemicolonDelimiter || config.useSemicolonDelimiter
  return splitsAtSemicolon ? request.originalUrl.replace(/[?;]/, '?') : request.originalUrl
}

function keyOf(pair: string): string {
  return unescape(pair.split('=', 1)[0]!.replaceAll('+', ' '))
}

/**
 * The URL without its position and size, ready for more parameters. It starts at the path, since
 * the Host header is the client's to choose.
 */
function baseOf(url: string, { position, size }: Origin): string {
  const [, rawPath = '', query = ''] = PATH_AND_QUERY.exec(url)!
  // A path that starts with two slashes would name another host.
  const path = rawPath.replace(/^\/*/, '/').split(';').map(escapeUrl).join(';')
  const others = query.split('&').filter(pair => pair && ![position, size].includes(keyOf(pair)))
  return `${path}?${others.map(pair => `${escapeUrl(pair)}&`).join('')}`
}

function pagePositions({ page, size, offset }: Pageable, { total, hasNext }: Rest): Positions {
  const first = page - offset / size
  const last = total === undefined ? undefined : first + Math.max(0, Math.ceil(total / size) - 1)
  const positions: Positions = new Map([['first', first]])
  if (page > first) positions.set('prev', Math.min(page - 1, last ?? page))
  if (hasNext) positions.set('next', page + 1)
  if (last !== undefined) positions.set('last', last)
  return positions
}

/** `last` is where following `next` ends, so an offset between pages stays between them. */
function offsetPositions({ offset, size }: LimitOffset, { total, hasNext }: Rest): Positions {
  const pagesAhead = total === undefined ? undefined : Math.floor((total - 1 - offset) / size)
  const last = pagesAhead === undefined ? undefined : Math.max(0, offset + pagesAhead * size)
  const positions: Positions = new Map([['first', 0]])
  if (offset > 0) positions.set('prev', Math.min(Math.max(0, offset - size), last ?? offset))
  if (hasNext) positions.set('next', offset + size)
  if (last !== undefined) positions.set('last', last)
  return positions
}

function positionsOf(paging: Paging, rest: Rest): Positions {
  if ('page' in paging) return pagePositions(paging, rest)
  if ('offset' in paging) return offsetPositions(paging, rest)
  const positions: Positions = new Map([['first', undefined]])
  return rest.next === undefined ? positions : positions.set('next', rest.next)
}

/** A copy of a bound value has lost its origin, and is taken to have had the usual names. */
function originOf(paging: Paging): Origin {
  return origins.get(paging) ?? { position: 'page' in paging ? 'page' : 'cursor', size: 'size' }
}

/** The values of a Link header (RFC 8288). */
export function linksOf(url: string, paging: Paging, rest: Rest): string[] {
  const origin = originOf(paging)
  const base = baseOf(url, origin)
  const size = `${encodeURIComponent(origin.size)}=${paging.size}`
  return [...positionsOf(paging, rest)].map(([relation, at]) => {
    const position = at === undefined ? '' : `${encodeURIComponent(origin.position)}=${at}&`
    return `<${base}${position}${size}>; rel="${relation}"`
  })
}

import { unescape } from 'node:querystring'
import type { ItemRange } from './item-range.js'
import { parameterNames, type Pageable } from './pageable.js'

/** The items of one page, and what is known of the rest. */
export type Slice<Item> = { items: Item[] } & (
  { total: number; hasNext?: undefined } | { hasNext: boolean; total?: undefined }
)

/** The part of a reply that is needed, which a reply has whatever its type provider. */
interface Reply {
  request: { originalUrl: string }
  header(name: string, value: unknown): unknown
  getHeader(name: string): unknown
}

/** Escapes what a URL cannot hold, and leaves the client's own escapes as they are: `a,b` and `a%2Cb` differ. */
function escapeUrl(text: string): string {
  return text.replace(/%(?![\da-f]{2})|[^\w\-.~!$&'()*+,=:@/?%]/gi, character =>
    [...Buffer.from(character, character > '\xff' ? 'utf8' : 'latin1')]
      .map(byte => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`)
      .join('')
  )
}

/** Makes links relative to the host, since the Host header is the client's to choose. */
function linker(
  url: string,
  names: { page: string; size: string },
  size: number
): (page: number, relation: string) => string {
  const [, rawPath = '', query = ''] = /^(?:https?:\/\/[^/?#]*)?([^?#]*)\??([^#]*)/is.exec(url)!
  // A path that starts with two slashes would name another host.
  const path = rawPath.replace(/^\/*/, '/').split(';').map(escapeUrl).join(';')
  const others = query
    .split('&')
    .filter(
      pair =>
        pair !== '' &&
        ![names.page, names.size].includes(unescape(pair.split('=', 1)[0]!.replaceAll('+', ' ')))
    )
  const kept = others.map(pair => `${escapeUrl(pair)}&`).join('')
  return (page, relation) =>
    `<${path}?${kept}${encodeURIComponent(names.page)}=${page}&${encodeURIComponent(names.size)}=${size}>; rel="${relation}"`
}

function linksOf(
  url: string,
  paging: Pageable,
  total: number | undefined,
  hasNext: boolean
): string[] {
  const { page, size, offset } = paging
  const link = linker(url, parameterNames.get(paging) ?? { page: 'page', size: 'size' }, size)
  const first = page - offset / size
  const last = total === undefined ? undefined : first + Math.max(0, Math.ceil(total / size) - 1)
  return [
    link(first, 'first'),
    ...(page > first ? [link(Math.min(page - 1, last ?? page), 'prev')] : []),
    ...(hasNext ? [link(page + 1, 'next')] : []),
    ...(last === undefined ? [] : [link(last, 'last')])
  ]
}

/**
 * Sets the headers that describe a page, and gives its items to return.
 * @example return pageOf(reply, args.paging, { items, total })
 */
export function pageOf<Item>(
  reply: Reply,
  paging: Pageable | ItemRange,
  slice: Slice<Item>
): Item[] {
  const { items } = slice
  // A database driver may give a count as a string or a bigint.
  const total = slice.total === undefined ? undefined : Number(slice.total)
  if (
    total === undefined
      ? typeof slice.hasNext !== 'boolean'
      : !(Number.isSafeInteger(total) && total >= 0)
  ) {
    throw new TypeError('pageOf() needs "total" as a count or "hasNext" as a boolean')
  }
  const { offset, size } = paging
  const hasNext = total === undefined ? slice.hasNext === true : offset + size < total

  if (total === undefined) reply.header('x-has-next-page', String(hasNext))
  else reply.header('x-total-count', String(total))
  if ('page' in paging) {
    reply.header(
      'link',
      [reply.getHeader('link') ?? [], linksOf(reply.request.originalUrl, paging, total, hasNext)]
        .flat()
        .join(', ')
    )
  } else if (items.length > 0 || total !== undefined) {
    reply.header(
      'content-range',
      `items ${items.length === 0 ? '*' : `${offset}-${offset + items.length - 1}`}/${total ?? '*'}`
    )
  }
  return items
}

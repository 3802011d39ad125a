import { fromHeaderBytes } from '../text/escapes.js'
import { append, getOwn } from '../util/objects.js'
import type { Incoming } from './source.js'

const JOINED_OR_NOT_ASCII = /, |[\x80-\xff]/

/** Node keeps only the first of these when they are repeated; it joins the others with commas. */
const FIRST_WINS = new Set([
  'age',
  'authorization',
  'content-length',
  'content-type',
  'etag',
  'expires',
  'from',
  'host',
  'if-modified-since',
  'if-unmodified-since',
  'last-modified',
  'location',
  'max-forwards',
  'proxy-authorization',
  'referer',
  'retry-after',
  'server',
  'user-agent'
])

/** The request that `injectWS` makes has none. */
function rawHeadersOf({ raw }: Incoming['request']): string[] {
  return raw.rawHeaders ?? []
}

function linesOf(rawHeaders: string[], name: string): string[] {
  const lines: string[] = []
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const sentName = rawHeaders[at]!
    if (sentName.length === name.length && sentName.toLowerCase() === name) {
      lines.push(rawHeaders[at + 1]!)
    }
  }
  return lines
}

/** The value of a header, or its values if `linesNamed` finds that it was sent on several lines. */
function valueOf(value: unknown, name: string, linesNamed: () => string[]): unknown {
  if (typeof value !== 'string') return value
  const lines = FIRST_WINS.has(name) || value.includes(', ') ? linesNamed() : []
  // If the lines do not explain the value, a hook of the app has set it.
  const isRepeated = lines.length > 1 && (value === lines[0] || value === lines.join(', '))
  return isRepeated ? lines.map(fromHeaderBytes) : fromHeaderBytes(value)
}

/** A header's value, or its values if it was sent on several lines. */
export function headerOf({ request }: Incoming, name: string): unknown {
  const value = getOwn(request.headers, name)
  const isPlain = typeof value === 'string' && !JOINED_OR_NOT_ASCII.test(value)
  if (isPlain && !FIRST_WINS.has(name)) return value
  return valueOf(value, name, () => linesOf(rawHeadersOf(request), name))
}

/** Every header as `headerOf` gives it, with one pass over the lines. */
export function allHeadersOf({ request }: Incoming): Map<string, unknown> {
  const rawHeaders = rawHeadersOf(request)
  const lines = new Map<string, string[]>()
  for (let at = 0; at < rawHeaders.length; at += 2) {
    append(lines, rawHeaders[at]!.toLowerCase(), rawHeaders[at + 1]!)
  }
  const headers = new Map<string, unknown>()
  for (const [name, value] of Object.entries(request.headers)) {
    headers.set(
      name,
      valueOf(value, name, () => lines.get(name) ?? [])
    )
  }
  return headers
}

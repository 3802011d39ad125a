// The text of a cursor. Clients store it, so a change of format needs a new version beside this
// one. Version 1 is the JSON `[1, sortKey, position]` in base64url, where each string in the
// position starts with its type: `s:` for a string, `d:` for a date and `n:` for a bigint.
import { isUtf8 } from 'node:buffer'
import { types } from 'node:util'

const VERSION = 1
/** Node takes no more than this for a URL and all headers together. */
const MAX_LENGTH = 16_384
/** Far above any row's keys, and low enough that no later walk over them overflows the stack. */
const MAX_DEPTH = 32
/** Reading a bigint takes more than linear time, so its digits are bounded. */
const BIGINT = /^-?\d{1,1000}$/

export interface Cursor {
  sortKey: string
  /** With its dates and bigints as they were given. */
  position: unknown
  /** With its dates and bigints as strings, for a schema that decodes them itself. */
  positionAsText: unknown
}

function withType(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // By now `value` is what a `toJSON` has made of it.
  const given = this[key]
  if (types.isDate(given)) return `d:${given.toISOString()}`
  if (typeof given === 'bigint') return `n:${given}`
  if (typeof value === 'number' && !Number.isFinite(value)) {
    throw new RangeError('A cursor cannot hold NaN or Infinity')
  }
  return typeof value === 'string' ? `s:${value}` : value
}

export function encodeCursor(sortKey: string, position: unknown): string {
  const json = `[${VERSION},${JSON.stringify(sortKey)},${JSON.stringify(position, withType)}]`
  const text = Buffer.from(json).toString('base64url')
  if (text.length > MAX_LENGTH) throw new RangeError('The position is too large for a cursor')
  return text
}

function malformed(): never {
  throw new SyntaxError('Not a cursor')
}

function revive(typed: string): string | Date | bigint {
  const text = typed.slice(2)
  if (typed.startsWith('s:')) return text
  if (typed.startsWith('n:') && BIGINT.test(text)) return BigInt(text)
  if (typed.startsWith('d:') && new Date(text).toJSON() === text) return new Date(text)
  return malformed()
}

/** Copies a parsed position, with `read` applied to each string. */
function mapStrings(value: unknown, read: (typed: string) => unknown, depth = 0): unknown {
  if (typeof value === 'string') return read(value)
  if (typeof value === 'number' && !Number.isFinite(value)) return malformed()
  if (typeof value !== 'object' || value === null) return value
  if (depth === MAX_DEPTH || Object.hasOwn(value, '__proto__')) return malformed()

  const mapChild = (child: unknown): unknown => mapStrings(child, read, depth + 1)
  if (Array.isArray(value)) return value.map(mapChild)
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, mapChild(child)]))
}

/** Throws for any text that is not a cursor. What the position holds is still the client's word. */
export function decodeCursor(text: string): Cursor {
  if (text.length > MAX_LENGTH) return malformed()
  const bytes = Buffer.from(text, 'base64url')
  // Buffer.from skips what it cannot read.
  if (bytes.toString('base64url') !== text || !isUtf8(bytes)) return malformed()

  const parts: unknown = JSON.parse(bytes.toString())
  if (!Array.isArray(parts) || parts.length !== 3) return malformed()
  const [version, sortKey, position] = parts as unknown[]
  if (version !== VERSION || typeof sortKey !== 'string') return malformed()
  return {
    sortKey,
    position: mapStrings(position, revive),
    positionAsText: mapStrings(position, typed => typed.slice(2))
  }
}

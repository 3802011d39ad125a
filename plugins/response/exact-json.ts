// JSON in which an integer past 2^53 is a bigint, so that an id keeps its digits on its way through
// `wrap`. Node 20 has no JSON.rawJSON, so such an integer travels as a marked string.
import { randomUUID } from 'node:crypto'

const LONG_DIGITS = /\d{16}/
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g
const INTEGER = /^-?\d{16,}$/

function losesDigits(token: string): boolean {
  return INTEGER.test(token) && String(Number(token)) !== token
}

export function parseExactly(json: string): unknown {
  // First, since the search for tokens is linear only on valid JSON.
  const value: unknown = JSON.parse(json)
  if (!LONG_DIGITS.test(json)) return value

  const mark = randomUUID()
  const marked = json.replace(STRING_OR_NUMBER, token =>
    losesDigits(token) ? `"${mark}${token}"` : token
  )
  if (marked.length === json.length) return value
  return JSON.parse(marked, (_, item: unknown) =>
    typeof item === 'string' && item.startsWith(mark) ? BigInt(item.slice(mark.length)) : item
  )
}

export function stringifyExactly(value: unknown): string | undefined {
  try {
    // A replacer is slow, and most replies hold no bigint.
    return JSON.stringify(value)
  } catch {
    const mark = randomUUID()
    const marked = JSON.stringify(value, (_, item: unknown) =>
      typeof item === 'bigint' ? `${mark}${item}` : item
    )
    return marked.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1')
  }
}

// Node caps the URL and headers at 16 KB, but an app can raise that. A cursor has a cap of its own.
import { Type } from '@sinclair/typebox'
import { cursorPage, itemRange, pageable } from 'fastify-args/paging'
import { apiKey, basic, bearer, signedBody } from 'fastify-args/security'

const fill = (unit, bytes) => unit.repeat(Math.ceil(bytes / unit.length))
const never = () => false

function inQuery(name, argument, status, query) {
  return { name, args: { argument }, status, request: bytes => ({ url: `/?${query(bytes)}` }) }
}

function inHeader(name, argument, status, header, value) {
  const request = bytes => ({ method: 'POST', headers: { [header]: value(bytes) } })
  return { name, args: { argument }, status, request }
}

function inCursor(name, status, position, sizes = [1600, 16_000]) {
  const paging = cursorPage({ cursor: Type.Array(Type.Union([Type.Date(), Type.BigInt()])) })
  // Base64 takes four characters for three bytes.
  const encoded = bytes => Buffer.from(`[1,"",${position(bytes * 0.75)}]`).toString('base64url')
  return { ...inQuery(name, paging, status, bytes => `cursor=${encoded(bytes)}`), sizes }
}

const sorted = pageable({ sortable: ['a', 'b'] })
const signed = signedBody({ header: 'signature', secret: 'a', encoding: 'base64' })

export default [
  inQuery('one sort of many fields', sorted, 200, bytes => `sort=${fill('a,', bytes)}a`),
  inQuery('many sorts', sorted, undefined, bytes => fill('sort=a,asc&', bytes)),
  inCursor('a cursor of nested lists', 400, bytes => fill('[', bytes / 2) + fill(']', bytes / 2)),
  inCursor('a cursor past its limit', 400, bytes => `[${fill('{},', bytes)}1]`, [1e5, 1e6]),
  inCursor('a cursor of one long bigint', 400, bytes => `["n:${fill('9', bytes)}"]`),
  inCursor('a cursor of many bigints', 200, bytes => `[${fill(`"n:${fill('9', 100)}",`, bytes)}1]`),
  inCursor('a cursor of many dates, then a bad item', 400, bytes => {
    return `[${fill('"d:2026-01-01T00:00:00.000Z",', bytes)}true]`
  }),
  inCursor('a cursor of many empty objects', 400, bytes => `[${fill('{},', bytes)}1]`),
  inHeader('a Range of digits', itemRange(), 400, 'range', bytes => `items=${fill('1', bytes)}x`),
  inHeader('a Range with no equals sign', itemRange(), 400, 'range', bytes => fill('a-', bytes)),
  inHeader('a token of spaces', bearer(never), 401, 'authorization', bytes => {
    return `Bearer a${fill(' ', bytes)}a`
  }),
  inHeader('long Basic credentials', basic(never), 401, 'authorization', bytes => {
    return `Basic ${fill('YTpi', bytes)}`
  }),
  inHeader('a long API key', apiKey({ keys: ['a'] }), 401, 'x-api-key', bytes => fill('a', bytes)),
  inHeader('a signature of padding', signed, 401, 'signature', bytes => `${fill('=', bytes)}a`)
]

// Content types, charsets and bytes, on their way to the parser.
import { arg } from 'fastify-args'

const args = { v: arg.body() }
const request = (type, payload) => ({ headers: { 'content-type': type }, payload })

/** Node takes 16 KB of headers, so the header grows with the size up to nearly that. */
const withHeader = (start, repeated, end) => bytes => {
  const middle = repeated.repeat(Math.min(bytes / 66, 16_000) / repeated.length)
  return request(`application/json; ${start}${middle}${end}`, Buffer.from('1'))
}
const stringOf = (type, ...unit) => {
  const quote = Buffer.from('"')
  const content = bytes => Buffer.alloc(bytes - (bytes % unit.length), Buffer.from(unit))
  return bytes => request(type, Buffer.concat([quote, content(bytes), quote]))
}
const shiftJis = stringOf('application/json; charset=shift_jis', 0x82, 0xa0)

export default [
  { name: 'Content-Type, a run of spaces', args, request: withHeader('a=b;', ' ', 'c=d') },
  { name: 'Content-Type, spaces in a value', args, request: withHeader('a="', ' ', 'b"') },
  { name: 'Content-Type, many parameters', args, request: withHeader('', 'a=b;', 'a=b') },
  { name: 'Content-Type, an open quote', args, request: withHeader('a="', '\\"', '') },
  { name: 'JSON, bad UTF-8', args, request: stringOf('application/json', 0xe9), status: 400 },
  // As UTF-8 it is half as long again, and `bodyLimit` counts that.
  { name: 'JSON, Shift_JIS', args, request: shiftJis, status: 413 },
  {
    name: 'JSON, Shift_JIS (to 650 KB)',
    args,
    request: shiftJis,
    sizes: [65_000, 650_000],
    status: 200
  }
]

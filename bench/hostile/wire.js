// Input aimed at the parsers of forms, parts, cookies, headers, paths and scalars.
import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'

const { Array: List, Date: Instant, String: Text } = Type
const FORM = 'application/x-www-form-urlencoded'
/** Node takes no more than 16 KB of URL and headers. */
const HEAD_SIZES = [1600, 16_000]

/** Joins what `piece` makes of 0, 1, 2 and so on, until there are that many bytes. */
function fill(bytes, piece) {
  let text = ''
  for (let index = 0; text.length < bytes; index++) text += piece(index)
  return text
}

const sentAs = (type, make) => bytes => ({
  headers: { 'content-type': type },
  payload: Buffer.from(make(bytes), 'latin1')
})
const short = index => index.toString(36)

/** One of many ways to write a row of `a`. The stray `%` keeps a parser from decoding it. */
const spelling = index =>
  `${index
    .toString(2)
    .padStart(16, '0')
    .replace(/0|1/g, bit => (bit === '1' ? '%61' : 'a'))}%`

function form(name, piece, type = FORM) {
  return {
    name: `form, ${name}`,
    args: { user: arg.form().optional() },
    request: sentAs(type, bytes => fill(bytes, piece))
  }
}

const forms = [
  form('many spellings of one key', index => `${spelling(index)}=&`),
  form('%=%&…', () => '%=%&'),
  form('distinct bare keys', index => `${short(index)}&`),
  form('distinct keys, one of them bare', index => (index === 0 ? 'a&' : `${short(index)}=&`)),
  form('one bare key', () => 'a&'),
  form('only ampersands', index => (index === 0 ? '%' : '&')),
  form('only percent signs', index => (index === 0 ? 'user=' : '%')),
  form('escapes that are no UTF-8', () => 'a=%ff&'),
  form('distinct keys that are no UTF-8', index => `%ff${short(index)}&`),
  form('bytes that are no UTF-8', () => '\xff=\xff&'),
  form('escaped commas', () => 'a=%2C&'),
  form(
    'one bad escape in 30 fields',
    index => (index % 30 === 0 ? 'a=\x81&' : 'a=1&'),
    `${FORM}; charset=shift_jis`
  ),
  form('windows-1252', () => 'a=\x80&', `${FORM}; charset=windows-1252`),
  form('bad Shift_JIS', () => 'a=\x81&', `${FORM}; charset=shift_jis`),
  form('U+FFFD in UTF-16', () => 'a=\xfd\xff&', `${FORM}; charset=utf-16le`)
]

const MULTIPART = 'multipart/form-data; boundary=b'
const part = (name, content, more = '') =>
  `--b\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${content}\r\n`
const upload = { user: arg.form().optional(), file: arg.file().optional() }

function parts(name, make) {
  const request = sentAs(MULTIPART, bytes => `${make(bytes)}--b--\r\n`)
  return { name: `multipart, ${name}`, args: upload, request }
}

/** The same input a byte at a time, at a tenth of the size. */
function byteByByte({ name, args, request }) {
  function* bytesOf(payload) {
    for (let at = 0; at < payload.length; at++) yield payload.subarray(at, at + 1)
  }
  return {
    name: `${name}, in one-byte chunks (to 100 KB)`,
    args,
    sizes: [10_000, 100_000],
    request(bytes) {
      const { headers, payload } = request(bytes)
      return {
        headers: { ...headers, 'content-length': payload.length },
        payload: Readable.from(bytesOf(payload))
      }
    }
  }
}

const withHeader = line => bytes =>
  fill(bytes, () =>
    part('user', 'a', `\r\nX: ${line.repeat(Math.min(bytes, 15_000) / line.length)}`)
  )
const thousandParts = more => bytes =>
  fill(bytes, index => part(short(index), '\x81'.repeat(bytes / 900), more))

const multiparts = [
  byteByByte(parts('part headers of \\r', withHeader('\r'))),
  byteByByte(parts('a file of \\r', bytes => part('file', '\r'.repeat(bytes), '; filename="a"'))),
  byteByByte(parts('space after a boundary', bytes => `--b${' '.repeat(bytes)}\r\n\r\n\r\n`)),
  parts('part headers of charsets', withHeader('\r\ncontent-type:;  ')),
  parts('many tiny parts', bytes => fill(bytes, index => part(short(index), ''))),
  parts('many parts with no headers', bytes => fill(bytes, () => '--b\r\n\r\n\r\n')),
  parts('many padded boundaries', bytes => fill(bytes, () => '--b \r\n\r\n\r\n')),
  parts('parts in bad Shift_JIS', thousandParts('\r\nContent-Type: text/plain; charset=sjis')),
  parts('parts of bad JSON', thousandParts('\r\nContent-Type: application/json')),
  parts('a file of near boundaries', bytes =>
    part('file', '\r\n--'.repeat(bytes / 4), '; filename="a"')
  )
]

function head(name, v, request, url) {
  return { name: `${name} (to 16 KB)`, args: { v }, sizes: HEAD_SIZES, request, url }
}
const cookies = piece => bytes => ({ headers: { cookie: fill(bytes, piece) } })
const header = piece => bytes => ({ headers: { v: fill(bytes, piece) } })
const path = piece => bytes => ({ url: `/${fill(bytes, piece)}` })
const Anything = Type.Record(Text(), Type.Unknown())

const heads = [
  head('query, many spellings of one key', arg.query().optional(), bytes => ({
    url: `/?${fill(bytes, index => `${spelling(index)}&`)}`
  })),
  head(
    'cookies, one name with bad escapes',
    arg.cookie(),
    cookies(() => 'v=%ff;')
  ),
  head(
    'cookies, distinct names',
    arg.cookie(Anything),
    cookies(index => `${short(index)}=\xe9;`)
  ),
  head(
    'cookies, bad signatures',
    arg.cookie(Text(), { signed: true }),
    cookies(() => 'v=a.b;')
  ),
  head(
    'header, open quotes',
    arg.header(List(Text())),
    header(() => '"\\')
  ),
  head(
    'header, commas',
    arg.header(List(Instant())),
    header(() => 'Mon,')
  ),
  head('headers, distinct names', arg.header(Anything), bytes => ({
    headers: Object.fromEntries(
      Array.from({ length: bytes / 10 }, (_, index) => [`h${short(index)}`, 'a, b'])
    )
  })),
  head(
    'matrix, many variables',
    arg.matrix(Anything),
    path(index => `;${short(index)}=%2C`),
    '/:p'
  ),
  head(
    'path, escaped commas',
    arg.path('*', List(Text())),
    path(() => 'a%2C/'),
    '/*'
  ),
  head(
    'path, slashes',
    arg.path('*'),
    path(index => (index === 0 ? 'a%2C' : '/')),
    '/*'
  )
]

function json(name, schema, make, plugin) {
  const request = sentAs('application/json', make)
  return { name: `JSON, ${name}`, args: { v: arg.body(schema) }, request, plugin }
}
const listOf = item => bytes =>
  `[${fill(bytes, index => `${JSON.stringify(item(index))},`).slice(0, -1)}]`
const longText = (start, piece) => bytes => JSON.stringify(`${start}${fill(bytes, () => piece)}x`)
const dayOf = index => new Date(index * 7 * 86_400_000).toISOString().slice(0, 10)
const ZONES = Intl.supportedValuesOf('timeZone')
const longField = (start, piece) => sentAs(FORM, bytes => `v=${start}${fill(bytes, () => piece)}x`)

const scalars = [
  json('dates in a time zone', List(Instant()), listOf(dayOf), { timeZone: 'Europe/Oslo' }),
  json(
    'dates that name every zone',
    List(Instant()),
    listOf(index => `${dayOf(index)}T00:00[${ZONES[index % ZONES.length]}]`)
  ),
  json(
    'dates that name unknown zones, or are text',
    List(Type.Union([Instant(), Text()])),
    listOf(index => `2025-03-09[A/${short(index)}]`)
  ),
  json('a date with a long fraction', Instant(), longText('2025-03-09T14:30:00.', '0')),
  json('a date with many suffixes', Instant(), longText('2025-03-09T14:30:00Z', '[a=b]')),
  json('a date with many spaces', Instant(), longText('Thu,', ' ')),
  json(
    'long bigints',
    List(Type.BigInt()),
    listOf(() => '9'.repeat(1000))
  ),
  json(
    'huge multiples',
    List(Type.Number({ multipleOf: 0.01 })),
    listOf(() => 1e308)
  ),
  json(
    'small multiples',
    List(Type.Number({ multipleOf: 0.01 })),
    listOf(() => 0.5)
  ),
  ...[
    ['a number of many digits', Type.Number(), longField('', '1')],
    ['an integer of many spaces', Type.Integer(), longField('1', '+')],
    ['a date-time of many digits', Text({ format: 'date-time' }), longField(':00:00.', '0')],
    ['a list of dates with open brackets', List(Instant()), longField('', '(,')]
  ].map(([name, schema, request]) => ({
    name: `form, ${name}`,
    args: { v: arg.form(schema) },
    request
  }))
]

export default [...forms, ...multiparts, ...heads, ...scalars]

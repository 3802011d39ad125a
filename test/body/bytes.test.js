// Run on every version of Fastify: before 5.12.6 and in 6.0.0-alpha, it has the stream decode.
import { MIMEType } from 'node:util'
import { gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, FORM_TYPE, head, JSON_TYPE, route, sleep } from '../helpers.js'

const quoted = (...bytes) => Buffer.of(0x22, ...bytes, 0x22)
const BAD = {
  'Latin-1': quoted(0xe9),
  'a cut character that is as long as U+FFFD': quoted(0xf0, 0x9f, 0x98),
  'a surrogate': quoted(0xed, 0xa0, 0x80),
  'UTF-16': Buffer.from('[1]', 'utf16le')
}
const GOOD = 'é😀\ufffd'

function decodingParser(request, payload, done) {
  let text = ''
  payload.setEncoding('utf8').on('data', chunk => (text += chunk))
  payload.on('end', () => done(null, text.startsWith('"') ? JSON.parse(text) : text))
}

const APPS = {
  "Fastify's parser": {},
  'a hook that waits until the body has arrived': { options: { onRequest: () => sleep(10) } },
  "an app's parser that has the stream decode": {
    setup: app => app.addContentTypeParser(JSON_TYPE, decodingParser)
  }
}

for (const [name, options] of Object.entries(APPS)) {
  t.test(`bad bytes are refused under ${name}`, async t => {
    const send = await route(t, { v: arg.body() }, options)
    const start = headers => head('POST /', { 'content-type': JSON_TYPE, ...headers })
    const inOnePiece = bytes => [start({ 'content-length': bytes.length }), bytes]
    const byteByByte = bytes => [
      start({ 'transfer-encoding': 'chunked' }),
      ...[...bytes].map(byte => Buffer.of(...Buffer.from('1\r\n'), byte, ...Buffer.from('\r\n'))),
      '0\r\n\r\n'
    ]
    for (const sendBytes of [
      bytes => send(body(bytes)),
      bytes => send.raw(...inOnePiece(bytes)),
      bytes => send.raw(...byteByByte(bytes))
    ]) {
      for (const [kind, bytes] of Object.entries(BAD)) {
        t.strictSame(brief(await sendBytes(bytes)), ['body  encoding'], kind)
      }
      t.strictSame((await sendBytes(Buffer.from(`"${GOOD}"`))).args, { v: GOOD })
    }
  })
}

t.test('bad bytes are refused after decompression', async t => {
  const send = await route(t, { v: arg.body() }, { companions: [compress] })
  const headers = { 'content-type': JSON_TYPE, 'content-encoding': 'gzip' }
  for (const [kind, bytes] of Object.entries(BAD)) {
    t.strictSame(brief(await send({ headers, payload: gzipSync(bytes) })), ['body  encoding'], kind)
  }
  t.strictSame((await send({ headers, payload: gzipSync(`"${GOOD}"`) })).args, { v: GOOD })
})

t.test("bad bytes in a form are refused when the app's parser takes text", async t => {
  const parse = async (request, text) => Object.fromEntries(new URLSearchParams(text))
  const setup = app => app.addContentTypeParser(FORM_TYPE, { parseAs: 'string' }, parse)
  const send = await route(t, { v: arg.form() }, { companions: [], setup })
  const cut = Buffer.of(...Buffer.from('v='), 0xf0, 0x9f, 0x98)
  t.strictSame(brief(await send(body(cut, FORM_TYPE))), ['form v encoding'])
})

t.test("the charset of Content-Type is the one that Node's MIMEType finds", async t => {
  const takeAny = app => {
    // Fastify refuses some of these headers, so it is shown a plain one first, which it keeps.
    app.addHook('onRequest', async request => {
      request.headers = { 'content-type': JSON_TYPE }
      request.seenType = request.mediaType
      request.headers = undefined
    })
  }
  const send = await route(t, { v: arg.body() }, { setup: takeAny })
  const pieces = [';', '; ', '=', '"', '\\', 'a', ' ', ';charset=', '; CharSet=', 'latin1']
  const headers = fc
    .array(fc.constantFrom(...pieces), { maxLength: 8 })
    .map(list => `${JSON_TYPE};${list.join('')}`.trim())
  const READINGS = { latin1: 'Ã©', none: 'é' }
  const wrong = []
  for (const header of fc.sample(headers, { seed: 1, numRuns: 400 })) {
    const label = new MIMEType(header).params.get('charset')?.trim() ?? 'none'
    const { args } = await send(body('"é"', header))
    if (args?.v !== READINGS[label]) wrong.push(header)
  }
  t.strictSame(wrong, [])
})

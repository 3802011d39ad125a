import { Readable } from 'node:stream'
import { isDeepStrictEqual } from 'node:util'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { route } from '../helpers.js'

const RUNS = { seed: 20261221, numRuns: 200 * Number(process.env.PROPERTY_SCALE ?? 1) }
const HEADERS = name => `Content-Disposition: form-data; name="${name}"\r\n\r\n`

const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces)).map(list => list.join(''))
const chunkSizes = fc.array(fc.integer({ min: 1, max: 70 }), { minLength: 1 })

function* chunksOf(text, sizes) {
  for (let at = 0, turn = 0; at < text.length; turn++) {
    const size = sizes[turn % sizes.length]
    yield Buffer.from(text.slice(at, at + size))
    at += size
  }
}

async function formRoute(t) {
  const send = await route(t, { v: arg.form(Type.Record(Type.String(), Type.String())) })
  return (text, sizes) =>
    send({
      headers: {
        'content-type': 'multipart/form-data; boundary=bb',
        'content-length': text.length
      },
      payload: Readable.from(chunksOf(text, sizes))
    })
}

t.test('a form binds the same however it is cut into chunks', async t => {
  const send = await formRoute(t)
  const content = textOf('a', ' ', '\r', '\r\n', '-', '\r\n--b ', ' --bb').filter(
    text => !text.startsWith('--bb')
  )
  const parts = fc.array(fc.tuple(textOf(' ', '\t'), content), { maxLength: 4 })
  const property = fc.asyncProperty(parts, chunkSizes, async (parts, sizes) => {
    const sent = parts.map(
      ([padding, text], at) => `--bb${padding}\r\n${HEADERS(`k${at}`)}${text}\r\n`
    )
    const expected = Object.fromEntries(parts.map(([, text], at) => [`k${at}`, text]))
    const { args } = await send(`preamble\r\n${sent.join('')}--bb--\r\nepilogue`, sizes)
    return isDeepStrictEqual(args?.v, expected)
  })
  await t.resolves(fc.assert(property, RUNS))
})

t.test('any jumble of delimiters and headers is answered, and never with a 500', async t => {
  const send = await formRoute(t)
  const start = `\r\n--bb\r\n${HEADERS('a')}`
  const jumble = textOf(start, start, '\r\n--bb', '\r\n--bb--', '\r\n', HEADERS('b'), '-', ' ', 'x')
  const property = fc.asyncProperty(jumble, chunkSizes, async (text, sizes) => {
    const { status } = await send(text, sizes)
    return status === 400 || (status === 200 && (text === '' || text.includes('--bb--')))
  })
  await t.resolves(fc.assert(property, { ...RUNS, timeout: 10_000 }))
})

t.test('a folded header is read whole', async t => {
  const send = await formRoute(t)
  const withHeader = (header, text) =>
    send(`--bb\r\n${header}\r\n${HEADERS('a')}${text}\r\n--bb--`, [50])
  for (const fold of ['\r\n ', ' \r\n\t', '\n ']) {
    t.equal((await withHeader(`Content-Transfer-Encoding:${fold}base64`, 'YQ==')).status, 400)
  }
  const folded = 'Content-Type: text/plain;\r\n charset=utf-16le'
  t.strictSame((await withHeader(folded, 'a\0')).args, { v: { a: 'a' } })
})

import { METHODS } from 'node:http'
import { connect } from 'node:http2'
import { Readable } from 'node:stream'
import { json as readJson } from 'node:stream/consumers'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, FORM_TYPE, head, JSON_TYPE, json, listen, route } from '../helpers.js'

const TYPES = [JSON_TYPE, 'application/a+json', 'application/xml', 'multipart/form-data', 'junk']
const chunked = (line, type) => head(line, { 'content-type': type, 'transfer-encoding': 'chunked' })
const END = '0\r\n\r\n'

t.test('on a route whose arguments read no body, an empty one is absent', async t => {
  for (const method of ['POST', 'DELETE', 'PUT', 'OPTIONS']) {
    const send = await route(t, { q: arg.query().default('none') }, { method })
    for (const type of TYPES) {
      for (const { status, request } of [
        await send(body('', type)),
        await send.raw(head(`${method} /`, { 'content-type': type })),
        await send.raw(chunked(`${method} /`, type), END)
      ]) {
        t.strictSame(
          [status, request.body, request.method, request.headers['content-type']],
          [200, undefined, method, type]
        )
      }
    }
  }
})

t.test('such a route gets every other body as Fastify parses it', async t => {
  const asBuffer = [{ parseAs: 'buffer' }, async (request, bytes) => bytes]
  const send = await route(t, {}, { setup: app => app.addContentTypeParser(/^image/, ...asBuffer) })
  const parsed = async request => (await send(request)).request.body
  t.strictSame(await parsed(json([1])), [1])
  t.strictSame((await send.raw(chunked('POST /', JSON_TYPE), '1\r\n7\r\n', END)).request.body, 7)
  t.equal((await send(body('{'))).status, 400)
  t.equal((await send(body('x', 'application/xml'))).status, 415)

  t.equal(await parsed(body('', 'text/plain')), '')
  t.same(await parsed(body('', FORM_TYPE)), {})
  t.strictSame(await parsed(body('', 'image/png')), Buffer.alloc(0))
  const anything = await route(t, {}, { setup: app => app.addContentTypeParser('*', ...asBuffer) })
  t.strictSame((await anything(body('', 'video/mp4'))).request.body, Buffer.alloc(0))
})

t.test('an empty form of unknown length is absent', async t => {
  const send = await route(t, { v: arg.form().default('none') })
  for (const type of [FORM_TYPE, 'multipart/form-data; boundary=b']) {
    t.strictSame((await send.raw(chunked('POST /', type), END)).args, { v: 'none' })
  }
})

t.test('a stream that is given to inject has no length, and is not empty', async t => {
  const send = await route(t, { v: arg.body().default('none') })
  t.strictSame((await send(body(Readable.from([Buffer.from('[1]')])))).args, { v: [1] })
  t.strictSame((await send(body(Readable.from([])))).args, { v: 'none' })
})

t.test('HTTP/2, where a body needs no length', async t => {
  const app = await Fastify({ http2: true }).register(fastifyArgs)
  app.post('/none', { schema: { args: {} } }, async request => ({ v: request.body }))
  app.post('/body', { schema: { args: { v: arg.body().optional() } } }, async ({ args }) => args)
  const session = connect(await listen(app))
  t.teardown(() => app.close())
  t.teardown(() => session.destroy())
  const post = (path, payload) =>
    readJson(
      session.request({ ':method': 'POST', ':path': path, 'content-type': JSON_TYPE }).end(payload)
    )
  for (const path of ['/none', '/body']) {
    t.strictSame(await post(path), {})
    t.strictSame(await post(path, '"é"'), { v: 'é' })
  }
  t.match(await post('/body', Buffer.from('"é"', 'latin1')), { message: /UTF-8/ })
})

const skip = !METHODS.includes('QUERY') && 'this version of Node has no such method'

t.test('the QUERY method', { skip }, async t => {
  const setup = app =>
    app.supportedMethods.includes('QUERY') || app.addHttpMethod('QUERY', { hasBody: true })
  const query = args => route(t, args, { method: 'QUERY', setup })

  const required = await query({ v: arg.body() })
  t.strictSame((await required(json([1]))).args, { v: [1] })
  t.strictSame((await required(body('1', 'application/a+json'))).args, { v: 1 })
  t.strictSame(brief(await required(body(''))), ['body  required'])
  t.strictSame(brief(await required(body(Buffer.of(0xe9), 'application/a+json'))), [
    'body  encoding'
  ])

  const optional = await query({ v: arg.body().default('none') })
  t.match(await optional(body('')), { args: { v: 'none' }, request: { method: 'QUERY' } })
  t.equal((await (await query({}))(body(''))).status, 200)
  const raw = await query({ v: arg.rawBody().convert(String) })
  t.strictSame((await raw(body('select', 'application/sql'))).args, { v: 'select' })
})

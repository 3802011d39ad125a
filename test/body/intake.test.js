import { createGunzip, gzipSync } from 'node:zlib'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { arg } from 'fastify-args'
import fastifyPlugin from 'fastify-plugin'
import t from 'tap'
import { body, brief, FORM_TYPE, formData, head, JSON_TYPE, json, route } from '../helpers.js'

const TEXT = '{"name":"Adé €"}'
const VALUE = JSON.parse(TEXT)
const utf16 = text => Buffer.from(text, 'utf16le')
const chunked = (type, ...chunks) => [
  head('POST /', { 'content-type': type, 'transfer-encoding': 'chunked' }),
  ...[...chunks, ''].map(chunk =>
    Buffer.concat([
      Buffer.from(`${Buffer.byteLength(chunk).toString(16)}\r\n`),
      Buffer.from(chunk),
      Buffer.from('\r\n')
    ])
  )
]
const bytewise = (type, bytes) => [
  head('POST /', { 'content-type': type, 'content-length': bytes.length }),
  ...[...bytes].map(byte => Buffer.of(byte))
]

t.test('charsets', async t => {
  const send = await route(t, { v: arg.body() })
  for (const [bytes, type] of [
    [Buffer.from(TEXT.replace('€', '\x80'), 'latin1'), `${JSON_TYPE}; charset=windows-1252`],
    [utf16(TEXT), `${JSON_TYPE}; charset="UTF-16LE"`],
    [utf16(`\ufeff${TEXT}`).swap16(), 'application/a+json; charset=utf-16'],
    [utf16(TEXT).swap16(), `${JSON_TYPE}; charset=utf-16`],
    [`\ufeff${TEXT}`, `${JSON_TYPE}; charset=iso-8859-1`],
    [TEXT, 'Application/JSON;charset=UTF8']
  ]) {
    t.strictSame((await send(body(bytes, type))).args, { v: VALUE }, type)
  }

  for (const type of [JSON_TYPE, 'application/a+json']) {
    for (const bytes of [
      utf16('{"a":1}'),
      utf16(`\ufeff${TEXT}`),
      utf16('[1]').swap16(),
      Buffer.from('"\xe9"', 'latin1')
    ]) {
      t.match(await send(body(bytes, type)), {
        status: 400,
        issues: [{ code: 'encoding', message: /UTF-8/ }]
      })
    }
  }
  t.equal((await send(body('{}', `${JSON_TYPE}; charset=klingon`))).status, 415)
  t.strictSame((await send(json('\ufffd'))).args, { v: '\ufffd' })
})

t.test('a body that comes in pieces', async t => {
  const send = await route(t, { v: arg.body().optional() }, { options: { bodyLimit: 50 } })
  t.strictSame((await send.raw(...bytewise(JSON_TYPE, Buffer.from(TEXT)))).args, { v: VALUE })
  t.strictSame(brief(await send.raw(...bytewise(JSON_TYPE, Buffer.from('"a\xe9b"', 'latin1')))), [
    'body  encoding'
  ])
  t.strictSame((await send.raw(...chunked(JSON_TYPE, '[1,', '2]'))).args, { v: [1, 2] })
  for (const type of [JSON_TYPE, 'image/png']) {
    t.strictSame((await send.raw(...chunked(type))).args, { v: undefined })
  }
  t.equal((await send.raw(...chunked('image/png', 'x'))).status, 415)
  t.equal((await send.raw(...chunked(JSON_TYPE, ' '.repeat(51)))).status, 413)
})

t.test('an empty body is absent, and the headers stay as sent', async t => {
  const types = []
  const send = await route(
    t,
    { v: arg.body().default('none') },
    {
      setup: app =>
        app.addHook('preValidation', async ({ headers }) => {
          types.push(headers['content-type'])
        })
    }
  )
  t.strictSame((await send(body(''))).args, { v: 'none' })
  t.strictSame((await send()).args, { v: 'none' })
  t.strictSame((await send(json(null))).args, { v: null })
  const { request } = await send(body('1', 'application/a+json'))
  t.strictSame(types, [JSON_TYPE, undefined, JSON_TYPE, 'application/a+json'])
  t.equal(request.headers, request.raw.headers)
})

t.test('any other media type is a 415', async t => {
  const send = await route(t, { v: arg.body().optional() })
  for (const request of [
    body('{}', 'text/plain'),
    body('a=1', FORM_TYPE),
    await formData([['a', '1']]),
    body('{}', 'json'),
    { payload: '{}' }
  ]) {
    t.match(await send(request), { status: 415, args: undefined })
  }
})

t.test("the app's parsers are used", async t => {
  const parser = name => async (request, text) => `${name} ${text}`
  const send = await route(
    t,
    { v: arg.body(Type.String(), { types: ['application/xml', 'text/*'] }) },
    {
      setup(app) {
        for (const type of [JSON_TYPE, 'application/own+json', 'application/xml']) {
          app.addContentTypeParser(type, { parseAs: 'string' }, parser(type))
        }
        app.addContentTypeParser('text/csv', (request, stream, done) =>
          stream.on('data', chunk => done(null, `stream ${chunk}`))
        )
      }
    }
  )
  const bound = async (...request) => (await send(body(...request))).args.v
  t.strictSame(
    [
      await bound('1'),
      await bound('1', 'application/a+json'),
      await bound('1', 'application/own+json'),
      await bound('1', 'application/xml'),
      await bound('1', 'text/csv')
    ],
    [
      'application/json 1',
      'application/json 1',
      'application/own+json 1',
      'application/xml 1',
      'stream 1'
    ]
  )
  t.equal(await bound(Buffer.from('é', 'latin1'), 'text/plain; charset=latin1'), 'é')
})

t.test("the app's parser for a +json type is used however it names the type", async t => {
  const parse = async (request, text) => `own ${text}`
  const boundWith = async (add, type) =>
    (await (await route(t, { v: arg.body() }, { setup: add }))(body('1', type))).args?.v
  const adding = type => app => {
    app.addContentTypeParser(type, { parseAs: 'string' }, parse)
  }

  t.equal(
    await boundWith(adding(/^application\/.+\+json/), 'application/a+json; charset=utf-8'),
    'own 1'
  )
  t.equal(
    await boundWith(adding(['text/csv', /^application\/a\+json$/g]), 'Application/A+JSON'),
    'own 1'
  )
  t.equal(await boundWith(adding('application/a+json; v=2'), 'application/a+json; v=2'), 'own 1')
  const plain = Fastify()
  adding('application/a+json; v=2')(plain)
  const skip =
    !plain.hasContentTypeParser('application/a+json;v=2') && 'this Fastify compares the spelling'
  t.equal(
    await boundWith(adding('application/a+json; v=2'), 'application/a+json;v=2'),
    'own 1',
    'with other spacing',
    { skip }
  )
  t.equal(await boundWith(adding('application/a+json; v=2'), 'application/a+json;v=1'), 1)
  t.equal(await boundWith(adding(/^application\/b\+json/), 'application/a+json'), 1)
  for (const anything of ['*', /^.*/]) {
    t.equal(await boundWith(adding(anything), 'application/a+json'), 1)
  }
  t.equal(
    await boundWith(
      app => app.register(async sibling => adding(/^application\/a\+json/)(sibling)),
      'application/a+json'
    ),
    1
  )

  const before = await route(
    t,
    { v: arg.body() },
    { companions: [fastifyPlugin(async app => adding(/^application\/a\+json/)(app))] }
  )
  t.equal((await before(body('1', 'application/a+json'))).args.v, 'own 1')
})

t.test('+json after a hook has read the media type', async t => {
  const send = await route(
    t,
    { v: arg.body() },
    {
      options: {
        onRequest: async request => {
          t.ok(request.mediaType, 'a hook reads it', {
            skip: !('mediaType' in request) && 'this Fastify has no request.mediaType'
          })
        }
      }
    }
  )
  t.strictSame((await send(body(TEXT, 'application/a+json'))).args, { v: VALUE })
  t.equal((await send(body('{"__proto__":1}', 'application/a+json'))).status, 400)
})

t.test('a stream from an earlier preParsing hook', async t => {
  const zipped = gzipSync(TEXT)
  const preParsing = async (request, reply, payload) =>
    Object.assign(payload.pipe(createGunzip()), { receivedEncodedLength: zipped.length })
  const send = await route(t, { v: arg.body() }, { options: { preParsing } })
  for (const type of [JSON_TYPE, 'application/a+json']) {
    t.strictSame((await send(body(zipped, type))).args, { v: VALUE })
  }
})

t.test('rawBody', async t => {
  const beside = await route(t, { raw: arg.rawBody(), v: arg.firstOf(arg.body(), arg.form()) })
  const latin1 = Buffer.from(' "é"', 'latin1')
  t.strictSame((await beside(body(latin1, `${JSON_TYPE}; charset=latin1`))).args, {
    raw: latin1,
    v: 'é'
  })
  t.strictSame((await beside(body('v=a+b', FORM_TYPE))).args, {
    raw: Buffer.from('v=a+b'),
    v: 'a b'
  })
  t.equal((await beside(await formData([['v', '1']]))).status, 415)

  const alone = await route(t, { raw: arg.rawBody() }, { options: { bodyLimit: 10 } })
  const bytes = Buffer.of(0, 0xff, 1)
  for (const type of [
    'image/png',
    JSON_TYPE,
    'multipart/form-data; boundary=x',
    'text/plain; charset=klingon'
  ]) {
    t.strictSame((await alone(body(bytes, type))).args, { raw: bytes }, type)
  }
  t.strictSame((await alone({ payload: bytes })).args, { raw: bytes })
  t.strictSame((await alone()).args, { raw: Buffer.alloc(0) })
  t.equal((await (await route(t, { raw: arg.rawBody() }))(body('{"__proto__":{}}'))).status, 200)
  t.strictSame((await alone(json([1]))).request.body, [1])
  t.equal((await alone(body('x'.repeat(11), 'image/png'))).status, 413)
})

t.test('urlencoded forms', async t => {
  const send = await route(t, {
    v: arg.form().optional(),
    agree: arg.form(Type.Boolean()).optional(),
    ids: arg.form(Type.Array(Type.Integer())).optional()
  })
  const sendForm = (bytes, type = FORM_TYPE) => send(body(bytes, type))
  t.strictSame((await sendForm('v=%25E9&_agree=1&ids=1%2C2')).args, {
    v: '%E9',
    agree: false,
    ids: [1, 2]
  })
  for (const bytes of ['v=%E9', Buffer.from('v=é', 'latin1')]) {
    t.strictSame(brief(await sendForm(bytes)), ['form v encoding'])
  }
  for (const text of ['v=é', 'v=%C3%A9']) t.equal((await sendForm(text)).args.v, 'é')
  t.equal((await sendForm('\ufeffv=a')).args.v, 'a')
  t.equal((await sendForm('v=%E9%80', `${FORM_TYPE}; charset=ISO-8859-1`)).args.v, 'é€')
  t.equal((await send.raw(...bytewise(FORM_TYPE, Buffer.from('v=é')))).args.v, 'é')
  t.equal((await send(json({ v: '1' }))).status, 415)
})

t.test("text for the app's own parser", async t => {
  const latin1 = Buffer.from('Zoë', 'latin1')
  const asGiven = async (_, content) => (Buffer.isBuffer(content) ? [...content] : content)
  const routeWith = (parsed, parseAs, type) =>
    route(
      t,
      { v: arg.body(Type.Unknown(), { types: [type] }) },
      { setup: app => app.addContentTypeParser(parsed, { parseAs }, asGiven) }
    )
  const parsers = [
    ['text/csv', 'text/csv'],
    [['text/xml', 'application/xml'], 'application/xml'],
    [/^application\/.*\+xml/, 'application/atom+xml'],
    ['*', 'application/yaml']
  ]
  for (const [parsed, type] of parsers) {
    const text = await routeWith(parsed, 'string', type)
    t.equal((await text(body(latin1, `${type}; charset=windows-1252`))).args?.v, 'Zoë')
    t.equal((await text(body(utf16('Zoë'), `${type}; charset=utf-16le`))).args?.v, 'Zoë')
    t.equal((await text(body('Zoë', type))).args?.v, 'Zoë')
    t.strictSame(brief(await text(body(latin1, type))), ['body  encoding'], 'it ends in a bad byte')
    t.equal((await text(body(latin1, `${type}; charset=unknown`))).status, 415)

    const bytes = await routeWith(parsed, 'buffer', type)
    t.strictSame((await bytes(body(latin1, `${type}; charset=latin1`))).args?.v, [...latin1])
  }
  const plain = await routeWith('text/plain', 'buffer', 'text/plain')
  t.strictSame((await plain(body(latin1, 'text/plain; charset=latin1'))).args?.v, [...latin1])
})

t.test('a listed +json type is read as JSON, unless the app has a parser for it', async t => {
  const type = 'application/json-patch+json'
  const args = { v: arg.body(Type.Unknown(), { types: [type] }) }
  t.strictSame((await (await route(t, args))(body(TEXT, type))).args, { v: VALUE })
  const setup = app => app.addContentTypeParser(type, { parseAs: 'string' }, async () => 'own')
  t.strictSame((await (await route(t, args, { setup }))(body(TEXT, type))).args, { v: 'own' })
})

t.test('only a PATCH is read as a merge patch', async t => {
  const Note = Type.Object({ visibility: Type.Optional(Type.String({ default: 'private' })) })
  const args = { body: arg.body(Note), param: arg.param(Note) }
  const send = await route(t, args, { method: ['POST', 'PUT', 'PATCH'] })
  const filled = { visibility: 'private' }
  for (const [method, note] of Object.entries({ POST: filled, PUT: filled, PATCH: {} })) {
    const result = await send({ method, ...body('{}', 'application/merge-patch+json') })
    t.strictSame(result.args, { body: note, param: note }, method)
  }
})

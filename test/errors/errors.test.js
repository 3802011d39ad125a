import { readFileSync, readdirSync } from 'node:fs'
import { Type } from '@sinclair/typebox'
import cookie from '@fastify/cookie'
import multipart from '@fastify/multipart'
import { arg, ArgumentError } from 'fastify-args'
import t from 'tap'
import { createApp, json, route, startUpError } from '../helpers.js'

t.test('every issue of a request is in one error, with the fields that Fastify has', async t => {
  const send = await route(
    t,
    {
      id: arg.path(Type.Integer()),
      colour: arg.query(Type.Union([Type.Literal('red'), Type.Literal('green')])),
      meta: arg.object({ transactionId: arg.header() }),
      order: arg.body(
        Type.Object({ items: Type.Array(Type.Object({ price: Type.Number({ minimum: 0 }) })) })
      )
    },
    { url: '/:id' }
  )
  const { error, response } = await send({
    url: '/SECRET?colour=SECRET',
    ...json({ items: [{ price: 1 }, { price: -1 }] })
  })
  t.type(error, ArgumentError)
  t.strictSame(error.issues, [
    {
      in: 'path',
      name: 'id',
      code: 'type',
      message: 'must be integer',
      params: { type: 'integer' }
    },
    {
      in: 'query',
      name: 'colour',
      code: 'enum',
      message: 'must be one of: red, green',
      params: { allowedValues: ['red', 'green'] }
    },
    { in: 'header', name: 'transaction-id', code: 'required', message: 'is required', params: {} },
    {
      in: 'body',
      name: 'items[1].price',
      code: 'minimum',
      message: 'must be >= 0',
      params: { comparison: '>=', limit: 0 }
    }
  ])
  t.equal(error.validationContext, 'params')
  t.match(error.validation[3], {
    keyword: 'minimum',
    instancePath: '/items/1/price',
    message: 'must be >= 0'
  })
  t.strictSame(response.json(), {
    statusCode: 400,
    code: 'FST_ERR_VALIDATION',
    error: 'Bad Request',
    message:
      'path id must be integer; query colour must be one of: red, green; ' +
      'header transaction-id is required; body items[1].price must be >= 0'
  })
})

t.test('errorMessage, the status and the number of issues can be set', async t => {
  const send = await route(
    t,
    {
      pin: arg.query(
        Type.String({ minLength: 4, pattern: '^\\d+$', errorMessage: 'must be a PIN' })
      ),
      age: arg.query(Type.Integer({ errorMessage: { required: 'is needed' } })),
      list: arg.body(Type.Array(Type.Integer()))
    },
    { plugin: { statusCode: 422, limits: { issues: 3 } } }
  )
  const { status, error } = await send({ url: '/?pin=x', ...json(['a', 'b', 'c']) })
  t.strictSame(
    [status, error.message],
    [422, 'query pin must be a PIN; query age is needed; body [0] must be integer']
  )
})

t.test('attachValidation does not let bad input reach the handler', async t => {
  const send = await route(t, { q: arg.query() }, { options: { attachValidation: true } })
  t.match(await send(), { status: 400, args: undefined })
})

const Guard = arg.guard({}, () => true)
const MISTAKES = {
  NO_SUCH_PARAM: [
    [arg.path()],
    [arg.path('*')],
    [arg.path(Type.Object({ id: Type.String() }))],
    [arg.firstOf(arg.path('a'), arg.path('b'))],
    [arg.matrix(Type.String(), { of: 'x' })]
  ],
  NO_BODY: [
    arg.body(),
    arg.form(),
    arg.file(),
    arg.rawBody(),
    arg.resolve({ b: arg.body() }, () => 1)
  ].map(v => [v, { method: 'GET' }]),
  MISSING_PLUGIN: [
    ...[arg.cookie(), arg.form(), arg.files()].map(v => [v, { companions: [] }]),
    [arg.cookie(Type.String(), { signed: true }), { companions: [cookie] }]
  ],
  RAW_MULTIPART: [
    [arg.object({ raw: arg.rawBody(), v: arg.file() })],
    [arg.object({ raw: arg.rawBody(), v: arg.form() }), { companions: [multipart] }]
  ],
  INVALID_SCHEMA: [
    arg.cookie('sid', { signed: true }),
    arg.query({ type: 'strng' }),
    arg.query(Type.String({ format: 'nope' })),
    arg.body({ $ref: 'nowhere' }),
    arg.body({ $ref: '#' }),
    arg.body(Type.Object({ a: Type.String({ minLenght: 1 }) })),
    arg.query(Type.String({ minLength: -1 })),
    arg.query(Type.String({ pattern: '(' })),
    arg.body(undefined),
    arg.query('v', 'w'),
    arg.query({ type: 'string', required: false }),
    arg.body(Type.Function([], Type.Void())),
    arg.header('v', Type.Object({})),
    arg.body(arg.query()),
    arg.body(
      Type.Transform(Type.String())
        .Decode(async text => text)
        .Encode(String)
    ),
    arg.query({ minimum: { $data: '/a' } }),
    arg.body({ $async: true }),
    arg.body({ properties: { a: 5 } }),
    arg.body({ $ref: '#/%' })
  ].map(v => [v]),
  INVALID_DEFAULT: [
    arg.query(Type.Integer({ minimum: 1 })).default(0),
    arg.query(Type.Integer({ default: 'x' })),
    arg.body(Type.Object({ a: Type.Integer({ default: 'x' }) })),
    arg.body().default(new Map()),
    arg.query(Type.Date()).default('2021-01-01'),
    arg.object({ n: arg.query(Type.Integer()) }).default({ n: 'x' }),
    arg.query().log().default(1)
  ].map(v => [v]),
  NOT_AN_ARGUMENT: [
    Type.String(),
    arg.query,
    undefined,
    arg.object({ a: 1 }),
    arg.object({ ...Guard }),
    arg.resolve(() => 1),
    arg.firstOf(arg.query(), 'x')
  ].map(v => [v]),
  INVALID_OPTION: [
    arg.query(Type.String(), { signed: true }),
    arg.body(Type.String(), { types: 'text/plain' }),
    arg.file({ maxCount: 2 }),
    arg.guard({}, () => 1, { stage: 'onRequest' }),
    arg.resolve({}, () => 1, { stage: 'preHandler' }),
    arg.query().openapi({ summary: 'x' }),
    arg.matrix(),
    arg.guard({}, () => 1, { challenge: 'a\r\nb' })
  ].map(v => [v]),
  INVALID_DECLARATION: [
    arg.resolve({}),
    arg.request('ip'),
    arg.query().check('x'),
    arg.firstOf(),
    arg.header('a b'),
    arg.query(''),
    arg.query().log('level')
  ].map(v => [v]),
  SKIPPABLE_GUARD: [
    Guard.optional(),
    Guard.default(1),
    Guard.attempt(),
    arg.object({ g: Guard.log() }).optional(),
    arg
      .resolve({ Guard }, () => 1)
      .convert(String)
      .attempt(),
    arg.select(arg.query(), { a: Guard }),
    arg.firstOf(Guard, arg.query()),
    arg.firstOf(Guard, Guard).optional(),
    arg.firstOf(
      arg.guard({ id: arg.path() }, () => 1),
      arg.query()
    )
  ].map(v => [v])
}

for (const [code, rows] of Object.entries(MISTAKES)) {
  t.test(`FST_ARGS_${code} stops start-up, and names the route and the key`, async t => {
    for (const [index, [v, options]] of rows.entries()) {
      t.match(
        await startUpError(t, { v }, { url: '/here', ...options }),
        { code: `FST_ARGS_${code}`, message: /^(POST|GET) \/here, argument "v[".]/ },
        `row ${index}`
      )
    }
  })
}

t.test('a bad option of the plugin stops start-up', async t => {
  for (const plugin of [
    { timezone: 'UTC' },
    { timeZone: 'Mars/Olympus' },
    { statusCode: 200 },
    { limits: { depth: 1 } },
    { limits: { files: 0 } },
    { ajv: {} }
  ]) {
    await t.rejects(createApp(t, { plugin }), { code: 'FST_ARGS_INVALID_OPTION' })
  }
})

t.test('the catalogue in the docs lists the codes that the source has', async t => {
  const read = path => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8')
  const sources = ['lib', 'plugins'].flatMap(folder =>
    readdirSync(new URL(`../../${folder}`, import.meta.url), { recursive: true })
      .filter(name => name.endsWith('.ts'))
      .map(name => read(`${folder}/${name}`))
  )
  const codes = (text, pattern) =>
    [...new Set([...text.matchAll(pattern)].map(match => match[1]))].sort()
  t.strictSame(
    codes(read('docs/errors.md'), /^\| `(FST_ARGS_\w+)`/gm),
    codes(sources.join(), /'(FST_ARGS_\w+)'/g)
  )
})

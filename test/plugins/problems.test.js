import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import Fastify from 'fastify'
import { arg, out } from 'fastify-args'
import errors, { problem } from 'fastify-args/errors'
import response from 'fastify-args/response'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { createApp, listen, logTo, route, startUpError } from '../helpers.js'

const Sku = Type.Object({ sku: Type.String() })
const OutOfStock = problem('OUT_OF_STOCK', { status: 409, title: 'Out of stock', data: Sku })
const Closed = problem('CLOSED', { status: 503, type: 'https://shop.example/closed' })
const SOLD_OUT = {
  type: 'about:blank',
  title: 'Out of stock',
  status: 409,
  code: 'OUT_OF_STOCK',
  sku: 'a-1'
}

const throwing = error => arg.resolve({}, () => Promise.reject(error))
const withErrors = { setup: app => app.register(errors) }

/** The answer of a route whose resolver throws, with the lines that were logged. */
async function answerTo(t, error, { declares = [], options, setup, headers } = {}) {
  const lines = []
  const send = await route(
    t,
    { item: throwing(error).throws(...declares) },
    {
      server: { logger: logTo(lines) },
      async setup(app) {
        await app.register(errors, options ?? {})
        await setup?.(app)
      }
    }
  )
  const { status, response } = await send({ headers })
  return { status, body: response.json(), headers: response.headers, lines, send }
}

t.test('a problem is an error that knows its answer', async t => {
  const cause = new Error('row is locked')
  const options = { detail: 'Back on Monday', cause, headers: { 'retry-after': 60 } }
  const error = new OutOfStock({ sku: 'a-1', cost: 'secret' }, options)
  t.ok(error instanceof OutOfStock && error instanceof Error && !(error instanceof Closed))
  t.strictSame([error.name, error.code, error.cause], ['OutOfStock', 'OUT_OF_STOCK', cause])

  const { status, body, headers, lines } = await answerTo(t, error, { declares: [OutOfStock] })
  t.strictSame([status, body], [409, { ...SOLD_OUT, detail: 'Back on Monday' }])
  t.match(headers, { 'content-type': /^application\/problem\+json/, 'retry-after': '60' })
  t.notMatch(JSON.stringify(lines), /secret|"level":40/)

  t.strictSame((await answerTo(t, new Closed({ detail: 'Sunday', cause }))).body, {
    type: 'https://shop.example/closed',
    title: 'Service Unavailable',
    status: 503,
    detail: 'Sunday',
    code: 'CLOSED'
  })
})

t.test('the data is encoded and stripped, in every library', async t => {
  for (const data of [
    Type.Object({ until: Type.Date() }),
    z.object({ until: z.date() }),
    toStandardJsonSchema(v.object({ until: v.date() })),
    type({ until: 'Date' })
  ]) {
    const Locked = problem('LOCKED', { status: 423, data })
    const error = new Locked({ until: new Date(0), by: 'ada' })
    const { body } = await answerTo(t, error, { declares: [Locked] })
    t.match(body, { code: 'LOCKED', until: '1970-01-01T00:00:00.000Z', by: undefined })
  }
})

t.test('data that breaks its schema is a plain 500, and is logged', async t => {
  for (const data of [{ sku: 123456 }, undefined, null]) {
    const error = new OutOfStock(data, { headers: { 'retry-after': 60 } })
    const { body, lines, headers } = await answerTo(t, error, { declares: [OutOfStock] })
    t.strictSame(body, { type: 'about:blank', title: 'Internal Server Error', status: 500 })
    t.notOk(headers['retry-after'])
    t.match(lines.find(line => line.level === 50).err, {
      code: 'FST_ARGS_INVALID_VALUE',
      message: /OUT_OF_STOCK/
    })
  }
})

t.test('data that takes any key overwrites nothing', async t => {
  const Any = problem('ANY', { status: 409, data: z.record(z.string(), z.unknown()) })
  const { status, body } = await answerTo(t, new Any({ status: 200, code: 'x', type: 'y', n: 1 }))
  t.strictSame(
    [status, body],
    [409, { type: 'about:blank', title: 'Conflict', status: 409, code: 'ANY', n: 1 }]
  )
})

t.test('an undeclared problem is answered, and warned of once', async t => {
  const { body, lines, send } = await answerTo(t, new OutOfStock({ sku: 'a-1' }))
  await send()
  t.strictSame(body, SOLD_OUT)
  t.strictSame(
    lines.filter(line => line.level === 40).map(line => line.msg),
    ['POST / threw the problem OUT_OF_STOCK, which no .throws() declares']
  )
})

t.test("a scope's problem is declared under each URL and method of a route", async t => {
  const lines = []
  const app = await createApp(t, { server: { logger: logTo(lines) }, companions: [errors] })
  const shop = async scope =>
    scope.addArgs({ open: throwing(new Closed()).throws(Closed) }).get('/', () => 1)
  app.register(shop, { prefix: '/shop' })
  for (const request of ['/shop', '/shop/', { method: 'HEAD', url: '/shop' }]) {
    t.equal((await app.inject(request)).statusCode, 503)
  }
  t.notOk(lines.some(line => line.level === 40))
})

t.test("returns declares a handler's problem, also one that ends its events", async t => {
  const lines = []
  const de = { OUT_OF_STOCK: ({ sku }) => `${sku} ist ausverkauft` }
  const app = await createApp(t, {
    server: { logger: logTo(lines) },
    companions: [[errors, { languages: ['en', 'de'], messages: { de } }]]
  })
  const fail = () => Promise.reject(new OutOfStock({ sku: 'a-1', cost: 1 }))
  app.get('/json', { returns: out.json(Sku).throws(OutOfStock) }, fail)
  app.get('/events', { returns: out.events({ sold: Sku }).throws(OutOfStock) }, async function* () {
    yield { event: 'sold', data: { sku: 'a-1' } }
    await fail()
  })

  const origin = await listen(app)
  for (const [language, expected] of [
    ['en', SOLD_OUT],
    ['de', { ...SOLD_OUT, detail: 'a-1 ist ausverkauft' }]
  ]) {
    const get = path => fetch(origin + path, { headers: { 'accept-language': language } })
    t.strictSame(await (await get('/json')).json(), expected)
    const [, last] = /event: error\ndata: (.*)/.exec(await (await get('/events')).text())
    t.strictSame(JSON.parse(last), expected)
  }
  t.notMatch(JSON.stringify(lines), /no \.throws\(\) declares/)
})

t.test('it needs no core to be answered', async t => {
  const app = Fastify().register(errors)
  await app.after()
  app.get('/', () => Promise.reject(new OutOfStock({ sku: 'a-1', cost: 1 })))
  t.strictSame((await app.inject('/')).json(), SOLD_OUT)
})

t.test('beside mapError', async t => {
  const error = new OutOfStock({ sku: 'a-1' }, { headers: { 'retry-after': 60 } })
  const mapping = (match, mapper) => ({ setup: app => app.mapError(match, mapper) })
  const gone = () => ({ status: 410 })

  const driver = Object.assign(new Error('check_violation'), { code: '23514' })
  const mapped = await answerTo(
    t,
    driver,
    mapping('23514', async () => error)
  )
  t.strictSame([mapped.body, mapped.headers['retry-after']], [SOLD_OUT, '60'])

  t.equal(
    (await answerTo(t, error, mapping(Error, gone))).status,
    409,
    'its class is more specific'
  )
  t.equal((await answerTo(t, error, mapping(OutOfStock, gone))).status, 410)
  t.equal((await answerTo(t, error, mapping('OUT_OF_STOCK', gone))).status, 410)
  t.strictSame((await answerTo(t, new Error('wrapped', { cause: error }))).body, SOLD_OUT)
})

t.test('beside format, the envelope and messages', async t => {
  const error = new OutOfStock({ sku: 'a-1', cost: 1 })
  const formatted = await answerTo(t, error, { options: { format: why => ({ why }) } })
  t.strictSame(formatted.body, { why: SOLD_OUT })

  const wrapped = await answerTo(t, error, {
    setup: app => app.register(response, { envelope: true })
  })
  t.match(wrapped.body, { code: 409, data: SOLD_OUT })

  const de = { OUT_OF_STOCK: ({ sku }) => `${sku} ist ausverkauft` }
  const options = { languages: ['en', 'de'], messages: { de } }
  t.match(await answerTo(t, error, { options, headers: { 'accept-language': 'de' } }), {
    body: { ...SOLD_OUT, detail: 'a-1 ist ausverkauft' },
    headers: { 'content-language': 'de' }
  })
})

t.test('mistakes stop start-up', async t => {
  const declaring = (...problems) => ({ id: arg.query().throws(...problems) })
  const withData = data => declaring(problem('BAD', { status: 409, data }))

  t.match(await startUpError(t, declaring(Closed)), { code: 'FST_ARGS_MISSING_PLUGIN' })
  for (const notOne of [Error, undefined, new Closed()]) {
    t.match(await startUpError(t, declaring(notOne), withErrors), {
      code: 'FST_ARGS_INVALID_DECLARATION'
    })
  }
  const twin = arg.header().throws(problem('CLOSED', { status: 409 }))
  t.match(await startUpError(t, { ...declaring(Closed), twin }, withErrors), {
    message: /two different problems have the code "CLOSED"/
  })
  const options = { returns: out.empty().throws(Closed) }
  t.match(await startUpError(t, {}, { options }), { code: 'FST_ARGS_MISSING_PLUGIN' })
  t.match(await startUpError(t, { twin }, { ...withErrors, options }), { message: /two different/ })
  t.equal(await startUpError(t, declaring(Closed, Closed), withErrors), undefined)

  for (const data of [
    Type.Object({ status: Type.String() }),
    z.object({ code: z.string() }),
    Type.Union([Sku, Type.Object({ type: Type.String() })]),
    Type.String(),
    z.object({ n: z.string().transform(Number) })
  ]) {
    t.match(await startUpError(t, withData(data), withErrors), {
      code: 'FST_ARGS_INVALID_SCHEMA',
      message: /POST \/, problem "BAD"/
    })
  }
  for (const parameters of [
    ['', { status: 409 }],
    ['FST_ERR_VALIDATION', { status: 400 }],
    ['A', { status: 200 }],
    ['A', { status: 409, data: undefined }],
    ['A']
  ]) {
    t.throws(() => problem(...parameters), { code: 'FST_ARGS_INVALID_OPTION' })
  }
})

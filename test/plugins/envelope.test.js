import { PGlite } from '@electric-sql/pglite'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import response from 'fastify-args/response'
import t from 'tap'
import { createApp, logTo, SLOW } from '../helpers.js'

const PLAIN_500 = { type: 'about:blank', title: 'Internal Server Error', status: 500 }
const taken = async () => {
  throw Object.assign(new Error('Taken'), { statusCode: 409 })
}

/** Shows what it was given, with a 200. */
function wrap(unwrapped, { reply }) {
  reply.code(200)
  return unwrapped
}

async function answer(app, request) {
  const { statusCode, body } = await app.inject(request)
  return [statusCode, JSON.parse(body)]
}

t.test('wrap gets the reply as it would have been sent', async t => {
  const app = await createApp(t, { companions: [[response, { envelope: { wrap }, fields: true }]] })
  const schema = { response: { 201: Type.Object({ id: Type.Integer(), name: Type.String() }) } }
  app.get('/made', { schema }, (_, reply) => reply.code(201).send({ id: 1, name: 'a', key: 'b' }))
  app.get('/thrown', taken)
  app.get('/refused', (_, reply) => reply.code(403).send({ why: 'no' }))
  app.get('/recovered', { errorHandler: (_, __, reply) => reply.code(200).send([]) }, taken)

  for (const [url, status, data, failed] of [
    ['/made', 201, { id: 1, name: 'a' }, false],
    ['/made?fields=id', 201, { id: 1 }, false],
    ['/thrown?fields=id', 409, { statusCode: 409, error: 'Conflict', message: 'Taken' }, true],
    ['/refused', 403, { why: 'no' }, true],
    ['/recovered', 200, [], true]
  ]) {
    t.strictSame(await answer(app, url), [200, { status, data, failed }], url)
  }
})

t.test('an error that format has given a 200 has still failed, and is not masked', async t => {
  const format = ({ detail }, { reply }) => {
    reply.code(200)
    return { detail }
  }
  const both = [
    [errors, { format }],
    [response, { envelope: { wrap }, fields: { allow: 'id' }, notFound: true }]
  ]
  for (const companions of [both, both.toReversed()]) {
    const app = (await createApp(t, { companions })).get('/', taken).get('/null', async () => null)
    for (const [url, detail] of [
      ['/', 'Taken'],
      ['/null', 'Not Found']
    ]) {
      t.strictSame(await answer(app, url), [200, { status: 200, data: { detail }, failed: true }])
    }
  }
})

t.test('a large integer keeps its digits through wrap', async t => {
  const envelope = { wrap: async ({ data }) => ({ ...data, types: data.list.map(n => typeof n) }) }
  const app = await createApp(t, { companions: [[response, { envelope }]] })
  const list =
    '[-9223372036854775807,9007199254740991,0.12345678901234566,"\\"9223372036854775807"]'
  app.get('/', (_, reply) => reply.type('application/json').send(`{"list":${list}}`))
  t.equal(
    (await app.inject('/')).body,
    `{"list":${list},"types":["bigint","number","number","string"]}`
  )
})

t.test('a wrap that fails is a plain 500', async t => {
  for (const failing of [
    (_, { reply }) => {
      reply.code(200)
      throw Object.assign(new Error('SECRET'), { statusCode: 400 })
    },
    () => Promise.reject(new Error('SECRET')),
    () => undefined,
    (_, { reply }) => reply.code(200),
    async (_, { reply }) => reply.code(200),
    async (_, { reply }) => reply.send({}),
    async (_, { reply }) => {
      await Promise.resolve()
      return reply.send({})
    },
    unwrapped => Object.assign(unwrapped, { cycle: unwrapped })
  ]) {
    for (const others of [[], [errors]]) {
      const lines = []
      const companions = [...others, [response, { envelope: { wrap: failing } }]]
      const app = await createApp(t, { companions, server: { logger: logTo(lines) } })
      app.get('/', (_, reply) => reply.header('location', '/SECRET').send({ key: 'SECRET' }))
      app.get('/thrown', taken)
      t.strictSame(await answer(app, '/'), [500, PLAIN_500])
      t.strictSame(await answer(app, '/thrown'), [500, PLAIN_500])
      t.equal((await app.inject('/')).headers.location, undefined)
      t.ok(lines.some(line => line.level === 50 && line.msg.includes('"wrap"')))
    }
  }
})

t.test('a failure that is answered with a 200 commits nothing', SLOW, async t => {
  const db = new PGlite()
  t.teardown(() => db.close())
  await db.exec('create table entries (ending text)')
  const envelope = {
    wrap: (unwrapped, context) => (unwrapped.data === 0 ? undefined : wrap(unwrapped, context))
  }
  const app = await createApp(t, { companions: [errors, [response, { envelope }]] })
  const endings = {
    success: () => ({}),
    thrown: taken,
    refused: reply => reply.code(409).send({}),
    returned: reply => {
      reply.code(409)
      return {}
    },
    unwrappable: () => 0
  }
  const args = { tx: arg.transaction({}, (_, { use }) => db.transaction(use)), ending: arg.path() }
  app.post('/:ending', { schema: { args } }, async ({ args: { tx, ending } }, reply) => {
    await tx.query('insert into entries values ($1)', [ending])
    return endings[ending](reply)
  })

  const statuses = []
  for (const ending of Object.keys(endings)) {
    statuses.push((await app.inject().post(`/${ending}`)).statusCode)
  }
  t.strictSame(statuses, [200, 200, 200, 200, 500])
  t.strictSame((await db.query('select * from entries')).rows, [{ ending: 'success' }])
})

t.test('text is wrapped unless the handler has set a content type', async t => {
  for (const [envelope, wrapped] of [
    [{ text: true }, data => ({ code: 200, message: 'OK', data })],
    [{ text: true, wrap }, data => ({ status: 200, data, failed: false })]
  ]) {
    const app = await createApp(t, { companions: [[response, { envelope }]] })
    const schema = { args: { text: arg.query(), type: arg.query().optional() } }
    const echo = async ({ args }, reply) => {
      if (args.type) reply.type(args.type)
      return args.text
    }
    app.get('/', { schema }, echo)
    app.get('/off', { schema, config: { response: { envelope: { text: false } } } }, echo)

    for (const text of ['a "b"', '', '{"a":1}']) {
      const { headers, body } = await app.inject({ url: '/', query: { text } })
      t.strictSame(
        [headers['content-type'], JSON.parse(body)],
        ['application/json; charset=utf-8', wrapped(text)]
      )
    }
    for (const type of ['text/html', 'text/plain', 'text/plain; charset=utf-8']) {
      t.equal((await app.inject({ url: '/', query: { text: 'a', type } })).body, 'a', type)
    }
    t.equal((await app.inject('/off?text=a')).body, 'a')
  }
})

t.test('a route keeps the form of its scope, or replaces it', async t => {
  const app = await createApp(t, { companions: [[response, { envelope: { wrap } }]] })
  const serve = (url, envelope, data) =>
    app.get(url, { config: { response: { envelope } } }, async () => data)
  serve('/text', { text: true }, 'a')
  serve('/keys', { data: 'result' }, 1)
  serve('/own', { wrap: ({ data }) => [data] }, 1)
  t.strictSame(await answer(app, '/text'), [200, { status: 200, data: 'a', failed: false }])
  t.strictSame(await answer(app, '/keys'), [200, { code: 200, message: 'OK', result: 1 }])
  t.strictSame(await answer(app, '/own'), [200, [1]])
})

t.test('a bad envelope stops start-up', async t => {
  for (const envelope of [
    { wrap: 'data' },
    { wrap, data: 'result' },
    { schema: data => data },
    { wrap, schema: {} },
    { wrap, schema: () => undefined },
    { text: 'yes' }
  ]) {
    await t.rejects(createApp(t, { companions: [[response, { envelope }]] }), {
      code: 'FST_ARGS_INVALID_OPTION'
    })
  }
})

t.test('an async handler may return the reply while an async wrap is at work', async t => {
  const envelope = { wrap: async ({ data }) => [await new Promise(setImmediate), data].slice(1) }
  const lines = []
  const server = { logger: logTo(lines) }
  const app = await createApp(t, { companions: [[response, { envelope }]], server })
  app.get('/', async (_, reply) => reply.send({ id: 1 }))
  t.strictSame(await answer(app, '/'), [200, [{ id: 1 }]])
  t.notOk(lines.some(line => line.level >= 40))
})

t.test('an async handler may send the reply and return nothing', async t => {
  const options = { envelope: { wrap }, fields: { allow: () => 'id' }, notFound: true }
  const app = await createApp(t, { companions: [[response, options]] })
  app.get('/', async (_, reply) => {
    reply.send({ id: 1, key: 2 })
  })
  t.strictSame(await answer(app, '/'), [200, { status: 200, data: { id: 1 }, failed: false }])
})

import rateLimit from '@fastify/rate-limit'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import { bearer } from 'fastify-args/security'
import t from 'tap'
import * as v from 'valibot'
import { body, createApp, json, logTo } from '../helpers.js'

const ok = async () => ({})
const throwing = error => async () => {
  throw error
}

async function problem(t, app, request) {
  const response = await app.inject(request)
  t.match(
    [response.headers['content-type'], response.json().status],
    [/^application\/problem\+json/, response.statusCode]
  )
  return Object.defineProperty(response.json(), 'headers', { value: response.headers })
}

t.test('every kind of error is a problem', async t => {
  const lines = []
  const app = await createApp(t, {
    companions: [errors, [rateLimit, { global: false }]],
    server: { bodyLimit: 20, logger: logTo(lines) }
  })
  app.get(
    '/args',
    {
      schema: {
        args: { n: arg.query(Type.Integer()) },
        response: { 400: Type.Object({ message: Type.String() }) }
      }
    },
    ok
  )
  app.post(
    '/native',
    { schema: { body: Type.Object({ list: Type.Array(Type.Object({ a: Type.String() })) }) } },
    ok
  )
  app.get('/private', { schema: { args: { user: bearer(() => true) } } }, ok)
  app.get('/limited', { config: { rateLimit: { max: 0 } } }, ok)
  app.get('/broken', throwing(Object.assign(new Error('SECRET'), { code: 'SECRET' })))
  app.get('/odd', throwing('SECRET'))
  const post = request => problem(t, app, { method: 'POST', url: '/native', ...request })

  t.strictSame(
    { ...(await problem(t, app, '/args')) },
    {
      type: 'about:blank',
      title: 'Bad Request',
      status: 400,
      detail: 'query n is required',
      code: 'FST_ERR_VALIDATION',
      errors: [{ in: 'query', name: 'n', code: 'required', message: 'is required', params: {} }]
    }
  )
  t.match(await post(json({ list: [{}] })), {
    status: 400,
    errors: [{ in: 'body', name: 'list[0].a', code: 'required' }]
  })
  t.match(
    [
      await post(json('x'.repeat(20))),
      await post(body('x', 'image/png')),
      await problem(t, app, '/nowhere')
    ],
    [{ status: 413 }, { status: 415 }, { status: 404, title: 'Not Found' }]
  )
  t.equal((await problem(t, app, '/private')).headers['www-authenticate'], 'Bearer realm="api"')
  t.match((await problem(t, app, '/limited')).headers['retry-after'], /^\d+$/)
  for (const url of ['/broken', '/odd']) {
    t.strictSame(
      { ...(await problem(t, app, url)) },
      { type: 'about:blank', title: 'Internal Server Error', status: 500 }
    )
  }
  t.match(
    lines.find(line => line.level === 50),
    { err: { message: 'SECRET' } }
  )
})

t.test('mapError: the most specific class, then the nearest scope', async t => {
  class Base extends Error {}
  class Special extends Base {}
  class Broken extends Error {}
  const mappers = [
    [Base, () => ({ status: 400 })],
    [
      Special,
      async (error, request) => ({ status: 409, title: error.message, instance: request.url })
    ]
  ]
  for (const order of [mappers, mappers.toReversed()]) {
    const app = await createApp(t, { companions: [errors] })
    const routes = scope =>
      scope.get('/base', throwing(new Base())).get('/special', throwing(new Special('Taken')))
    routes(app).register(
      async scope => {
        routes(scope).mapError(Base, () => ({ status: 410 }))
      },
      { prefix: '/inner' }
    )
    for (const mapper of order) app.mapError(...mapper)
    t.match(await problem(t, app, '/inner/special'), {
      status: 409,
      title: 'Taken',
      instance: '/inner/special'
    })
    t.strictSame(
      await Promise.all(
        ['/base', '/special', '/inner/base'].map(async url => (await app.inject(url)).statusCode)
      ),
      [400, 409, 410]
    )
  }

  for (const mapper of [
    () => {
      throw new Error('SECRET')
    },
    () => undefined,
    () => ({ status: 200 }),
    () => ({ status: 400, big: 1n })
  ]) {
    const app = (await createApp(t, { companions: [errors] }))
      .mapError(Broken, mapper)
      .get('/', throwing(new Broken('SECRET')))
    t.strictSame(
      { ...(await problem(t, app, '/')) },
      { type: 'about:blank', title: 'Internal Server Error', status: 500 }
    )
  }
})

t.test("405 for a known path, beside the app's own not-found handler", async t => {
  const app = await createApp(t, { companions: [errors] })
  app
    .get('/items/:id', ok)
    .put('/items/:id', ok)
    .options('*', ok)
    .get('/gone', (request, reply) => reply.callNotFound())
  app.setNotFoundHandler((request, reply) => reply.code(404).send({ own: true }))
  const refused = await problem(t, app, { method: 'POST', url: '/items/1?a=b', ...body('{broken') })
  t.strictSame([refused.status, refused.headers.allow], [405, 'GET, HEAD, OPTIONS, PUT'])
  for (const url of ['/nowhere', '/gone']) {
    t.strictSame((await app.inject(url)).json(), { own: true })
  }
})

const PLAIN_500 = { type: 'about:blank', title: 'Internal Server Error', status: 500 }

t.test('mapError by code, ahead of any class', async t => {
  class Taken extends Error {
    code = '23505'
  }
  const app = (await createApp(t, { companions: [errors] }))
    .mapError('23505', error => ({ status: 409, title: error.code }))
    .mapError('FST_ARGS_NOT_FOUND', () => ({ status: 410 }))
    .mapError(Error, () => ({ status: 418 }))
  app.register(async scope => {
    scope.mapError(Taken, () => ({ status: 400 })).get('/taken', throwing(new Taken()))
  })
  app.get('/gone', { schema: { args: { none: arg.value(null).orNotFound() } } }, ok)
  app.get('/other', throwing(Object.assign(new Error(), { code: 'constructor' })))

  for (const match of ['23505', '', 404, undefined]) {
    t.throws(() => app.mapError(match, ok), { code: 'FST_ARGS_INVALID_OPTION' })
  }
  t.match(await problem(t, app, '/taken'), { status: 409, title: '23505' })
  t.equal((await problem(t, app, '/gone')).status, 410)
  t.equal((await problem(t, app, '/other')).status, 418)
})

t.test('format gets what would have been sent', async t => {
  const seen = []
  async function format(problem, { error, request, reply }) {
    seen.push(error)
    if (request.query.ok) reply.code(200)
    return { problem }
  }
  const secret = new Error('SECRET')
  const [plain, formatted] = await Promise.all(
    [{}, { format }].map(async options => {
      const app = await createApp(t, { companions: [[errors, options]] })
      const response = { '4xx': Type.Object({}), 200: Type.Object({}) }
      return app
        .get('/args', { schema: { args: { n: arg.query() }, response } }, ok)
        .get('/private', { schema: { args: { user: bearer(ok) } } }, ok)
        .get('/broken', throwing(secret))
    })
  )
  for (const request of [
    '/args',
    '/private',
    '/typo',
    { method: 'PUT', url: '/args' },
    '/broken'
  ]) {
    const [expected, actual] = [await plain.inject(request), await formatted.inject(request)]
    t.strictSame(
      [actual.statusCode, actual.json()],
      [expected.statusCode, { problem: expected.json() }]
    )
    t.match(actual.headers, {
      'content-type': /^application\/json; charset=utf-8$/,
      'www-authenticate': expected.headers['www-authenticate'],
      allow: expected.headers.allow
    })
  }
  t.equal(seen.at(-1), secret)
  const disguised = await formatted.inject('/args?ok=1')
  t.match([disguised.statusCode, disguised.json()], [200, { problem: { status: 400 } }])
})

t.test('a format that fails is a plain 500', async t => {
  for (const format of [
    (_, { reply }) => {
      reply.code(200)
      throw Object.assign(new Error('SECRET'), { statusCode: 400 })
    },
    throwing('SECRET'),
    () => undefined,
    () => ({ secret: 1n }),
    (_, { reply }) => reply.code(200),
    async (_, { reply }) => reply.code(200),
    async (_, { reply }) => reply.send({}),
    (_, { reply }) => ({ status: reply.code(1000) })
  ]) {
    const lines = []
    const app = await createApp(t, {
      companions: [[errors, { format }]],
      server: { logger: logTo(lines) }
    })
    app.get('/', { schema: { args: { user: bearer(ok) } } }, ok)
    const answer = await problem(t, app, '/')
    t.strictSame([{ ...answer }, answer.headers['www-authenticate']], [PLAIN_500, undefined])
    t.ok(lines.some(line => line.level === 50 && line.msg.includes('"format"')))
  }
})

t.test('a bad option stops start-up', async t => {
  for (const options of [
    { formatter: ok },
    { format: 'json' },
    { schema: Type.Object({}) },
    { format: ok, schema: 'Error' },
    { format: ok, schema: v.object({}) }
  ]) {
    await t.rejects(createApp(t, { companions: [[errors, options]] }), {
      code: 'FST_ARGS_INVALID_OPTION'
    })
  }
})

t.test('an error with no mapper is mapped by its nearest cause', async t => {
  class Wrapper extends Error {}
  const causedBy = (cause, own) => Object.assign(new Error('outer', { cause }), own)
  const duplicate = Object.assign(new Error('duplicate'), { code: '23505' })
  const circular = new Error('circular')
  circular.cause = causedBy(circular)
  const cases = [
    [causedBy(duplicate), { status: 409, detail: 'duplicate' }],
    [causedBy(causedBy(duplicate), { code: 'OTHER' }), { status: 409, detail: 'duplicate' }],
    [new Wrapper('', { cause: duplicate }), { status: 503 }],
    [causedBy(new Wrapper('', { cause: duplicate })), { status: 503 }],
    [causedBy(duplicate, { statusCode: 404 }), { status: 404 }],
    [causedBy(null), { status: 500 }],
    [circular, { status: 500 }]
  ]
  const app = await createApp(t, { companions: [errors] })
  app.mapError('23505', error => ({ status: 409, detail: error.message }))
  app.mapError(Wrapper, () => ({ status: 503 }))
  app.get('/:at', request => Promise.reject(cases[request.params.at][0]))
  for (const [at, [, expected]] of cases.entries()) t.has(await problem(t, app, `/${at}`), expected)
})

import { createHook } from 'node:async_hooks'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, createApp, FORM_TYPE, json, logTo, route, signal, sleep } from '../helpers.js'

const Integer = Type.Integer()
const failure = message => Object.assign(new Error(message), { statusCode: 418 })

t.test('optional and default are for when nothing was sent', async t => {
  const send = await route(t, {
    period: arg.object({ from: arg.query(Integer), to: arg.query(Integer).default(9) }).optional(),
    tags: arg.query(Type.Array(Type.String())).default([]),
    made: arg.query().default(() => new Set()),
    maybe: arg.query(Type.Optional(Integer)),
    user: arg.resolve({ id: arg.query() }, ({ id }) => ({ id })).optional(),
    host: arg.request(async () => undefined).default('none')
  })
  const first = (await send()).args
  t.strictSame(first, {
    period: undefined,
    tags: [],
    made: new Set(),
    maybe: undefined,
    user: undefined,
    host: 'none'
  })
  t.not((await send()).args.tags, first.tags)
  t.strictSame((await send('/?from=1')).args.period, { from: 1, to: 9 })
  t.strictSame(brief(await send('/?to=1&maybe=x')), ['query from required', 'query maybe type'])
})

t.test('a request value that is missing is a coded 500', async t => {
  const send = await route(t, { user: arg.request(request => request.user) })
  t.match(await send(), { status: 500, error: { code: 'FST_ARGS_MISSING_REQUEST_VALUE' } })
})

t.test('convert and check apply in order, sync or async', async t => {
  const send = await route(t, {
    url: arg
      .query()
      .convert(text => new URL(text), 'must be a URL')
      .check(async url => url.protocol === 'https:', 'must be https')
      .convert(async url => url.host),
    period: arg
      .object({ from: arg.query(Integer), to: arg.query(Integer) })
      .check(({ from, to }) => from <= to, 'must be in order'),
    broken: arg
      .query()
      .check(() => {
        throw failure('a bug')
      }, 'unused')
      .optional()
  })
  t.strictSame((await send('/?url=https://a&from=1&to=2')).args, {
    url: 'a',
    period: { from: 1, to: 2 },
    broken: undefined
  })
  t.equal(
    (await send('/?url=secret&from=2&to=1')).error.message,
    'query url must be a URL; query period must be in order'
  )
  t.strictSame(brief(await send('/?url=http://a&from=x&to=1')), [
    'query url check',
    'query from type'
  ])
  t.equal(
    (await send('/?url=https://a&from=1&to=2&broken=1')).status,
    418,
    'a check that throws is no issue'
  )
})

t.test('firstOf', async t => {
  const id = arg.firstOf(
    arg.path(Integer),
    arg.header('x-id', Integer),
    arg.body('id', Integer),
    arg.form(Integer)
  )
  const send = await route(
    t,
    { id, size: arg.firstOf(arg.query('limit', Integer), arg.query(Integer).default(5)) },
    { method: ['POST', 'GET'] }
  )
  t.strictSame((await send({ url: '/?size=2', ...json({ id: 1 }) })).args, { id: 1, size: 2 })
  t.strictSame((await send(body('id=3', FORM_TYPE))).args, { id: 3, size: 5 })
  t.strictSame(brief(await send({ payload: { id: 1 }, headers: { 'x-id': 'x' } })), [
    'header x-id type'
  ])
  t.equal((await send()).error.message, 'header x-id is required, or else body id or form id')
  t.equal((await send({ method: 'HEAD', headers: { 'x-id': '1' } })).status, 200)
})

t.test('select', async t => {
  const branches = {
    cat: arg.body(Type.Object({ lives: Integer })),
    dog: arg.resolve({ name: arg.query() }, async values => values)
  }
  for (const selector of [
    arg.path('kind'),
    arg.resolve({ kind: arg.path() }, async ({ kind }) => kind)
  ]) {
    const send = await route(t, { pet: arg.select(selector, branches) }, { url: '/:kind' })
    t.strictSame((await send({ url: '/cat', ...json({ lives: 9 }) })).args, { pet: { lives: 9 } })
    t.strictSame((await send('/dog?name=Rex')).args, { pet: { name: 'Rex' } })
    t.strictSame(brief(await send('/dog')), ['query name required'])
    t.equal((await send('/constructor')).error.message, 'path kind must be one of: cat, dog')
  }
})

t.test('orNotFound and attempt', async t => {
  const Item = arg
    .resolve({ id: arg.query(Integer) }, async ({ id }) => [null, 0][id])
    .orNotFound('No such item')
  const send = await route(t, { item: Item.attempt() })
  t.strictSame((await send('/?id=1')).args.item, { ok: true, value: 0 })
  t.match((await send('/?id=x')).args.item, { ok: false, issues: [{ name: 'id', code: 'type' }] })
  t.match(await send('/?id=0'), { status: 404, error: { message: 'No such item' } })

  const mixed = arg.object({
    a: arg.resolve({}, async () => 1).check(() => false, 'is bad'),
    b: arg.resolve({}, () => {
      throw failure('thrown')
    })
  })
  t.equal(
    (await (await route(t, { v: mixed.attempt() }))()).status,
    418,
    'a thrown error passes through, even behind an issue'
  )
})

t.test('an invalid request starts no resolver, even when the issue takes time to find', async t => {
  let started = 0
  const send = await route(t, {
    a: arg.resolve({}, () => ++started),
    slow: arg.query().check(() => sleep(10, false), 'is bad'),
    n: arg.query(Integer)
  })
  t.strictSame(
    [brief(await send('/?slow=1&n=x')), (await send('/?slow=1&n=1')).status, started],
    [['query slow check', 'query n type'], 400, 0]
  )
})

t.test('a shared resolver runs once, and its issues are reported once', async t => {
  let runs = 0
  const User = arg.resolve({ id: arg.query(Integer) }, async ({ id }) => {
    runs++
    return id === 0 ? undefined : { id }
  })
  const send = await route(t, {
    guard: arg.guard({ User }, () => true),
    a: User.log(),
    b: arg.resolve({ user: User.orNotFound() }, ({ user }) => user),
    c: arg.object({ User }),
    id: arg.query(Integer)
  })
  const { args } = await send('/?id=1')
  t.strictSame([runs, args.a === args.b, args.a === args.c.User], [1, true, true])
  t.strictSame([(await send('/?id=0')).status, runs], [404, 2])
  const unguarded = await route(t, { a: User, b: arg.object({ User }), id: arg.query(Integer) })
  t.strictSame(brief(await unguarded('/?id=x')), ['query id type'])
})

t.test(
  'independent resolvers overlap, and a dependent one does not wait for strangers',
  async t => {
    const [aStarted, cRan] = [signal(), signal()]
    const B = arg.resolve({}, () => aStarted.then(() => 'b'))
    const send = await route(t, {
      b: B,
      a: arg.resolve({}, () => {
        aStarted.fire()
        return cRan
      }),
      c: arg.resolve({ B }, ({ B }) => {
        cRan.fire('a')
        return `${B}c`
      })
    })
    t.strictSame((await send()).args, { b: 'b', a: 'a', c: 'bc' })
  }
)

t.test('the first failure in declared order is reported, after all have settled', async t => {
  let settled = false
  const send = await route(t, {
    a: arg.resolve({}, async () => {
      await sleep(10)
      throw failure('first')
    }),
    b: arg.resolve({}, () => {
      throw failure('second')
    }),
    c: arg.resolve({}, async () => {
      await sleep(30)
      settled = true
    })
  })
  t.strictSame([(await send()).error.message, settled], ['first', true])
})

t.test('a value that has a then is handed over as it is', async t => {
  const query = { then: () => t.fail('awaited') }
  const send = await route(t, {
    query: arg.value(query),
    other: arg.resolve({}, async () => 1),
    inner: arg.object({ query: arg.value(query) })
  })
  t.equal((await send()).args.query, query)
})

t.test('a route with nothing async creates no promise', async t => {
  const app = await createApp(t)
  let promises = 0
  const counter = createHook({
    init: (id, type) => {
      if (type === 'PROMISE') promises++
    }
  })
  const args = {
    g: arg.guard({ k: arg.header() }, () => true),
    r: arg.resolve({ n: arg.query(Integer).check(Boolean, 'x') }, ({ n }) => n)
  }
  app.get(
    '/',
    {
      schema: { args },
      onRequest(request, reply, done) {
        counter.enable()
        done()
      }
    },
    ({ args }) => {
      counter.disable()
      return args
    }
  )
  t.strictSame(
    [(await app.inject({ url: '/?n=1', headers: { k: '1' } })).json(), promises],
    [{ g: true, r: 1 }, 0]
  )
})

/** Pino 9, which older Fastify brings, writes the key of a child logger as it is. */
function loggerEscapesKeys() {
  let line
  const stream = { write: text => (line = text) }
  Fastify({ logger: { stream } }).log.child({ '"': 1 }).info('')
  return line.includes('\\"')
}

t.test('log puts the value on later lines, a refusal and the completion too', async t => {
  const name = loggerEscapesKeys() ? 'a"b' : 'a-b'
  const lines = []
  const send = await route(
    t,
    {
      userId: arg.guard({ id: arg.header() }, ({ id }) => id).log(),
      n: arg.query(Integer).log(name)
    },
    { server: { logger: logTo(lines) } }
  )
  await send({ url: '/?n=1', headers: { id: '"}\\' } })
  t.match(lines.at(-1), { msg: 'request completed', userId: '"}\\', [name]: 1 })
  await send({ headers: { id: '7' } })
  t.match(lines.slice(-2), [{ msg: 'query n is required', userId: '7' }, { userId: '7' }])
})

t.test('an input that every branch of firstOf reads does not pick one', async t => {
  const by = key => arg.object({ org: arg.path(), [key]: arg.query() })
  const send = await route(t, { v: arg.firstOf(by('id'), by('name')) }, { url: '/:org' })
  t.strictSame((await send('/a?name=b')).args.v, { org: 'a', name: 'b' })
  t.equal((await send('/a')).error.message, 'query id is required, or else query name')
})

t.test('a body that only another branch of select reads is a 415', async t => {
  const send = await route(t, {
    v: arg.select(arg.query('as'), { json: arg.body().optional(), form: arg.form().optional() })
  })
  t.strictSame(
    [
      (await send({ url: '/?as=json', ...body('v=1', FORM_TYPE) })).status,
      (await send({ url: '/?as=form', ...json({ v: 1 }) })).status
    ],
    [415, 415]
  )
})

t.test('issues come before a 404', async t => {
  const send = await route(t, { id: arg.query().optional().orNotFound(), n: arg.query(Integer) })
  t.strictSame([(await send('/?n=x')).status, (await send('/?n=1')).status], [400, 404])
})

import cookie from '@fastify/cookie'
import jwt from '@fastify/jwt'
import rateLimit from '@fastify/rate-limit'
import session from '@fastify/session'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, createApp, head, json, route, sleep } from '../helpers.js'

const Deny = arg.guard({}, () => false)
const ok = async () => ({})

t.test('a guard refuses before the body is read and before any 400', async t => {
  const send = await route(t, { n: arg.query(Type.Integer()), b: arg.body(), Deny })
  t.equal((await send(body('{broken'))).status, 403)
  t.equal((await send(body('x', 'image/png'))).status, 403)
  t.equal(
    (await send.raw(head('POST /', { 'content-type': 'application/json', 'content-length': 100 })))
      .status,
    403,
    'the body never comes'
  )
})

t.test("a guard's own bad input is a 400, or with a challenge a 401", async t => {
  t.strictSame(
    brief(
      await (
        await route(t, { n: arg.query(), g: arg.guard({ key: arg.header() }, () => true) })
      )()
    ),
    ['header key required']
  )
  const send = await route(t, {
    g: arg.guard({ key: arg.header() }, () => false, { challenge: 'Key' })
  })
  for (const headers of [{}, { key: 'wrong' }]) {
    t.match(await send({ headers }), {
      status: 401,
      response: { headers: { 'www-authenticate': 'Key' } }
    })
  }
  const byId = await route(
    t,
    {
      g: arg.guard({ id: arg.path(Type.Integer()), key: arg.header() }, () => true, {
        challenge: 'Key'
      })
    },
    { url: '/:id' }
  )
  t.strictSame(
    [(await byId({ url: '/x', headers: { key: 'k' } })).status, (await byId('/x')).status],
    [400, 401]
  )
})

t.test('anything falsy or an Error denies, and so does any throw', async t => {
  for (const result of [false, 0, 0n, '', null, undefined, NaN, new Error('secret')]) {
    for (const guard of [() => result, async () => result]) {
      t.match(await (await route(t, { g: arg.guard({}, guard) }, { companions: [] }))(), {
        status: 403,
        args: undefined,
        error: { message: /^Forbidden$/ }
      })
    }
    for (const guard of [
      () => {
        throw result
      },
      () => Promise.reject(result)
    ]) {
      t.match(await (await route(t, { g: arg.guard({}, guard) }, { companions: [] }))(), {
        status: 500,
        args: undefined
      })
    }
  }
})

t.test('a nested guard runs first', async t => {
  const nests = [
    arg.object({ a: arg.object({ Deny }) }),
    arg.resolve({ bad: arg.query(), Deny }, () => 1),
    arg.select(Deny, { a: arg.value(1) }),
    Deny.convert(() => 1),
    arg.guard({ Deny }, () => true)
  ]
  for (const v of nests) {
    t.equal((await (await route(t, { n: arg.query(), v }))(body('{broken'))).status, 403)
  }
})

t.test('the order of a request', async t => {
  const order = []
  const note = (name, inputs = {}, options) =>
    arg.guard(
      inputs,
      async () => {
        order.push(`${name} starts`)
        await sleep(2)
        return order.push(name)
      },
      options
    )
  const hook = name => async () => {
    order.push(name)
  }
  const send = await route(
    t,
    {
      resolver: arg.resolve({}, hook('resolver')),
      late: note('late', {}, { stage: 'preHandler' }),
      parsed: note('parsed', { body: arg.body() }),
      raw: note('raw', { raw: arg.rawBody() }),
      outer: note('outer', { inner: note('inner') })
    },
    {
      options: { preValidation: hook('parsing'), preHandler: hook('route preHandler') },
      setup: app =>
        app
          .addArgs({ scope: note('scope') })
          .addHook('onRequest', hook('onRequest'))
          .addHook('preHandler', hook('app preHandler'))
    }
  )
  await send(json({}))
  const guards = names => names.flatMap(name => [`${name} starts`, name])
  t.strictSame(order, [
    'onRequest',
    ...guards(['scope', 'raw', 'inner', 'outer']),
    'parsing',
    'app preHandler',
    'route preHandler',
    ...guards(['late', 'parsed']),
    'resolver'
  ])
})

t.test('the rate limit comes first, in either order and in any hook', async t => {
  for (const hook of ['onRequest', 'preHandler']) {
    const plugins = [[fastifyArgs], [rateLimit, { max: 1, hook }]]
    for (const order of [plugins, plugins.toReversed()]) {
      const app = Fastify()
      for (const plugin of order) await app.register(...plugin)
      app.get(
        '/',
        {
          schema: {
            args: {
              g: arg.guard({}, () => false, { stage: hook === 'onRequest' ? 'preParsing' : hook })
            }
          }
        },
        ok
      )
      t.strictSame(
        [(await app.inject('/')).statusCode, (await app.inject('/')).statusCode],
        [403, 429]
      )
    }
  }
})

t.test('firstOf of guards', async t => {
  const ran = []
  const guard = name =>
    arg.guard(
      { id: arg.path(), tenant: arg.header(), [name]: arg.header() },
      values => ran.push(name) && values[name] === 'good' && name,
      { challenge: name }
    )
  const Admin = arg.guard({ token: guard('token') }, ({ token }) => `admin by ${token}`)
  const send = await route(
    t,
    {
      who: arg.firstOf(
        Admin,
        arg.resolve(
          {
            key: guard('key').check(async () => true, 'unused'),
            id: arg.path().convert(async id => id)
          },
          async ({ key }) => ran.push('lookup') && key
        )
      ),
      n: arg.query()
    },
    { url: '/:id' }
  )
  const sendWith = (headers, url = '/1?n=1') => send({ url, headers: { tenant: 'a', ...headers } })
  t.match(await sendWith({}, '/1'), {
    status: 401,
    response: { headers: { 'www-authenticate': 'token, key' } }
  })
  t.equal((await sendWith({ token: 'bad', key: 'good' })).status, 401)
  t.equal((await sendWith({ key: 'good' }, '/1')).status, 400)
  t.strictSame(ran, ['token', 'key'])
  t.equal((await sendWith({ token: 'good' })).args.who, 'admin by token')
  t.equal((await sendWith({ key: 'good' })).args.who, 'key')
})

t.test(
  'a resolver or guard that replies stops the handler, under an async onSend hook too',
  async t => {
    const replies = [
      [
        302,
        (_, { reply }) => {
          reply.redirect('/login')
        }
      ],
      [302, (_, { reply }) => reply.redirect('/login')],
      [302, async (_, { reply }) => reply.redirect('/login')],
      [
        302,
        async (_, { reply }) => {
          reply.redirect('/login')
          return 'a value'
        }
      ],
      [
        302,
        (_, { reply }) => {
          reply.redirect('/login')
          throw new Error('late')
        }
      ],
      [
        404,
        (_, { reply }) => {
          reply.callNotFound()
          return true
        }
      ],
      [
        200,
        (_, { reply }) => {
          reply.hijack().raw.end()
          return true
        }
      ]
    ]
    for (const builder of [arg.resolve, arg.guard]) {
      for (const [status, resolve] of replies) {
        const v = arg.resolve({ first: builder({}, resolve) }, () =>
          t.fail('a dependent resolver ran')
        )
        const send = await route(
          t,
          { v },
          { companions: [], setup: app => app.addHook('onSend', () => sleep(5)) }
        )
        t.match(await send(), { status, args: undefined })
      }
    }
  }
)

t.test('beside @fastify/jwt and @fastify/session', async t => {
  const secret = 'a secret of at least thirty-two characters'
  const app = await createApp(t, {
    companions: [[jwt, { secret }], cookie, [session, { secret, cookie: { secure: false } }]]
  })
  const Token = arg.guard({}, (_, { request }) => request.jwtVerify())
  const Member = arg.guard(
    { name: arg.request(request => request.session.name).optional() },
    ({ name }) => name
  )
  app.post('/login', { schema: { args: { Token } } }, async request => {
    request.session.name = request.args.Token.sub
  })
  app.get('/me', { schema: { args: { Member } } }, async ({ args }) => args.Member)
  await app.ready()

  t.strictSame(
    [(await app.inject().post('/login')).statusCode, (await app.inject('/me')).statusCode],
    [401, 403]
  )
  const login = await app
    .inject()
    .post('/login')
    .headers({ authorization: `Bearer ${app.jwt.sign({ sub: 'ada' })}` })
  t.equal(
    (await app.inject({ url: '/me', cookies: { sessionId: login.cookies[0].value } })).body,
    'ada'
  )
})

t.test('the credentials of a branch are those of its first guard', async t => {
  const byHeader = name => arg.guard({ sent: arg.header(name) }, () => name)
  const send = await route(t, {
    who: arg.firstOf(
      arg.guard({ key: byHeader('key'), tenant: arg.header() }, () => 'tenant'),
      byHeader('token')
    )
  })
  t.strictSame((await send({ headers: { tenant: 'a', token: 'b' } })).args, { who: 'token' })
})

t.test("the scope's guard runs before one under a numeric key", async t => {
  t.equal(
    (
      await (
        await route(
          t,
          { 1: arg.guard({}, () => t.fail('it ran first')) },
          { setup: app => app.addArgs({ Deny }) }
        )
      )()
    ).status,
    403
  )
})

t.test('a reply through a helper on the request stops the rest, under an async onSend', async t => {
  const leave = (_, { request }) => request.toLogin() && true
  const later = first => arg.resolve({ first }, () => t.fail('a later resolver ran'))
  const kinds = [
    arg.guard({}, leave),
    arg.guard({}, async (...parameters) => leave(...parameters)),
    arg.guard({ body: arg.body() }, leave),
    arg.resolve({}, leave),
    arg.transaction({}, leave)
  ]
  for (const first of kinds) {
    const send = await route(
      t,
      { later: later(first) },
      {
        setup(app) {
          app.addHook('onRequest', async (request, reply) => {
            request.toLogin = () => reply.redirect('/login')
          })
          app.addHook('onSend', () => sleep(5))
        }
      }
    )
    const { status, args } = await send(json({}))
    t.strictSame([status, args], [302, undefined])
  }
})

t.test('a resolver that only starts the raw response is followed by the handler', async t => {
  const app = await createApp(t)
  const events = arg.resolve({}, (_, { reply }) => ({ raw: reply.raw.writeHead(200) }))
  app.get('/', { schema: { args: { events } } }, ({ args }) => {
    args.events.raw.end('data')
  })
  t.equal((await app.inject('/')).body, 'data')
})

t.test('what a hook sets after a guard has read the same source is bound', async t => {
  const Key = arg.guard({ key: arg.query(), id: arg.cookie() }, () => true)
  const preHandler = async request => {
    request.query.owner = 'hook'
    request.cookies.role = 'hook'
  }
  const send = await route(
    t,
    { Key, owner: arg.query(), role: arg.cookie(), either: arg.param('owner') },
    { options: { preHandler }, companions: [cookie] }
  )
  for (const rest of ['', '&x', '&x=%ff']) {
    const url = `/?key=k&owner=client${rest}`
    const { args } = await send({ url, headers: { cookie: 'id=1; role=client' } })
    t.strictSame(args, { Key: true, owner: 'hook', role: 'hook', either: 'hook' })
  }
})

t.test('so is what an earlier guard sets', async t => {
  const First = arg.guard({ key: arg.query() }, (_, { request }) => (request.query.owner = 'guard'))
  const Second = arg.guard({ owner: arg.query() }, ({ owner }) => owner)
  const send = await route(t, { First, Second })
  t.equal((await send('/?key=k&owner=client&x')).args.Second, 'guard')
})

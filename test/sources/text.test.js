import { parse } from 'node:querystring'
import { Type } from '@sinclair/typebox'
import cookie from '@fastify/cookie'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, FORM_TYPE, head, route, withQueryParser } from '../helpers.js'

const Strings = Type.Array(Type.String())

t.test('an argument takes its key as its name, a header in kebab-case', async t => {
  const send = await route(
    t,
    {
      id: arg.path(Type.Integer()),
      tail: arg.path('*'),
      q: arg.query(),
      transactionId: arg.header(),
      xAPIKey: arg.header(),
      kids: arg.header('isKidsProfile', Type.Boolean()),
      theme: arg.cookie(),
      method: arg.request(request => request.method),
      seven: arg.value(7)
    },
    { url: '/:id/*' }
  )
  const { args } = await send({
    url: '/5/a/b%20c?q=x',
    headers: { 'Transaction-ID': 't', 'x-api-key': 'k', ISKIDSPROFILE: 'on', cookie: 'theme=dark' }
  })
  t.strictSame(args, {
    id: 5,
    tail: 'a/b c',
    q: 'x',
    transactionId: 't',
    xAPIKey: 'k',
    kids: true,
    theme: 'dark',
    method: 'POST',
    seven: 7
  })
})

t.test('path parameters of every form that the router has', async t => {
  const send = await route(
    t,
    { a: arg.path(), b: arg.path(), n: arg.path(Type.Integer()), last: arg.path().optional() },
    { url: '/x::y/:a-:b/:n(^(?:\\d+)).png/:last?' }
  )
  t.strictSame((await send('/x:y/1-2/3.png')).args, { a: '1', b: '2', n: 3, last: undefined })
})

t.test('an escaped comma in a path is data in a list of free text', async t => {
  const send = await route(
    t,
    { first: arg.path(Strings), second: arg.path(Strings) },
    { url: '/v1/:first/:second' }
  )
  t.strictSame((await send('/v1/a,b/a%2Cb')).args, { first: ['a', 'b'], second: ['a,b'] })
  t.strictSame((await send('/v1/a%2Cb,%C3%A9/a,b?x=%2C')).args, {
    first: ['a,b', 'é'],
    second: ['a', 'b']
  })
})

t.test('parameters that share a segment each keep their own escapes', async t => {
  const cases = [
    ['/:first-:second', '/a%2Cb-a,b', ['a,b'], ['a', 'b']],
    ['/:first-:second', '/a,b-a%2Cb', ['a', 'b'], ['a,b']],
    ['/:first.:second', '/x,a,b.a%2Cb', ['x', 'a', 'b'], ['a,b']],
    ['/a,b::/a,b:::first-a,b.:second', '/a,b:/a,b:a%2Cb-a,b.a%2Cb', ['a,b'], ['a,b']],
    ['/:first(^[a,]{3}):second', '/a%2Caa,a', ['a,a'], ['a', 'a']],
    ['/a,b:first/:second', '/a,ba%2Cb/c', ['a,b'], ['c']]
  ]
  for (const [url, sent, first, second] of cases) {
    const send = await route(t, { first: arg.path(Strings), second: arg.path(Strings) }, { url })
    t.strictSame((await send(sent)).args, { first, second }, sent)
  }
})

t.test('whole sources', async t => {
  const send = await route(
    t,
    {
      params: arg.path(Type.Object({ id: Type.Integer() })),
      headers: arg.header(
        Type.Object({ transactionId: Type.String(), 'X-Count': Type.Optional(Type.Integer()) })
      ),
      query: arg.query(Type.Object({ page: Type.Integer({ default: 1 }) })),
      cookies: arg.cookie(Type.Record(Type.String(), Type.String()))
    },
    { url: '/:id' }
  )
  t.strictSame(
    (await send({ url: '/1', headers: { 'transaction-id': 't', 'x-count': '2', cookie: 'a.b=1' } }))
      .args,
    {
      params: { id: 1 },
      headers: { transactionId: 't', 'X-Count': 2 },
      query: { page: 1 },
      cookies: { 'a.b': '1' }
    }
  )
  t.strictSame(brief(await send({ url: '/1', headers: { 'x-count': 'x' } })), [
    'header transaction-id required',
    'header x-count type'
  ])
})

t.test('repeated headers', async t => {
  const send = await route(t, {
    one: arg.header().optional(),
    authorization: arg.header().optional(),
    many: arg.header(Strings).optional()
  })
  const sendHeaders = headers => send.raw(head('POST /', headers))
  t.strictSame(brief(await sendHeaders({ one: ['a', 'b'], authorization: ['a', 'b'] })), [
    'header one duplicate',
    'header authorization duplicate'
  ])
  t.strictSame((await sendHeaders({ one: ['a', 'a'], many: ['a,, b', 'W/"c,d"'] })).args, {
    one: 'a',
    authorization: undefined,
    many: ['a', 'b', 'W/"c,d"']
  })
  t.equal(
    (await sendHeaders({ one: Buffer.from('café').toString('latin1') })).args.one,
    'café',
    'UTF-8 bytes'
  )
  t.equal((await sendHeaders({ one: 'café' })).args.one, 'café', 'Latin-1 bytes')
})

t.test('a header under an authentication scheme', async t => {
  const send = await route(t, {
    token: arg.header('authorization', Type.String(), { scheme: 'Token' }).optional()
  })
  t.equal((await send({ headers: { authorization: 'token  abc' } })).args.token, 'abc')
  t.equal((await send({ headers: { authorization: 'Tokens abc' } })).args.token, undefined)
})

t.test('cookies', async t => {
  const send = await route(t, {
    v: arg.cookie(Strings).optional(),
    one: arg.cookie().optional(),
    sid: arg.cookie('sid', Type.Integer(), { signed: true }).optional()
  })
  const sendCookie = cookie => send({ headers: { cookie } })
  t.strictSame((await sendCookie('v=a%2Cb,c; one=%22q%22')).args, {
    v: ['a,b', 'c'],
    one: '"q"',
    sid: undefined
  })
  t.strictSame(brief(await sendCookie('one=a; one=b; v=caf%E9')), [
    'cookie v[0] encoding',
    'cookie one duplicate'
  ])
  const signed = encodeURIComponent(send.app.signCookie('42'))
  t.equal((await sendCookie(`sid=${signed}`)).args.sid, 42)
  for (const forged of ['42', signed.replace('42', '43'), '']) {
    t.strictSame(brief(await sendCookie(`sid=${forged}`)), ['cookie sid signature'])
  }
})

t.test('a signature is verified once, whether it is good or bad', async t => {
  const verified = []
  const secret = {
    sign: value => value,
    unsign(value) {
      verified.push(value)
      return { valid: value !== 'forged', value }
    }
  }
  const args = { sid: arg.cookie({ type: 'string' }, { signed: true }) }
  const send = await route(t, args, { companions: [[cookie, { secret }]] })
  t.equal((await send({ cookies: { sid: 'good' } })).args.sid, 'good')
  t.strictSame(brief(await send({ cookies: { sid: 'forged' } })), ['cookie sid signature'])
  t.strictSame(verified, ['good', 'forged'])
})

t.test('a guard reads a cookie although the cookie plugin parses later', async t => {
  const send = await route(
    t,
    { user: arg.guard({ sid: arg.cookie() }, ({ sid }) => sid) },
    { companions: [[cookie, { hook: 'preHandler' }]] }
  )
  t.strictSame((await send({ headers: { cookie: 'sid=1' } })).args, { user: '1' })
})

t.test('matrix variables', async t => {
  const send = await route(
    t,
    {
      car: arg.path(),
      year: arg.matrix(Type.Integer(), { of: 'car' }),
      colours: arg.matrix('colour', Strings, { of: 'car' }).optional(),
      all: arg.matrix(Type.Object({ used: Type.Boolean({ default: false }) }), { of: 'car' }),
      other: arg.path()
    },
    { url: '/:car/:other' }
  )
  t.strictSame(
    (await send('/golf%3Bgti;year=2012;colour=red,a%2Cb%3Bc;colour=x%3Dy;used/a;b')).args,
    {
      car: 'golf;gti',
      year: 2012,
      colours: ['red', 'a,b;c', 'x=y'],
      all: { used: true },
      other: 'a;b'
    }
  )
  t.strictSame(brief(await send('/golf/x;year=1')), ['path year required'])
})

t.test("the app's query parser and hooks keep their say", async t => {
  const querystringParser = text => ({
    ...parse(text),
    filter: { tags: ['a', 'b'], age: '3' },
    page: 2
  })
  const send = await route(
    t,
    {
      filter: arg.query('filter', Type.Object({ tags: Strings, age: Type.Integer() })),
      page: arg.query(Type.Integer()),
      v: arg.query(Strings),
      w: arg.query()
    },
    {
      server: withQueryParser(querystringParser),
      options: {
        preHandler: async request => {
          request.query.w = 'from a hook'
        }
      }
    }
  )
  t.strictSame((await send('/?v=a%2Cb,c&w=%E9')).args, {
    filter: { tags: ['a', 'b'], age: 3 },
    page: 2,
    v: ['a,b', 'c'],
    w: 'from a hook'
  })
  t.strictSame(brief(await send('/?v=caf%E9')), ['query v[0] encoding'])
})

t.test('a list that the query parser has made an object with index keys, as qs does', async t => {
  const querystringParser = () => ({ v: { 0: { n: '1' }, 25: { n: '2' } } })
  const send = await route(
    t,
    { v: arg.query(Type.Array(Type.Object({ n: Type.Optional(Type.Integer()) }))) },
    { server: withQueryParser(querystringParser) }
  )
  t.strictSame((await send('/?v')).args, { v: [{ n: 1 }, { n: 2 }] })
})

t.test('the request stays as it was', async t => {
  const send = await route(
    t,
    { id: arg.path(Type.Integer()), q: arg.query(Type.Boolean()), n: arg.form(Type.Integer()) },
    { url: '/:id' }
  )
  const { request } = await send({ url: '/1?q', ...body('n=1&x=%2C', FORM_TYPE) })
  t.same(
    [request.params, request.query, request.body].map(part => ({ ...part })),
    [{ id: '1' }, { q: '' }, { n: '1', x: ',' }]
  )
  t.equal(typeof request.params.id, 'string')
})

import { createHmac } from 'node:crypto'
import { runInNewContext } from 'node:vm'
import { sign } from '@octokit/webhooks-methods'
import { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import { apiKey, basic, bearer, signedBody } from 'fastify-args/security'
import t from 'tap'
import { head, logTo, route } from '../helpers.js'

const base64 = text => Buffer.from(text).toString('base64')
const verifyToken = token => token === 'SECRET-good' && 'ada'
const verifyUser = async ({ username, password }) => password === 'SECRET:gööd' && username

const SCHEMES = {
  apiKey: [
    options => apiKey({ keys: ['other', 'SECRET-good'], ...options }),
    'x-api-key',
    'SECRET-good',
    'SECRET-good',
    ['', 'SECRET-bad', 'SECRET-good2', 'secret-good'],
    /^ApiKey /
  ],
  bearer: [
    options => bearer(verifyToken, options),
    'authorization',
    'bearer  SECRET-good',
    'ada',
    ['', 'Bearer', 'Bearer SECRET-bad', 'Bearer SECRET-good x', 'SECRET-good', 'Basic SECRET-good'],
    /^Bearer realm="api"(, error="invalid_token")?$/
  ],
  basic: [
    options => basic(verifyUser, options),
    'authorization',
    `Basic ${base64('ada:SECRET:gööd')}`,
    'ada',
    [
      '',
      'Basic',
      'Basic SECRET!',
      `Basic ${base64('SECRET')}`,
      `Basic ${base64('ada:SECRET')}`,
      `Basic ${base64('a\nda:SECRET:gööd')}`
    ],
    /^Basic realm="api", charset="UTF-8"$/
  ]
}

for (const [name, [make, header, good, value, bad, challenge]] of Object.entries(SCHEMES)) {
  for (const optional of [false, true]) {
    t.test(`${name}${optional ? ', optional' : ''}`, async t => {
      const lines = []
      const v = make({ optional })
      const send = await route(t, { v }, { server: { logger: logTo(lines) } })
      t.strictSame((await send({ headers: { [header]: good } })).args, { v: value })
      t.equal((await send()).status, optional ? 200 : 401)
      for (const sent of bad) {
        const { status, response } = await send({ headers: { [header]: sent } })
        t.match(
          [status, response.headers['www-authenticate'], response.body.includes('SECRET')],
          [401, challenge, false],
          sent
        )
      }
      t.equal(
        (await send.raw(head('POST /', { [header]: [good, bad[2]] }))).status,
        401,
        'sent twice'
      )
      t.notMatch(JSON.stringify(lines), /SECRET|U0VDUkVU|YWRh/)
      t.strictSame(
        send.app.describeArgs()[0].guards.map(guard => guard === v),
        optional ? [] : [true]
      )
    })
  }
}

t.test('a choice of schemes, two of them in one header', async t => {
  const send = await route(t, {
    v: arg.firstOf(
      bearer(verifyToken, { realm: 'a"b' }),
      basic(verifyUser),
      apiKey({ header: 'Key', verify: (key, { request }) => request.method })
    )
  })
  const bound = async headers => (await send({ headers })).args?.v
  t.strictSame(
    [
      await bound({ authorization: 'Bearer SECRET-good' }),
      await bound({ authorization: `Basic ${base64('bo:SECRET:gööd')}` }),
      await bound({ key: 'k' })
    ],
    ['ada', 'bo', 'POST']
  )
  t.equal(
    (await send()).response.headers['www-authenticate'],
    'Bearer realm="a\\"b", Basic realm="api", charset="UTF-8", ApiKey realm="api", header="Key"'
  )
})

t.test('signedBody', async t => {
  let parsed = 0
  const send = await route(
    t,
    {
      raw: signedBody({ header: 'X-Hub-Signature-256', prefix: 'sha256=', secret: ['new', 'old'] }),
      event: arg.body()
    },
    {
      setup: app =>
        app.addContentTypeParser(
          'application/json',
          { parseAs: 'string' },
          async (request, text) => ++parsed && JSON.parse(text)
        )
    }
  )
  const deliver = (payload, signature) =>
    send({
      payload,
      headers: {
        'content-type': 'application/json',
        ...(signature === undefined ? {} : { 'x-hub-signature-256': signature })
      }
    })
  const payload = '{ "é": 1 }'
  const signature = await sign('old', payload)
  for (const wrong of [
    undefined,
    '',
    'sha256=',
    signature.slice(7),
    `${signature}zz`,
    signature.slice(0, -2),
    await sign('other', payload)
  ]) {
    t.equal((await deliver(payload, wrong)).status, 401)
  }
  t.strictSame([(await deliver('{broken', signature)).status, parsed], [401, 0])
  t.strictSame((await deliver(payload, signature)).args, {
    raw: Buffer.from(payload),
    event: { é: 1 }
  })

  const other = await route(t, {
    raw: signedBody({ header: 'Sig', secret: Buffer.of(1), algorithm: 'sha1', encoding: 'base64' })
  })
  t.equal(
    (await other({ headers: { sig: createHmac('sha1', Buffer.of(1)).digest('base64') } })).status,
    200,
    'over an empty body'
  )
})

t.test('an empty or undefined secret or key list throws', async t => {
  for (const make of [
    ...[undefined, [], [''], [undefined], ['a', ' '], 'key'].map(keys => () => apiKey({ keys })),
    ...[undefined, '', [], ['a', undefined], Buffer.alloc(0)].map(
      secret => () => signedBody({ header: 'Sig', secret })
    ),
    () => apiKey(),
    () => apiKey({ keys: ['a'], verify: () => true }),
    () => bearer(),
    () => basic(verifyUser, { realm: 'a\r\nb' }),
    () => signedBody({ header: 'Sig', secret: 'a', algorithm: 'none' })
  ]) {
    t.throws(make, { code: 'FST_ARGS_INVALID_OPTION' })
  }
})

t.test('a choice of optional credentials lets an anonymous request in', async t => {
  const send = await route(t, {
    v: arg.firstOf(
      bearer(verifyToken, { optional: true }),
      basic(verifyUser, { optional: true }),
      apiKey({ keys: ['k'], optional: true })
    )
  })
  t.equal(
    (await send({ headers: { authorization: `Basic ${base64('bo:SECRET:gööd')}` } })).args.v,
    'bo'
  )
  t.strictSame(
    [(await send()).args, (await send({ headers: { 'x-api-key': 'k' } })).args],
    [{ v: undefined }, { v: 'k' }]
  )
  t.equal((await send({ headers: { 'x-api-key': 'wrong' } })).status, 401)
})

const challengeTo = async (send, request) =>
  (await send(request)).response.headers['www-authenticate']

for (const optional of [false, true]) {
  const kind = optional ? ', optional' : ''

  t.test(`only a bearer token that was sent is called invalid${kind}`, async t => {
    const send = await route(t, { v: bearer(verifyToken, { optional }) })
    for (const [authorization, challenge] of [
      ['Bearer SECRET-bad', 'Bearer realm="api", error="invalid_token"'],
      ['Bearer SECRET good', 'Bearer realm="api", error="invalid_token"'],
      ['Basic SECRET-good', 'Bearer realm="api"'],
      ['', 'Bearer realm="api"']
    ]) {
      t.equal(await challengeTo(send, { headers: { authorization } }), challenge, authorization)
    }
    t.equal(await challengeTo(send), optional ? undefined : 'Bearer realm="api"')
  })

  t.test(`a 401 that verify throws has a challenge${kind}`, async t => {
    class Expired extends Error {}
    const failing = fields => Object.freeze(Object.assign(new Error('No'), fields))
    const own = { 'www-authenticate': 'Own' }
    const headers = { authorization: 'Bearer a', 'x-api-key': 'a' }
    for (const [thrown, status, isChallenged] of [
      [failing({ statusCode: 401 }), 401, true],
      [failing({ status: 401 }), 401, true],
      [new Expired(), 401, true],
      [failing({ statusCode: 401, headers: own }), 401, 'Own'],
      [failing({ statusCode: 403 }), 403, false],
      [failing(), 500, false]
    ]) {
      const throwing = () => {
        throw thrown
      }
      const mapped = {
        companions: [errors],
        setup: app => app.mapError(Expired, () => ({ status: 401 }))
      }
      for (const [v, challenge] of [
        [bearer(throwing, { optional }), 'Bearer realm="api", error="invalid_token"'],
        [
          apiKey({ verify: async () => throwing(), optional }),
          'ApiKey realm="api", header="X-API-Key"'
        ]
      ]) {
        const send = await route(t, { v }, thrown instanceof Expired ? mapped : {})
        const { response } = await send({ headers })
        const expected = isChallenged === true ? challenge : isChallenged || undefined
        t.strictSame(
          [response.statusCode, response.headers['www-authenticate']],
          [status, expected]
        )
      }
    }
  })

  for (const [place, carrying] of Object.entries({
    query: (...keys) => ({ url: `/?${keys.map(key => `key=${key}`).join('&')}` }),
    cookie: (...keys) => ({ headers: { cookie: keys.map(key => `key=${key}`).join('; ') } })
  })) {
    t.test(`an API key in the ${place}${kind}`, async t => {
      const send = await route(t, { v: apiKey({ [place]: 'key', keys: ['a,b'], optional }) })
      t.strictSame((await send(carrying('a,b'))).args, { v: 'a,b' })
      t.equal(
        (await send({ headers: { key: 'a,b', 'x-api-key': 'a,b' } })).status,
        optional ? 200 : 401
      )
      for (const keys of [['a'], [''], ['%ff'], ['a', 'a,b']]) {
        t.equal(
          await challengeTo(send, carrying(...keys)),
          `ApiKey realm="api", ${place}="key"`,
          `${keys}`
        )
      }
    })
  }
}

t.test('another word before the token', async t => {
  const send = await route(t, {
    v: arg.firstOf(
      bearer(verifyToken, { scheme: 'Token' }),
      bearer(() => 'other')
    )
  })
  const bound = async authorization => (await send({ headers: { authorization } })).args?.v
  t.strictSame([await bound('token SECRET-good'), await bound('Bearer x')], ['ada', 'other'])
  t.equal(await challengeTo(send), 'Token realm="api", Bearer realm="api"')
})

t.test('verify may send the reply, and an error of any realm denies', async t => {
  const headers = { authorization: 'Bearer a' }
  const redirect = (_, { reply }) => reply.redirect('/login')
  const foreign = runInNewContext('new Error("No")')
  for (const [verify, status] of [
    [redirect, 302],
    [async (...given) => redirect(...given), 302],
    [() => foreign, 401]
  ]) {
    t.match(await (await route(t, { v: bearer(verify) }))({ headers }), { status, args: undefined })
  }
})

t.test('a bad scheme or place throws', async t => {
  for (const make of [
    ...['', 'To ken', 1].map(scheme => () => bearer(verifyToken, { scheme })),
    ...[{ query: '' }, { cookie: 'a;b' }, { query: 'a\n' }, { header: 'a', query: 'a' }].map(
      place => () => apiKey({ keys: ['a'], ...place })
    )
  ]) {
    t.throws(make, { code: 'FST_ARGS_INVALID_OPTION' })
  }
})

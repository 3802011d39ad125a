import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import response from 'fastify-args/response'
import t from 'tap'
import { createApp } from '../helpers.js'

const USER = {
  id: 1,
  name: 'A "d" a',
  nation: 'no',
  password: 'SECRET',
  repos: [{ id: 2, key: 'SECRET', owner: null }],
  team: { id: 3, key: 'SECRET' }
}
const User = Type.Object({
  id: Type.Integer(),
  name: Type.String(),
  team: Type.Object({ id: Type.Integer() })
})
const envelope = { code: 'status', message: 'msg', data: 'result' }
const get = async (app, url, fields) =>
  (await app.inject({ url, query: fields === undefined ? {} : { fields } })).json()

t.test('masks', async t => {
  const app = (await createApp(t, { companions: [[response, { fields: {} }]] })).get(
    '/',
    async () => [USER]
  )
  for (const [mask, expected] of [
    ['', USER],
    ['*', USER],
    ['id,team.id', { id: 1, team: { id: 3 } }],
    ['repos[id, owner]', { repos: [{ id: 2, owner: null }] }],
    ['(repos,team)[id]', { repos: [{ id: 2 }], team: { id: 3 } }],
    ['na*', { name: USER.name, nation: 'no' }],
    ['*i*n', { nation: 'no' }],
    ['name.first,unknown', {}],
    ['-password,-repos,-na*,-team.key', { id: 1, team: { id: 3 } }],
    ['team[-key]', { team: { id: 3 } }],
    ['*.id', { repos: [{ id: 2 }], team: { id: 3 } }],
    ['**', USER],
    ['**.id', { id: 1, repos: [{ id: 2, owner: null }], team: { id: 3 } }],
    ['team.**.key,id.**', { id: 1, team: { key: 'SECRET' } }],
    ['-**.(key,password,na*,owner)', { id: 1, repos: [{ id: 2 }], team: { id: 3 } }],
    ['team.**[-key]', { team: { id: 3 } }],
    ['n**n', { nation: 'no' }],
    [['id', 'nation'], { id: 1, nation: 'no' }]
  ]) {
    t.strictSame(await get(app, '/', mask), [expected], String(mask))
  }
})

t.test('a malformed mask is a 400 before the handler runs', async t => {
  const app = (await createApp(t, { companions: [[response, { fields: {} }]] })).get('/', () =>
    t.fail('the handler ran')
  )
  for (const mask of [
    'a[',
    'a]',
    'a,,b',
    'a.',
    '(a',
    '--a',
    '-a[-b]',
    'a[b]c',
    'a'.repeat(1001),
    'a.'.repeat(10) + 'a',
    '('.repeat(900),
    '(a,b,c,d).'.repeat(5) + 'a'
  ]) {
    t.match(
      await get(app, '/', mask),
      { statusCode: 400, message: /^query fields must be a field mask/ },
      mask.slice(0, 20)
    )
  }
})

t.test('no mask shows what allow or the response schema hides', async t => {
  const app = await createApp(t, {
    companions: [[response, { fields: { allow: '-password,-*.key' } }]]
  })
  app.get('/denied', async () => USER)
  app.get(
    '/listed',
    {
      config: { response: { fields: { allow: async ({ args }) => args.view } } },
      schema: { args: { view: arg.value('id,(repos,team)[id]') } }
    },
    async () => USER
  )
  app.get(
    '/schema',
    { config: { response: { fields: { allow: '*' } } }, schema: { response: { 200: User } } },
    async () => USER
  )
  app.get('/renamed', { config: { response: { fields: { param: 'fields' } } } }, async () => USER)
  app.get(
    '/missed',
    { config: { response: { fields: { allow: () => undefined } } } },
    async () => USER
  )

  let shown = 0
  const mask = fc.string({
    unit: fc.constantFrom(
      '*',
      'password',
      'pass*',
      'key',
      'team',
      'repos',
      'id',
      '-',
      ',',
      '.',
      '[',
      ']',
      '(',
      ')',
      'team.',
      ',*',
      '[*]',
      '[-id]'
    ),
    maxLength: 6
  })
  await t.resolves(
    fc.assert(
      fc.asyncProperty(
        mask,
        fc.constantFrom('/denied', '/listed', '/schema', '/renamed'),
        async (fields, url) => {
          const { statusCode, body } = await app.inject({ url, query: { fields } })
          if (statusCode === 200) shown++
          return [200, 400].includes(statusCode) && !body.includes('SECRET')
        }
      ),
      { seed: 1, numRuns: 1500 }
    )
  )
  t.ok(shown > 200)
  t.strictSame(await get(app, '/listed'), { id: 1, repos: [{ id: 2 }], team: { id: 3 } })
  t.equal((await get(app, '/missed')).statusCode, 500)
})

t.test('a large integer keeps its digits', async t => {
  const app = await createApp(t, { companions: [[response, { fields: {} }]] })
  app.get(
    '/',
    { schema: { response: { 200: Type.Object({ id: Type.Integer(), n: Type.Integer() }) } } },
    async () => ({ id: 2n ** 63n - 1n, n: 1 })
  )
  t.equal((await app.inject('/?fields=id')).body, '{"id":9223372036854775807}')
})

const FEATURES = {
  envelope: { envelope },
  fields: { fields: {} },
  notFound: { notFound: true },
  together: { envelope, fields: {}, notFound: true }
}
for (const [title, options] of Object.entries(FEATURES)) {
  for (const [beside, companions] of Object.entries({
    alone: [[response, options]],
    'after errors': [errors, [response, options]],
    'before errors': [[response, options], errors]
  })) {
    t.test(`${title}, ${beside}`, async t => {
      const app = await createApp(t, { companions })
      const wrapped = (status, msg, result) => (options.envelope ? { status, msg, result } : result)
      for (const [prefix, schema] of [
        ['/plain', {}],
        ['/typed', { response: { 200: User } }]
      ]) {
        app.get(`${prefix}/user`, { schema }, async () => ({ id: 1, name: 'Ada', team: { id: 3 } }))
        app
          .get(`${prefix}/null`, { schema }, async () => null)
          .get(`${prefix}/undefined`, { schema }, async () => {})
        app.get(`${prefix}/error`, { schema }, async () => {
          throw Object.assign(new Error('Taken'), { statusCode: 409 })
        })
      }
      for (const prefix of ['/plain', '/typed']) {
        t.strictSame(
          await get(app, `${prefix}/user`, 'id'),
          wrapped(200, 'OK', options.fields ? { id: 1 } : { id: 1, name: 'Ada', team: { id: 3 } })
        )
        t.match(
          await get(app, `${prefix}/error`, 'id'),
          wrapped(409, 'Taken', beside === 'alone' ? { message: 'Taken' } : { detail: 'Taken' })
        )
        if (!options.notFound) continue
        for (const url of ['null', 'undefined']) {
          t.match(
            await get(app, `${prefix}/${url}`),
            wrapped(404, 'Not Found', { code: 'FST_ARGS_NOT_FOUND' })
          )
        }
        t.equal((await app.inject().head(`${prefix}/null`)).statusCode, 404)
      }
    })
  }
}

t.test('what passes untouched, and what a route or inner scope overrides', async t => {
  const app = await createApp(t, { companions: [[response, FEATURES.together]] })
  const asJson = reply => reply.type('application/json')
  app
    .get('/stream', (_, reply) => asJson(reply).send(Readable.from(['{"a":1}'])))
    .get('/buffer', (_, reply) => asJson(reply).send(Buffer.from('{"a":1}')))
  app
    .get('/text', async () => 'text')
    .get('/none', (_, reply) => reply.code(204).send())
    .post('/null', async () => null)
  app.get('/bare', { config: { response: { envelope: false, notFound: false } } }, async () => null)
  app.register(async scope => {
    await scope.register(response, { envelope: { data: 'inner' } })
    scope.get('/inner', async () => [])
  })
  const bodies = await Promise.all(
    [
      '/stream',
      '/buffer',
      '/text',
      '/none',
      { method: 'POST', url: '/null' },
      '/bare',
      '/inner'
    ].map(async request => (await app.inject(request)).body)
  )
  t.strictSame(bodies, [
    '{"a":1}',
    '{"a":1}',
    'text',
    '',
    '{"status":200,"msg":"OK","result":null}',
    'null',
    '{"status":200,"msg":"OK","inner":[]}'
  ])
})

t.test('a bad option stops start-up', async t => {
  for (const options of [
    { notfound: true },
    { envelope: { code: 'data' } },
    { fields: { allow: 'a[' } },
    { fields: { allow: undefined } }
  ]) {
    await t.rejects(createApp(t, { companions: [[response, options]] }), {
      code: 'FST_ARGS_INVALID_OPTION'
    })
    const app = await createApp(t, { companions: [response] })
    t.throws(() => app.get('/', { config: { response: options } }, async () => ({})), {
      code: 'FST_ARGS_INVALID_OPTION',
      message: /^GET \//
    })
  }
})

t.test('** hides a name at every level', async t => {
  const app = await createApp(t, {
    companions: [[response, { fields: { allow: '-**.password' } }]]
  })
  let sent
  app.get('/', async () => sent)
  const name = fc.constantFrom('password', 'passwords', 'a', '**')
  const { value } = fc.letrec(tie => ({
    value: fc.oneof(
      { maxDepth: 12, depthSize: 'large' },
      fc.integer(),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(name, tie('value'), { maxKeys: 3 })
    )
  }))
  const hiding = (key, item) => (key === 'password' ? undefined : item)
  const property = fc.asyncProperty(
    value,
    fc.constantFrom('', '**', '**.**'),
    async (data, fields) => {
      sent = [data]
      return (
        (await app.inject({ url: '/', query: { fields } })).body === JSON.stringify(sent, hiding)
      )
    }
  )
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 300 }))

  sent = { password: 1, a: [{ b: { password: 2 } }] }
  t.strictSame(await get(app, '/', '**.password'), { a: [{ b: {} }] })
})

t.test('an allow that throws shows nothing of the reply', async t => {
  for (const allow of [
    () => {
      throw undefined // eslint-disable-line no-throw-literal -- Fastify would take it for success
    },
    () => Promise.reject(undefined), // eslint-disable-line prefer-promise-reject-errors -- likewise
    () => Promise.reject(new Error('No'))
  ]) {
    const app = await createApp(t, { companions: [[response, { fields: { allow } }]] })
    const { statusCode, body } = await app.get('/', async () => USER).inject('/')
    t.strictSame([statusCode, body.includes('SECRET')], [500, false])
  }
})

const HIDING = { fields: { allow: '-**.password' } }
const ADA = { id: 1, password: 'SECRET' }

t.test('an outer registration holds in the scopes that registered before it', async t => {
  const app = await createApp(t)
  await app.register(async child => {
    await child.register(response, { envelope: true })
    child.get('/child', async () => ADA)
    child.get('/route', { config: { response: { fields: { param: 'only' } } } }, async () => ADA)
    child.get('/off', { config: { response: { fields: false } } }, async () => ADA)
    await child.register(async grandchild => {
      await grandchild.register(response, { notFound: true })
      grandchild.get('/grandchild', async () => ADA)
    })
  })
  await app.register(response, HIDING)
  for (const url of ['/child', '/route', '/grandchild']) {
    t.strictSame(await get(app, url), { code: 200, message: 'OK', data: { id: 1 } }, url)
  }
  t.strictSame((await get(app, '/off')).data, ADA)

  const clashing = await createApp(t)
  await clashing.register(child => child.register(response, { envelope: { data: 'result' } }))
  await clashing.register(response, { envelope: { message: 'result' } })
  await t.rejects(clashing.ready(), /three different names/)
})

t.test('an object is masked or refused, whatever it is sent as', async t => {
  const lines = rows => rows.map(row => `${JSON.stringify(row)}\n`).join('')
  const csv = row => `${Object.keys(row)}\n${Object.values(row)}`
  const through = serialize => reply => reply.serializer(serialize).send(ADA)
  const typed = (type, send) => reply => send(reply.type(type))
  const plainly = reply => reply.send(ADA)
  const REFUSED = undefined
  const cases = [
    [through(row => JSON.stringify(row, null, 2)), '{"id":1}'],
    [typed('text/plain', through(JSON.stringify)), '{"id":1}'],
    [typed('application/x-amz-json-1.1', plainly), '{"id":1}'],
    [typed('application/x-ndjson', plainly), '{"id":1}'],
    [
      typed(
        'application/x-ndjson',
        through(row => lines([row, row]))
      ),
      '{"id":1}\n{"id":1}\n'
    ],
    [typed('application/jsonl', reply => reply.send(lines([ADA, ADA]))), '{"id":1}\n{"id":1}\n'],
    [typed('text/csv', through(csv)), REFUSED],
    [typed('text/csv', plainly), REFUSED],
    [
      typed(
        'application/json',
        through(row => `)]}',\n${JSON.stringify(row)}`)
      ),
      REFUSED
    ],
    [through(row => `"id","password"\n1,"${row.password}"`), REFUSED],
    [through(row => Buffer.from(JSON.stringify(row))), REFUSED],
    [through(row => Readable.from([JSON.stringify(row)])), REFUSED],
    [typed('text/csv', reply => reply.send('id\n1')), 'id\n1']
  ]
  const writesCsv = async (request, reply, payload) => (payload === ADA ? csv(payload) : payload)

  for (const hookComes of ['before', 'after']) {
    const app = await createApp(t)
    if (hookComes === 'before') app.addHook('onSend', writesCsv)
    await app.register(response, HIDING)
    if (hookComes === 'after') app.addHook('onSend', writesCsv)
    app.get('/:at', (request, reply) => cases[request.params.at][0](reply))
    for (const [at, [, expected]] of cases.entries()) {
      const { statusCode, body } = await app.inject(`/${at}`)
      t.notMatch(body, /SECRET/, `case ${at}`)
      if (expected === REFUSED) t.match([statusCode, body], [500, /cannot be masked/])
      else t.equal(body, expected)
    }
  }
})

t.test('an object that an earlier onRequest hook sends is masked', async t => {
  const app = await createApp(t)
  app.addHook('onRequest', async (request, reply) => reply.serializer(JSON.stringify).send(ADA))
  await app.register(response, HIDING)
  app.get('/', () => '')
  t.strictSame(await get(app, '/'), { id: 1 })
})

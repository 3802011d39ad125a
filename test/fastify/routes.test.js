import { execFileSync } from 'node:child_process'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import t from 'tap'
import { body, createApp, json, route, SLOW } from '../helpers.js'

const Deny = arg.guard({}, () => false)
const GUARDED = { schema: { args: { Deny } } }
const ok = async () => ({})
const echo = async ({ args }) => args
const statuses = (app, ...requests) =>
  Promise.all(requests.map(async request => (await app.inject(request)).statusCode))

t.test('a route after an un-awaited register is bound', async t => {
  const app = Fastify()
  app.register(fastifyArgs)
  app.get('/', GUARDED, ok)
  t.strictSame(await statuses(app, '/'), [403])
})

t.test('a route that the plugin does not cover stops start-up, and never runs', async t => {
  const never = Fastify().get('/', GUARDED, ok)
  const sibling = Fastify()
    .register(async scope => scope.register(fastifyArgs))
    .register(async scope => {
      scope.get('/', GUARDED, ok)
    })
  for (const app of [never, sibling]) {
    await t.rejects(app.ready(), {
      code: 'FST_ARGS_NOT_REGISTERED',
      message: /^GET \/: .*app\.register\(fastifyArgs\)/
    })
    t.not(
      await app.inject('/').then(
        response => response.statusCode,
        () => 'refused'
      ),
      200
    )
  }
})

t.test('imported after Fastify(), it refuses the routes that it missed', SLOW, async t => {
  const script = `
    import Fastify from 'fastify'
    const app = Fastify()
    const { default: fastifyArgs, arg } = await import('fastify-args')
    const options = { schema: { args: { deny: arg.guard({}, () => false) } } }
    app.get('/plain', async () => 'ran').get('/early', options, async () => 'ran')
    await app.register(async scope => { scope.get('/sibling', options, async () => 'ran') })
    await app.register(async scope => {
      scope.get('/before-add', async () => 'ran')
      await scope.register(fastifyArgs)
      scope.addArgs(options.schema.args).get('/bound', async () => 'ran')
    })
    for (const url of ['/plain', '/early', '/sibling', '/before-add', '/bound']) {
      console.log((await app.inject(url)).body.match(/ran|FST_\\w+/)[0])
    }`
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], {
    encoding: 'utf8'
  })
  t.strictSame(output.trim().split('\n'), [
    'ran',
    ...Array(3).fill('FST_ARGS_ROUTE_NOT_BOUND'),
    'FST_ARGS_FORBIDDEN'
  ])
})

t.test("the app's onRoute hooks cannot get a route past its guards", async t => {
  const adding = options => {
    options.schema = GUARDED.schema
  }
  const early = Fastify().addHook('onRoute', adding)
  await early.register(fastifyArgs)
  t.strictSame(await statuses(early.get('/', ok), '/'), [403])

  const late = (await createApp(t)).addHook('onRoute', adding).get('/', ok)
  await t.rejects(late.ready(), { code: 'FST_ARGS_ROUTE_NOT_BOUND' })

  const dropping = (await createApp(t)).addHook('onRoute', options => {
    options.preParsing = options.preHandler = []
  })
  t.strictSame(await statuses(dropping.get('/', GUARDED, ok), '/'), [403])
})

t.test('HEAD, both paths of a prefix and shared options each bind once', async t => {
  const app = await createApp(t)
  let runs = 0
  const preHandler = Object.freeze([async () => {}])
  const options = Object.freeze({
    preHandler,
    schema: Object.freeze({ args: { n: arg.guard({ key: arg.query() }, () => ++runs) } })
  })
  app.register(
    async scope => {
      scope.get('/', { ...options, schema: { ...options.schema } }, ok)
    },
    { prefix: '/p' }
  )
  const requests = ['GET', 'HEAD'].flatMap(method => ['/p', '/p/'].map(url => ({ method, url })))
  t.strictSame(await statuses(app, ...requests), [400, 400, 400, 400])
  t.strictSame(
    [await statuses(app, ...requests.map(request => ({ ...request, query: { key: '1' } }))), runs],
    [[200, 200, 200, 200], 4]
  )
})

t.test('addArgs covers its scope and the children, and no other', async t => {
  const app = await createApp(t)
  const tenant = arg.header()
  app.register(async scope => {
    scope.get('/before', { schema: { args: {} } }, echo)
    scope.addArgs({ tenant })
    scope.get('/repeat', { schema: { args: { tenant } } }, echo)
    scope.register(
      async child => {
        child.addArgs({ Deny }).get('/', ok)
      },
      { prefix: '/child' }
    )
  })
  app.register(async scope => {
    scope.get('/public', ok)
  })
  t.strictSame(
    await statuses(
      app,
      '/before',
      '/repeat',
      '/child',
      '/child/',
      { method: 'HEAD', url: '/child' },
      '/public'
    ),
    [400, 400, 403, 403, 403, 200]
  )
  t.strictSame((await app.inject({ url: '/before', headers: { tenant: 'a' } })).json(), {
    tenant: 'a'
  })
  t.throws(() => app.addArgs({}), { code: 'FST_ARGS_WRONG_TIME' })
})

t.test('addArgs stops start-up where it cannot hold', async t => {
  await t.rejects((await createApp(t)).get('/', ok).addArgs({ Deny }).ready(), {
    code: 'FST_ARGS_SCOPE_AFTER_ROUTE'
  })
  const parent = await createApp(t)
  await parent.register(async child => {
    child.get('/', ok)
  })
  await t.rejects(parent.addArgs({ Deny }).ready(), { code: 'FST_ARGS_SCOPE_AFTER_ROUTE' })
  await t.rejects(
    (await createApp(t))
      .addArgs({ Deny })
      .get('/', { schema: { args: { Deny: arg.value(true) } } }, ok)
      .ready(),
    { code: 'FST_ARGS_KEY_TAKEN' }
  )
  await t.rejects((await createApp(t)).addArgs(Deny).get('/', ok).ready(), {
    code: 'FST_ARGS_NOT_AN_ARGUMENT'
  })
})

t.test('schema.args that is undefined, as after an import cycle, stops start-up', async t => {
  await t.rejects((await createApp(t)).get('/', { schema: { args: undefined } }, ok).ready(), {
    code: 'FST_ARGS_NOT_AN_ARGUMENT'
  })
})

t.test('an argument outside schema.args stops start-up', async t => {
  for (const options of [{ args: { Deny } }, { schema: { arg: { Deny } } }, { schema: { Deny } }]) {
    await t.rejects((await createApp(t)).get('/', options, ok).ready(), {
      code: 'FST_ARGS_MISPLACED'
    })
  }
})

t.test('overrideArg', async t => {
  const Key = arg.guard({ key: arg.header() }, ({ key }) => key === 'good')
  const User = arg.resolve({ Key, id: arg.query() }, () => t.fail('the original ran'))
  const withOverride = (original, replacement) =>
    route(
      t,
      { user: User.orNotFound(), name: arg.resolve({ User }, ({ User }) => User?.name) },
      {
        setup: app => app.overrideArg(original, replacement)
      }
    )
  const send = await withOverride(User.log(), arg.value({ name: 'Ada' }))
  t.strictSame((await send({ headers: { key: 'good' } })).args, {
    user: { name: 'Ada' },
    name: 'Ada'
  })
  t.equal(
    (await send({ headers: { key: 'bad' } })).status,
    403,
    'a guard among its inputs still runs'
  )
  t.equal(
    (await (await withOverride(User, arg.value(null)))({ headers: { key: 'good' } })).status,
    404,
    'its modifiers still apply'
  )
  await t.rejects(withOverride(Deny, arg.value(1)), { code: 'FST_ARGS_UNUSED_OVERRIDE' })
  t.throws(() => send.app.overrideArg(User, User), { code: 'FST_ARGS_WRONG_TIME' })

  for (const [replacement, status] of [
    [arg.value('user'), 200],
    [arg.value(false), 403],
    [Deny.convert(() => true), 403]
  ]) {
    const guarded = await route(t, { Deny }, { setup: app => app.overrideArg(Deny, replacement) })
    t.strictSame(
      [(await guarded()).status, guarded.app.describeArgs()[0].guards.includes(Deny)],
      [status, true],
      'what replaces a guard is a guard'
    )
  }
})

t.test('describeArgs', async t => {
  const app = await createApp(t)
  const Key = arg.guard({ apiKey: arg.header() }, () => true).log()
  const Either = arg.firstOf(
    arg.guard({ a: arg.query() }, () => true),
    arg.guard({ b: arg.query() }, () => true)
  )
  app.post('/public', ok)
  app.register(async scope => {
    scope.addArgs({ Key })
    scope.put(
      '/:id',
      {
        schema: {
          args: {
            item: arg.resolve({ Key, id: arg.path() }, () => 1),
            Either,
            filter: arg.query(Type.Object({ q: Type.String(), n: Type.Integer({ default: 1 }) })),
            body: arg.body().optional()
          }
        }
      },
      ok
    )
  })
  t.throws(() => app.describeArgs(), { code: 'FST_ARGS_WRONG_TIME' })
  await app.ready()
  const [open, guarded] = app.describeArgs()
  t.strictSame(open, { method: 'POST', url: '/public', inputs: [], guards: [] })
  t.strictSame(
    guarded.inputs.map(input => Object.values(input).join(' ')),
    [
      'header api-key true',
      'path id true',
      'query a false',
      'query b false',
      'query q true',
      'query n false',
      'body  false'
    ]
  )
  t.strictSame(
    guarded.guards.map(guard => [Key, Either].indexOf(guard)),
    [0, 1]
  )
})

t.test('a route without arguments is left alone', async t => {
  const app = await createApp(t)
  let options
  app.addHook('onRoute', seen => {
    options = seen
  })
  app.post('/', ok)
  t.strictSame(
    await statuses(
      app,
      ...[body(''), body('{}', 'application/a+json'), json({})].map(request => ({
        method: 'POST',
        url: '/',
        ...request
      }))
    ),
    [400, 415, 200]
  )
  t.strictSame(
    [options.handler, options.schema, options.preParsing, options.preHandler, options.onSend],
    [ok, undefined, undefined, undefined, undefined]
  )
})

t.test("the route's own schemas and validator compiler keep working", async t => {
  const send = await route(
    t,
    { n: arg.body('n', Type.Integer()) },
    {
      options: {
        schema: { body: { own: true } },
        validatorCompiler: () => value => value.own === true || { error: new Error('not ours') }
      }
    }
  )
  t.strictSame((await send(json({ own: true, n: 1 }))).args, { n: 1 })
  for (const type of ['application/json', 'application/a+json']) {
    t.match(await send(body('{"n":1}', type)), { status: 400, error: { message: 'not ours' } })
  }
})

t.test('a scope may register the plugin with options of its own', async t => {
  const app = await createApp(t)
  const options = { schema: { args: { q: arg.query() } } }
  app.get('/outer', options, ok).register(async scope => {
    await scope.register(fastifyArgs, { statusCode: 422 })
    scope.get('/inner', options, ok)
  })
  t.strictSame(await statuses(app, '/outer', '/inner'), [400, 422])
})

t.test('an argument in any other option stops start-up', async t => {
  const mistakes = [
    app => app.get('/', { config: { args: { Deny } } }, ok),
    app => app.get('/', { config: { auth: { guards: [Deny] } } }, ok),
    app => app.get('/', { config: GUARDED, schema: { args: { q: arg.query() } } }, ok),
    app => app.get('/', { guards: [Deny] }, ok),
    app => app.get('/', { schema: { security: [{ Deny }] } }, ok),
    app => app.get('/', Deny, ok),
    app => app.setNotFoundHandler(GUARDED, ok),
    app => app.setNotFoundHandler({ config: { args: { Deny } } }, ok),
    app => app.register(async scope => scope.setNotFoundHandler(GUARDED, ok), { prefix: '/a' })
  ]
  for (const mistake of mistakes) {
    const app = await createApp(t)
    mistake(app)
    await t.rejects(app.ready(), { code: 'FST_ARGS_MISPLACED' }, String(mistake))
  }
})

t.test('config may name an argument that the route binds, and may hold a cycle', async t => {
  const config = { audit: Deny }
  config.self = config
  const app = await createApp(t)
  app.get('/', { config, schema: { args: { user: arg.resolve({ Deny }, ok) } } }, ok)
  app.setNotFoundHandler({ preHandler: async () => {} }, ok)
  t.strictSame(await statuses(app, '/', '/other'), [403, 200])
})

// Where the plugin leans on Fastify's insides, a change there gives a right result or a coded error.
import { readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { Readable } from 'node:stream'
import formbody from '@fastify/formbody'
import fastifyArgs, { arg, out } from 'fastify-args'
import errors from 'fastify-args/errors'
import t from 'tap'
import { changedCopy } from '../changed-copy.js'
import { body, brief, FORM_TYPE, head, json, openSocket, route, until } from '../helpers.js'

const UNSUPPORTED = { statusCode: 500, code: 'FST_ARGS_UNSUPPORTED_DEPENDENCY' }

/** A file of Fastify's, whose name was in camel case in early versions. */
function fileOf(name) {
  const folder = createRequire(import.meta.url)
    .resolve('fastify')
    .replace('fastify.js', 'lib/')
  const plain = text => text.replaceAll('-', '').toLowerCase()
  return `lib/${readdirSync(folder).find(each => plain(each) === plain(`${name}.js`))}`
}

async function changedApp(t, ...changes) {
  const app = changedCopy(t, 'fastify', ...changes)()
  t.teardown(() => app.close())
  await app.register(fastifyArgs)
  return app
}

async function appOn(t, change, args) {
  const app = await changedApp(t, change)
  app.post('/', { schema: { args } }, async ({ args }) => ({ value: String(args.value) }))
  return async request => (await app.inject({ method: 'POST', url: '/', ...request })).json()
}

t.test('a Fastify that reads the method once more before it parses', async t => {
  const change = [
    fileOf('handle-request'),
    /const method = (request\.(?:raw\.)?method)/g,
    'const method = ($1, $1)'
  ]

  const raw = await appOn(t, change, { value: arg.rawBody() })
  t.has(await raw(body('a,b', 'text/csv')), UNSUPPORTED)

  const optional = await appOn(t, change, { value: arg.body().optional() })
  t.has(await optional(body('')), UNSUPPORTED)
  t.strictSame(await optional(json(1)), { value: '1' })
})

t.test('a Fastify whose JSON parser calls back later', async t => {
  const change = [
    'fastify.js',
    /getDefaultJsonParser: ([\w.]+)/g,
    'getDefaultJsonParser: (...a) => (...b) => void setImmediate($1(...a), ...b)'
  ]
  const send = await appOn(t, change, {
    value: arg.body({ type: 'array' }, { types: ['text/plain'] })
  })
  t.has(await send(body('[1]', 'text/plain')), UNSUPPORTED)
})

const Denied = arg.guard({}, () => false)
const ok = async () => 'ok'

t.test('a Fastify whose scopes are copies of their parents', async t => {
  const copy = 'Object.defineProperties({}, Object.getOwnPropertyDescriptors(old))'
  const app = await changedApp(t, [fileOf('plugin-override'), 'Object.create(old)', copy])
  app.addArgs({ denied: Denied }).register(async scope => scope.get('/', ok))
  await t.rejects(app.ready(), { code: UNSUPPORTED.code, message: /of fastify does/ })
})

t.test('a Fastify that gives each scope methods of its own', async t => {
  const create = changedCopy(
    t,
    'fastify',
    ['fastify.js', 'const avvio = Avvio(', 'fastify.unwrapped = { ...fastify }; $&'],
    [
      fileOf('plugin-override'),
      'old[kChildren].push(instance)',
      `$&
      instance.addContentTypeParser = old.unwrapped.addContentTypeParser
      instance.setNotFoundHandler = old.unwrapped.setNotFoundHandler`
    ]
  )

  const app = create().register(fastifyArgs)
  app.register(async scope => {
    scope.addContentTypeParser(/^text\/csv/, { parseAs: 'string' }, async (_, text) => text)
    const args = { text: arg.body({ type: 'string' }, { types: ['text/csv'] }) }
    scope.post('/', { schema: { args } }, async ({ args }) => args.text)
  })
  const latin1 = body(Buffer.from('é', 'latin1'), 'text/csv; charset=iso-8859-1')
  t.equal((await app.inject({ method: 'POST', url: '/', ...latin1 })).body, 'é')

  const misplaced = create().register(async scope => {
    scope.setNotFoundHandler({ schema: { args: { denied: Denied } } }, ok)
  })
  await t.rejects(misplaced.ready(), { code: 'FST_ARGS_MISPLACED' })
})

t.test("a Fastify that reads a route's hooks as it is declared", async t => {
  const app = await changedApp(
    t,
    ['lib/route.js', 'const constraints = opts.constraints', 'const early = { ...opts }; $&'],
    ['lib/route.js', '.concat(opts[hook] ||', '.concat(early[hook] ||']
  )
  app.get('/', { schema: { args: { denied: Denied } } }, ok)
  const answer = (await app.inject('/')).json()
  t.has(answer, { statusCode: 500, code: 'FST_ARGS_ROUTE_NOT_BOUND' })
  t.match(answer.message, /of fastify does not work/)
})

t.test('a Fastify whose HEAD route does not follow its GET route', async t => {
  const change = [
    'lib/route.js',
    'const onSendHandlers = parseHeadOnSendHandlers(',
    "this.options(path, () => ''); $&"
  ]
  const app = await changedApp(t, change)
  app.get('/', { schema: { args: { denied: Denied } } }, ok)
  t.equal((await app.inject({ method: 'HEAD', url: '/' })).statusCode, 403)

  const withBody = await changedApp(t, change)
  const schema = { args: { v: arg.body().optional() } }
  withBody.route({ method: ['GET', 'POST'], url: '/', schema, handler: ok })
  await t.rejects(withBody.ready(), { code: 'FST_ARGS_NO_BODY', message: /^HEAD / })
})

t.test('a Fastify with other words for having no routes', async t => {
  const app = await changedApp(t, [
    'fastify.js',
    'return router.printRoutes(opts)',
    "$&.replace('(empty tree)', 'none')"
  ])
  app.get('/denied', { schema: { args: { denied: Denied } } }, ok)
  app.get('/query', { schema: { args: { q: arg.query() } } }, ok)
  app.get('/reply', { returns: out.json({ type: 'string' }) }, ok)
  const answers = await Promise.all(['/denied', '/query?q=a', '/reply'].map(url => app.inject(url)))
  t.strictSame(
    answers.map(each => each.statusCode),
    [403, 200, 200]
  )
})

const noting = events =>
  arg.transaction({}, async (_, { use, defer }) => {
    defer(() => events.push('release'))
    const used = await use('tx')
    events.push('commit')
    return used
  })

const LATER = 'thenable.then(value => new Promise(resolve => setTimeout(resolve, 5, value))).then('
for (const [title, change] of Object.entries({
  "that sends a handler's value later": [fileOf('wrap-thenable'), 'thenable.then(', LATER],
  'whose reply is no thenable': ['lib/reply.js', 'Reply.prototype.then =', 'const unused =']
})) {
  t.test(`a Fastify ${title}`, async t => {
    const app = await changedApp(t, change)
    const events = []
    app.get('/', { schema: { args: { tx: noting(events) } } }, ok)
    t.equal((await app.inject('/')).body, 'ok')
    await until(() => events.includes('release'))
    t.strictSame(events, ['commit', 'release'])
  })
}

t.test('a Fastify whose reply settles when the client leaves', async t => {
  const settle = "$& this.raw.once('close', fulfilled);"
  const app = await changedApp(t, ['lib/reply.js', /Reply\.prototype\.then = .*/g, settle])
  const events = []
  app.get('/', { schema: { args: { tx: noting(events) } } }, async (_request, reply) => {
    const endless = new Readable({ read() {} })
    endless.push('a')
    return reply.send(endless)
  })
  const socket = await openSocket(app)
  socket.once('data', () => socket.destroy()).write(head('GET /'))
  await until(() => events.includes('release'))
  t.strictSame(events, ['commit', 'release'])
})

t.test('a Fastify that does not take a serializer back', async t => {
  const app = await changedApp(t, [
    'lib/reply.js',
    'this[kReplySerializer] = fn',
    'if (fn) this[kReplySerializer] = fn'
  ])
  const response = { 409: { type: 'object', properties: { shown: {} } } }
  const options = {
    returns: out.json({ type: 'object' }),
    schema: { response },
    preSerialization: async (_request, reply) => {
      if (reply.statusCode === 200) throw new Error('Too late')
    },
    errorHandler: (_error, _request, reply) => reply.code(409).send({ shown: 1, secret: 2 })
  }
  app.get('/', options, async () => ({}))
  const { body } = await app.inject('/')
  t.match(body, /of fastify does not work/)
  t.notMatch(body, 'secret')
})

t.test('a Fastify with another default 404, and another result of findRoute', async t => {
  const app = await changedApp(
    t,
    [fileOf('four-oh-four'), '} not found', '} is unknown'],
    ['lib/route.js', 'searchParams: route.searchParams', '']
  )
  await app.register(errors).after()
  app.get('/', ok)
  t.equal((await app.inject('/other')).statusCode, 404)
  t.equal((await app.inject({ method: 'PUT', url: '/' })).statusCode, 404)
})

t.test('a body stream that is filled past its push', async t => {
  async function preParsing(_request, _reply, payload) {
    const stream = new Readable({ read() {} })
    const push = stream.push.bind(stream)
    setImmediate(() => payload.on('data', push).on('end', () => push(null)))
    return stream
  }
  const v = arg.form()
  // With a parser that takes a stream, `push` is wrapped on every version of Fastify.
  const setup = app => app.addContentTypeParser('text/csv', async () => '')
  const send = await route(t, { v }, { companions: [formbody], options: { preParsing }, setup })
  t.strictSame((await send(body('v=%C3%A9', FORM_TYPE))).args, { v: 'é' })
  t.strictSame(brief(await send(body('v=%FF', FORM_TYPE))), ['form v encoding'])
})

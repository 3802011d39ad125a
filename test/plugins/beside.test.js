// The plugins beside the packages that a production app runs.
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import { FastifyOtelInstrumentation } from '@fastify/otel'
import fastifyStatic from '@fastify/static'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor
} from '@opentelemetry/sdk-trace-node'
import { arg, ArgumentError } from 'fastify-args'
import errors from 'fastify-args/errors'
import response from 'fastify-args/response'
import { bearer } from 'fastify-args/security'
import t from 'tap'
import { changedCopy } from '../changed-copy.js'
import { createApp, SLOW } from '../helpers.js'

const USER = { id: 1, salary: 2 }
const ok = async () => ({})
const views = [
  response,
  { fields: { allow: ({ headers }) => (headers.role === 'admin' ? '*' : 'id') }, envelope: true }
]

async function checkViews(t, app) {
  const get = (headers, url = '/user') => app.inject({ url, headers })
  const [admin, member] = [await get({ role: 'admin' }), await get({})]
  t.strictSame([admin.json().data, member.json().data], [USER, { id: 1 }])
  t.not(admin.headers.etag, member.headers.etag)
  t.equal((await get({ role: 'admin' }, '/user?fields=id')).headers.etag, member.headers.etag)

  const statusWith = async ({ headers }) =>
    (await get({ 'if-none-match': headers.etag })).statusCode
  t.equal(await statusWith(member), 304)
  t.equal(await statusWith(admin), 200)
  t.equal(await statusWith(await get({}, '/raw')), 200, 'a guess at hidden fields is not confirmed')
}

function serveUser(scope) {
  scope.get('/user', async () => USER)
  scope.get('/raw', { config: { response: { fields: false, envelope: false } } }, async () => USER)
}

for (const [layout, arrange] of Object.entries({
  before: async app => serveUser(await app.register(etag).register(...views)),
  after: async app => serveUser(await app.register(...views).register(etag)),
  'in the scope above': app =>
    app.register(etag).register(async scope => {
      await scope.register(...views)
      serveUser(scope)
    }),
  'before a scope that came earlier than the plugin': app =>
    app
      .register(etag)
      .register(async scope => serveUser(scope))
      .register(...views)
})) {
  t.test(`each view has its own ETag, with @fastify/etag ${layout}`, async t => {
    const app = await createApp(t)
    await arrange(app)
    await checkViews(t, app)
  })
}

t.test('an @fastify/etag that reads the raw headers gives no 304 for hidden fields', async t => {
  const raw = "req.raw.rawHeaders[req.raw.rawHeaders.indexOf('if-none-match') + 1]"
  const changed = changedCopy(t, '@fastify/etag', ['index.js', "req.headers['if-none-match']", raw])
  const app = await createApp(t, { companions: [changed, views] })
  serveUser(app)
  const headers = { 'if-none-match': (await app.inject('/raw')).headers.etag }
  const { statusCode, body } = await app.inject({ url: '/user', headers })
  t.equal(statusCode, 500)
  t.match(body, 'FST_ARGS_UNSUPPORTED_DEPENDENCY')
})

t.test('the options of an earlier @fastify/etag hold', async t => {
  const app = await createApp(t, { companions: [[etag, { weak: true, replyWith304: false }]] })
  serveUser(await app.register(...views))
  const { headers } = await app.inject('/user')
  t.match(headers.etag, /^W\/"/)
  const again = await app.inject({ url: '/user', headers: { 'if-none-match': headers.etag } })
  t.strictSame([again.statusCode, again.headers.etag], [200, headers.etag])
})

t.test('beside an earlier @fastify/etag, every kind of reply can be revalidated', async t => {
  const app = await createApp(t, { companions: [etag, views] })
  const conditions = []
  app.addHook('onResponse', async ({ headers }) => conditions.push(headers['if-none-match']))
  const envelope = { text: true, wrap: async ({ data }, { reply }) => reply.code(200) && [data] }
  const config = { response: { envelope } }
  app.get('/text', async () => 'a').get('/bytes', async () => Buffer.from('a'))
  app.get('/wrapped', { config }, async () => 'a')
  app.get('/own', { config }, (_, reply) => reply.header('etag', '"7"').send('a'))
  await app.register(async inner => serveUser(await inner.register(response, { envelope: false })))

  for (const url of ['/text', '/bytes', '/wrapped', '/own', '/user']) {
    const tag = (await app.inject(url)).headers.etag
    const again = await app.inject({ url, headers: { 'if-none-match': tag } })
    t.strictSame([again.statusCode, again.body, again.headers.etag], [304, '', tag], url)
    t.equal(conditions.at(-1), tag, 'later hooks see the header')
  }
  t.equal((await app.inject('/own')).headers.etag, '"7"')
})

t.test("an app's earlier hook gets the bare reply, and what it adds is masked", async t => {
  const app = await createApp(t, { companions: [etag] })
  app.addHook('onSend', async (request, reply, payload) => {
    const { id } = JSON.parse(payload)
    return JSON.stringify({ id, trace: 'SECRET' })
  })
  serveUser(await app.register(response, { fields: { allow: '-trace' }, envelope: true }))
  t.strictSame((await app.inject('/user')).json(), { code: 200, message: 'OK', data: { id: 1 } })
})

t.test('an earlier @fastify/compress does not get the payload past the mask', async t => {
  const app = await createApp(t, { companions: [[compress, { threshold: 0 }]] })
  serveUser(await app.register(...views))
  const { rawPayload } = await app.inject({ url: '/user', headers: { 'accept-encoding': 'gzip' } })
  t.strictSame(JSON.parse(gunzipSync(rawPayload)).data, { id: 1 })
})

for (const order of ['before', 'after']) {
  t.test(`with @fastify/otel ${order}`, SLOW, async t => {
    const exporter = new InMemorySpanExporter()
    const otel = new FastifyOtelInstrumentation()
    otel.setTracerProvider(
      new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
    )
    const ours = [etag, errors, views]
    const companions = order === 'before' ? [otel.plugin(), ...ours] : [...ours, otel.plugin()]
    const app = await createApp(t, { companions })
    serveUser(app)
    const config = {
      response: { envelope: { text: true, wrap: ({ data, failed }) => [failed, data] } }
    }
    app.get('/text', { config, schema: { args: { user: bearer(ok) } } }, async () => 'a')

    await checkViews(t, app)
    const headers = { authorization: 'Bearer a' }
    t.strictSame((await app.inject({ url: '/text', headers })).json(), [false, 'a'])
    t.match((await app.inject('/text')).json(), [true, { status: 401 }])
    t.equal((await app.inject().put('/user')).statusCode, 405)
    t.equal((await app.inject('/typo')).json().data.code, 'FST_ARGS_NO_ROUTE')
    t.ok(exporter.getFinishedSpans().length > 0)
  })
}

for (const prefix of ['/', '/public/']) {
  for (const order of ['before', 'after']) {
    t.test(`a file server at ${prefix} ${order} the errors plugin makes no path known`, async t => {
      const files = [fastifyStatic, { root: t.testdir({ 'a.txt': 'a' }), prefix }]
      const companions = order === 'before' ? [files, errors] : [errors, files]
      const app = await createApp(t, { companions })
      app.post('/orders', ok).get('/repos/:id/files/*', ok)

      for (const [method, url, status, allow] of [
        ['GET', `${prefix}a.txt`, 200],
        ['GET', `${prefix}typo`, 404],
        ['POST', `${prefix}typo`, 404],
        ['DELETE', `${prefix}a/typo?b=c`, 404],
        ['POST', '/repos/1/filesystem/a', 404],
        ['PUT', '/orders', 405, 'POST'],
        ['GET', '/orders', 405, 'POST'],
        ['POST', '/repos/1/files/a/b', 405, 'GET, HEAD']
      ]) {
        const { statusCode, headers } = await app.inject({ method, url })
        t.strictSame([statusCode, headers.allow], [status, allow], `${method} ${url}`)
      }
    })
  }
}

t.test("a single-page app's catch-all makes no path known", async t => {
  const app = await createApp(t, { companions: [errors] })
  app.get('/*', async () => 'page').post('/login', ok)
  t.equal((await app.inject().post('/typo')).statusCode, 404)
  t.equal((await app.inject('/login')).body, 'page')
})

t.test('an ArgumentError from another copy of the package', async t => {
  // Inside the project, so that the copy finds its dependencies.
  const folder = t.testdir()
  cpSync('dist/lib', folder, { recursive: true })
  const copy = await import(pathToFileURL(join(folder, 'index.js')))
  t.not(copy.ArgumentError, ArgumentError)

  const issues = [{ in: 'cookie', name: 'a.0', code: 'required', message: 'is gone', params: {} }]
  const refusing = arg.resolve({}, () => Promise.reject(new copy.ArgumentError(issues)))
  const app = await createApp(t, { companions: [errors] })
  app.get('/', { schema: { args: { refusing } } }, ok)
  app.register(async scope => {
    scope.mapError(ArgumentError, () => ({ status: 422 }))
    scope.get('/mapped', { schema: { args: { refusing } } }, ok)
  })
  t.strictSame((await app.inject('/')).json().errors, issues)
  t.equal((await app.inject('/mapped')).statusCode, 422)
})

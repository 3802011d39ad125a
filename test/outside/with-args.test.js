import cookie from '@fastify/cookie'
import { Type } from '@sinclair/typebox'
import { arg, ArgumentError } from 'fastify-args'
import { problem } from 'fastify-args/errors'
import { itemRange, pageable } from 'fastify-args/paging'
import { bearer, signedBody } from 'fastify-args/security'
import t from 'tap'
import { z } from 'zod'
import { brief, createApp, logTo, sleep } from '../helpers.js'

const echo = args => args
const never = () => t.fail('the function ran')
const failureOf = promise =>
  promise.then(
    () => t.fail('it did not reject'),
    error => error
  )

const NewIssue = Type.Object({ title: Type.String(), due: Type.Date() })
const User = bearer(token => token === 'secret' && { name: 'Ada' })
const Repo = arg
  .resolve({ slug: arg.path() }, ({ slug }) => (slug === 'engine' ? { slug } : undefined))
  .orNotFound()

t.test('each input is read by the rules of a route', async t => {
  const app = await createApp(t, { plugin: { timeZone: 'Europe/Oslo' }, companions: [[cookie]] })
  const args = {
    id: arg.path(Type.Integer()),
    path: arg.path(Type.Object({ slug: Type.String() })),
    tags: arg.query(Type.Array(Type.String())),
    limit: arg.query(z.number()).default(10),
    traceId: arg.header(),
    theme: arg.cookie(),
    issue: arg.body(NewIssue),
    slug: arg.param(),
    title: arg.param(),
    both: arg.param(Type.Object({ id: Type.Integer(), title: Type.String() }))
  }
  const body = { title: 'a', due: '2026-01-01T12:00:00', extra: 1 }
  const inputs = {
    params: { id: 7, slug: 'a,b' },
    query: { tags: 'x,y' },
    headers: { 'Trace-Id': 't-1' },
    cookies: { theme: 'dark' },
    body
  }
  t.strictSame(await app.withArgs(args, inputs, echo), {
    id: 7,
    path: { slug: 'a,b' },
    tags: ['x', 'y'],
    limit: 10,
    traceId: 't-1',
    theme: 'dark',
    issue: { title: 'a', due: new Date('2026-01-01T11:00:00Z') },
    slug: 'a,b',
    title: 'a',
    both: { id: 7, title: 'a' }
  })
  t.equal(body.extra, 1, 'the input is not changed')
})

t.test('a signed cookie is checked', async t => {
  const args = { id: arg.cookie(Type.String(), { signed: true }) }
  const app = await createApp(t, { companions: [[cookie, { secret: 'a secret' }]] })
  const run = id => app.withArgs(args, { cookies: { id } }, echo)
  t.strictSame(await run(app.signCookie('7')), { id: '7' })
  t.strictSame(brief(await failureOf(run('7'))), ['cookie id signature'])

  const bare = await createApp(t)
  await t.rejects(bare.withArgs(args, {}, never), { code: 'FST_ARGS_MISSING_PLUGIN' })
})

t.test('the errors are those of a request, in its order', async t => {
  const app = await createApp(t, { plugin: { statusCode: 422 } })
  const args = { repo: Repo, issue: arg.body(NewIssue), user: User }
  const headers = { authorization: 'Bearer secret' }
  const body = { title: 'a', due: '2026-01-01' }
  const run = inputs => failureOf(app.withArgs(args, inputs, never))

  t.equal((await run({})).statusCode, 401)
  const invalid = await run({ headers, body: { title: 1 } })
  t.type(invalid, ArgumentError)
  t.equal(invalid.statusCode, 422)
  t.strictSame(brief(invalid).sort(), [
    'body due required',
    'body title type',
    'path slug required'
  ])
  t.equal((await run({ headers, body, params: { slug: 'none' } })).code, 'FST_ARGS_NOT_FOUND')
})

t.test("a guard's own 401 comes out as it is", async t => {
  const app = await createApp(t)
  const expired = Object.assign(new Error('expired'), { statusCode: 401 })
  const user = arg.guard({}, () => Promise.reject(expired), { challenge: 'Bearer' })
  t.equal(await failureOf(app.withArgs({ user }, {}, never)), expired)

  const token = bearer(() => Promise.reject(expired))
  const headers = { authorization: 'Bearer old' }
  t.equal(await failureOf(app.withArgs({ token }, { headers }, never)), expired)
})

t.test('the arguments that set a header of the reply need none', async t => {
  const app = await createApp(t)
  const args = { language: arg.language(['en', 'de']), range: itemRange(), page: pageable() }
  const inputs = { headers: { 'accept-language': 'de', range: 'items=5-9' }, query: { page: 2 } }
  t.match(await app.withArgs(args, inputs, echo), {
    language: 'de',
    range: { offset: 5, size: 5 },
    page: { page: 2 }
  })
})

t.test('a mistake in the call is a rejection with a code', async t => {
  const app = await createApp(t)
  for (const [call, code] of [
    [[{ a: 1 }, {}, never], 'NOT_AN_ARGUMENT'],
    [[Repo, {}, never], 'NOT_AN_ARGUMENT'],
    [[{}, { param: {} }, never], 'INVALID_OPTION'],
    [[{}, { query: 'a=1' }, never], 'INVALID_OPTION'],
    [[{}, { headers: new Headers({ a: '1' }) }, never], 'INVALID_OPTION'],
    [[{}, { signal: true }, never], 'INVALID_OPTION'],
    [[{}, { provide: [User, {}] }, never], 'INVALID_OPTION'],
    [[{}, { provide: [['user', {}]] }, never], 'NOT_AN_ARGUMENT'],
    [[{}, { provide: [[arg.query(), 'a']] }, never], 'INVALID_OPTION'],
    [[{}, never], 'INVALID_DECLARATION']
  ]) {
    await t.rejects(app.withArgs(...call), { code: `FST_ARGS_${code}` })
  }
})

t.test('a source that only a request has', async t => {
  const app = await createApp(t)
  const Size = arg.resolve({ file: arg.file() }, ({ file }) => file.size)
  const signed = signedBody({ header: 'signature', secret: 'secret' })
  const inputs = { headers: { signature: 'ab'.repeat(32) }, body: { v: 'json' } }
  const run = (v, more) => app.withArgs({ v }, { ...inputs, ...more }, ({ v }) => v)

  for (const v of [
    arg.file(),
    arg.files(),
    arg.form(),
    arg.matrix(),
    arg.rawBody(),
    arg.lines(Type.String()),
    Size,
    signed
  ]) {
    await t.rejects(run(v), { code: 'FST_ARGS_NO_REQUEST', message: /withArgs.*argument "v/ })
  }
  t.equal(await run(arg.file().optional()), undefined)
  t.equal(await run(Size.optional()), undefined)
  t.equal(await run(arg.form(Type.String({ default: 'none' }))), 'none')
  t.equal(await run(arg.firstOf(arg.form(), arg.body('v'))), 'json')
  t.equal(await run(Size, { provide: [[Size, 3]] }), 3)
})

t.test('provide', async t => {
  const app = await createApp(t)
  const Admin = arg.guard({ user: User }, ({ user }) => user.name === 'root' && user)
  const Name = User.convert(user => user.name)
  const run = (v, ...provide) => app.withArgs({ v }, { provide }, ({ v }) => v)
  const root = { name: 'root' }

  t.equal(await run(Admin, [User, root]), root)
  await t.rejects(run(Admin), { statusCode: 401 }, 'it held for that call alone')
  await t.rejects(run(Admin, [User, { name: 'Bo' }]), { statusCode: 403 }, 'other guards run')
  await t.rejects(run(User, [User, undefined]), { statusCode: 401 }, 'nothing is still a denial')
  await t.rejects(run(Name, [Name, undefined]), { statusCode: 401 }, 'under a conversion too')
  t.equal(await run(Admin, [Admin, root], [Repo, null]), root, 'its inputs are not needed')
  t.equal(await run(Name, [User, root]), 'root')
  t.equal(await run(Name, [Name, 'given']), 'given', 'the value has the type of the argument')
  t.equal(await run(arg.firstOf(bearer(never), User), [User, root]), root)
  t.strictSame(await run(Repo.optional(), [Repo, { slug: 'a' }]), { slug: 'a' })
  await t.rejects(run(Repo, [Repo, null]), { statusCode: 404 })

  const names = Array.from({ length: 50 }, (_, index) => `user-${index}`)
  const slow = arg.resolve({ user: User }, ({ user }) => sleep(1, user.name))
  t.strictSame(await Promise.all(names.map(name => run(slow, [User, { name }]))), names)
})

t.test('what is provided is not planned, and what stands around it still holds', async t => {
  const app = await createApp(t)
  const run = (v, ...provide) => app.withArgs({ v }, { provide }, ({ v }) => v)

  const Session = arg.guard({ id: arg.cookie() }, never)
  t.equal(await run(Session, [Session, 'ada']), 'ada', 'it needs no @fastify/cookie')

  const Ip = arg.request(request => request.ip)
  await t.rejects(run(Ip), { code: 'FST_ARGS_MISSING_REQUEST_VALUE' })
  t.equal(await run(Ip, [Ip, '::1']), '::1')

  const Either = arg.firstOf(User, Session)
  t.equal(await run(Either, [Either, 'ada']), 'ada')
  await t.rejects(run(Either, [Either, false]), { statusCode: 403 })

  const Account = arg.resolve({ user: User }, never)
  t.equal(await run(arg.firstOf(bearer(never), Account), [Account, 'a-1']), 'a-1')
  const beside = arg.object({ account: Account, user: User })
  await t.rejects(run(beside, [Account, 'a-1']), { statusCode: 401 }, 'a guard beside it runs')

  const Free = Repo.check(repo => repo.isFree, 'is taken', { name: 'slug' })
  t.match(await failureOf(run(Free, [Repo, {}])), { issues: [{ name: 'slug', code: 'check' }] })
})

t.test("overrides apply, but not the scope's arguments or the app's hooks", async t => {
  const app = await createApp(t)
  app.addArgs({ closed: arg.guard({}, () => false) })
  for (const hook of ['onRequest', 'preHandler', 'onSend', 'onResponse', 'onRoute', 'onReady']) {
    app.addHook(hook, async () => t.fail(hook))
  }
  const run = provide => app.withArgs({ user: User }, { provide }, ({ user }) => user)
  await t.rejects(run(), { statusCode: 401 })
  app.overrideArg(User, arg.value('fake'))
  t.equal(await run(), 'fake')
  t.equal(await run([[User, 'given']]), 'given')
})

t.test('it works while the app starts, with the schemas of its scope', async t => {
  const app = await createApp(t)
  app.register(async scope => {
    scope.addSchema({ $id: 'count', type: 'integer' })
    const args = { count: arg.query({ $ref: 'count' }) }
    t.strictSame(await scope.withArgs(args, { query: { count: '1' } }, echo), { count: 1 })
  })
  app.register(async scope => {
    await scope.withArgs({ text: arg.query() }, { query: { text: 'a' } }, echo)
    scope.addSchema({ $id: 'later', type: 'integer' })
    scope.get('/', { schema: { args: { n: arg.query({ $ref: 'later' }) } } }, ({ args }) => args)
  })
  t.strictSame((await app.inject('/?n=1')).json(), { n: 1 })
})

t.test('the same arguments are planned once, and a changed map again', async t => {
  const app = await createApp(t)
  await app.ready()
  let plans = 0
  const options = {
    get separator() {
      plans++
      return '|'
    }
  }
  const ids = arg.query(Type.Array(Type.Integer()), options)
  const map = { ids }
  const inputs = { query: { ids: '1|2' } }
  await app.withArgs(map, inputs, echo)
  const afterFirst = plans
  t.strictSame(await app.withArgs({ ids }, inputs, echo), { ids: [1, 2] })
  t.strictSame([afterFirst > 0, plans], [true, afterFirst])

  map.user = User
  await t.rejects(app.withArgs(map, inputs, never), { statusCode: 401 })
})

t.test('the context has a request, and no reply', async t => {
  const lines = []
  const app = await createApp(t, { server: { logger: logTo(lines) } })
  const request = arg.resolve({ job: arg.query().log() }, (_, { request }) => request)
  const run = () =>
    app.withArgs({ request }, { query: { job: 'j-1' }, body: 1 }, args => args.request)

  const [first, second] = [await run(), await run()]
  t.equal(first.server, app)
  t.match(first, { query: { job: 'j-1' }, params: {}, headers: {}, body: 1 })
  t.not(first.id, second.id)
  t.equal(first.argValue(request), first)
  first.log.info('working')
  t.match(lines.at(-1), { msg: 'working', job: 'j-1', reqId: first.id })

  const redirects = arg.resolve({}, (_, { reply }) => reply.redirect('/'))
  await t.rejects(app.withArgs({ redirects }, {}, never), { code: 'FST_ARGS_NO_REQUEST' })

  const isRoute = arg.resolve({}, (_, { reply }) => 'raw' in reply)
  t.strictSame(await app.withArgs({ isRoute }, {}, echo), { isRoute: false })
})

/** A transaction and a resource that note what happens to them. */
function resources(events, { commit = () => {} } = {}) {
  const tx = arg.transaction({}, async (_, { use }) => {
    events.push('begin')
    await use('tx').catch(error => {
      events.push('rollback')
      throw error
    })
    await sleep(1).then(commit)
    events.push('commit')
  })
  const file = arg.resolve({}, (_, { beforeSend, defer }) => {
    beforeSend(payload => events.push(`beforeSend ${payload}`))
    defer(async ({ error, statusCode }) => {
      await sleep(1)
      events.push(`release ${statusCode} ${error?.message}`)
    })
  })
  return { tx, file }
}

t.test('it settles after the commit or rollback, and the releases', async t => {
  const app = await createApp(t)
  const conflict = Object.assign(new Error('conflict'), { statusCode: 409 })
  const fail = () => Promise.reject(conflict)
  async function eventsOf(fn, options) {
    const events = []
    const result = await app.withArgs(resources(events, options), {}, fn).catch(error => error)
    return [...events, result]
  }

  t.strictSame(await eventsOf(() => 'done'), [
    'begin',
    'beforeSend done',
    'commit',
    'release 200 undefined',
    'done'
  ])
  t.strictSame(await eventsOf(fail), ['begin', 'rollback', 'release 409 conflict', conflict])
  t.strictSame(await eventsOf(() => 'done', { commit: fail }), [
    'begin',
    'beforeSend done',
    'release 409 conflict',
    conflict
  ])
  t.strictSame(
    await eventsOf(() => conflict),
    ['begin', 'rollback', 'release 409 conflict', conflict],
    'an error that is returned is a failure, as from a handler'
  )
})

t.test('a handler lends its transaction to a service, and alone ends it', async t => {
  const app = await createApp(t)
  const events = []
  const { tx } = resources(events)
  app.get('/', { schema: { args: { tx } } }, async ({ args }) => {
    const service = fn => app.withArgs({ tx }, { provide: [[tx, args.tx]] }, fn)
    events.push(await service(lent => `served in ${lent.tx}`))
    events.push(await service(() => Promise.reject(new Error('boom'))).catch(String))
    return {}
  })
  t.equal((await app.inject('/')).statusCode, 200)
  t.strictSame(events, ['begin', 'served in tx', 'Error: boom', 'commit'])
})

t.test('a declared problem comes out as it is, with no errors plugin', async t => {
  const app = await createApp(t)
  const Closed = problem('CLOSED', { status: 409 })
  const shop = arg.resolve({}, () => Promise.reject(new Closed())).throws(Closed)
  t.type(await failureOf(app.withArgs({ shop }, {}, never)), Closed)
})

t.test('an aborted signal is a client that has left', async t => {
  const app = await createApp(t)
  const reason = new Error('shutdown')
  async function eventsOf(when) {
    const events = []
    const controller = new AbortController()
    const abortIf = now => now === when && controller.abort(reason)
    const lookUp = arg.resolve({}, async (_, { signal }) => {
      abortIf('look-up')
      events.push(`aborted ${signal.aborted}`)
    })
    const { tx } = resources(events)
    const locked = arg.resolve({ tx }, () => abortIf('transaction'))
    abortIf('start')
    const result = await app
      .withArgs({ lookUp, locked }, { signal: controller.signal }, () => abortIf('fn') ?? 'done')
      .catch(error => error)
    return [...events, result]
  }

  t.strictSame(await eventsOf('start'), [reason])
  t.strictSame(await eventsOf('look-up'), ['aborted true', reason])
  t.strictSame(await eventsOf('transaction'), ['aborted false', 'begin', 'rollback', reason])
  t.strictSame(await eventsOf('fn'), ['aborted false', 'begin', 'commit', 'done'])
})

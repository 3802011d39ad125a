import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, sleep } from '../helpers.js'

const User = arg.guard({ name: arg.header() }, async ({ name }) => name !== 'nobody' && name)
const Admin = arg.guard({ user: User }, ({ user }) => user === 'ada' && 'admin')
const Repo = arg.resolve({ slug: arg.query() }, ({ slug }) => (slug === 'none' ? null : slug))

const HOOKS = ['onRequest', 'preValidation', 'preHandler', 'onError', 'onSend', 'onResponse']

/** Gives a function that sends a request, and tells the value that each hook saw. */
async function watching(t, argument, args, setup) {
  const app = await createApp(t)
  let seen
  for (const hook of HOOKS) {
    app.addHook(hook, async request => {
      seen[hook] = request.argValue(argument)
    })
  }
  setup?.(app)
  app.get('/', { schema: { args } }, async () => 'ok')
  app.get('/plain', async () => 'ok')
  return async (url, name = 'ada') => {
    seen = {}
    await app.inject({ url, headers: { name } })
    await sleep(1)
    return Object.fromEntries(Object.entries(seen).filter(([, value]) => value !== undefined))
  }
}

const atTheEnd = value => ({ onSend: value, onResponse: value })
const onFailure = value => ({ onError: value, ...atTheEnd(value) })

t.test("a guard's value is there from the moment that it passes", async t => {
  const see = await watching(t, User, { admin: Admin, repo: Repo })
  const early = { preValidation: 'ada', preHandler: 'ada' }
  t.strictSame(await see('/?slug=a'), { ...early, ...atTheEnd('ada') })
  t.strictSame(await see('/'), { ...early, ...onFailure('ada') }, 'after a 400')
  t.strictSame(await see('/', 'bo'), onFailure('bo'), 'after a later guard has denied')
  t.strictSame(await see('/', 'nobody'), {})
  t.strictSame([await see('/plain'), await see('/missing')], [{}, {}])
})

t.test('an argument is asked for as it was declared, modifiers included', async t => {
  const Loud = Repo.orNotFound().convert(async slug => slug.toUpperCase())
  const args = { nested: arg.object({ repo: Loud }) }
  const [loud, bare] = [await watching(t, Loud, args), await watching(t, Repo, args)]
  t.strictSame([await loud('/?slug=a'), await bare('/?slug=a')], [atTheEnd('A'), atTheEnd('a')])
  t.strictSame([await loud('/?slug=none'), await bare('/?slug=none')], [{}, onFailure(null)])
  t.strictSame(await (await watching(t, Repo.optional(), args))('/?slug=a'), {})
})

t.test("a resolver's value outlives the failure of its sibling", async t => {
  const failing = arg.resolve({}, () => Promise.reject(new Error('boom')))
  t.strictSame(await (await watching(t, Repo, { failing, repo: Repo }))('/?slug=a'), onFailure('a'))
})

t.test('it starts nothing', async t => {
  const Spy = arg.resolve({}, () => t.fail('it ran'))
  const picked = arg.select(arg.query('kind'), { a: arg.value(1), b: Spy })
  t.strictSame(await (await watching(t, Spy, { picked }))('/?kind=a'), {})
})

t.test('a choice of guards has the value of its branch', async t => {
  const Either = arg.firstOf(
    arg.guard({ key: arg.header() }, () => 'key'),
    User
  )
  t.match(await (await watching(t, Either, { who: Either }))('/'), { preValidation: 'ada' })
})

t.test('an override gives its own value, even if it builds on the original', async t => {
  const Wrapped = arg.resolve({ user: User }, ({ user }) => `as ${user}`)
  for (const [replacement, value] of [
    [arg.value('fake'), 'fake'],
    [Wrapped, 'as ada']
  ]) {
    const see = await watching(t, User, { user: User }, app => app.overrideArg(User, replacement))
    t.match(await see('/'), { preValidation: value, onResponse: value })
  }
})

t.test("a plain argument of the route's own map is known once the request is bound", async t => {
  const Slug = arg.query('slug')
  t.strictSame(await (await watching(t, Slug, { a: Slug }))('/?slug=a'), atTheEnd('a'))
})

t.test('requests at once each see their own', async t => {
  const app = await createApp(t)
  const preHandler = async (request, reply) =>
    reply.send(await sleep(2).then(() => request.argValue(User)))
  app.get('/', { preHandler, schema: { args: { user: User } } }, async () => '')
  const names = Array.from({ length: 30 }, (_, index) => `user-${index}`)
  const responses = await Promise.all(
    names.map(name => app.inject({ url: '/', headers: { name } }))
  )
  t.strictSame(
    responses.map(response => response.body),
    names
  )
})

t.test('what is no argument is an error', async t => {
  const app = await createApp(t)
  app.get('/', async request => request.argValue('user'))
  t.match((await app.inject('/')).json(), { code: 'FST_ARGS_NOT_AN_ARGUMENT' })
})

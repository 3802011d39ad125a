import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import fastifyArgs, { arg, out } from 'fastify-args'
import t from 'tap'
import { z } from 'zod'
import { giving, refusalOf } from './helpers.js'

const User = Type.Object({ name: Type.String() })
const user = out.json(User)

t.test('a mistake in returns stops start-up', async t => {
  const mistakes = [
    [User, 'such as out.json(schema)'],
    [z.string(), 'such as out.json(schema)'],
    [{ 200: user }, 'such as out.json(schema)'],
    [out.json(undefined), 'expected a schema'],
    [out.json(user), 'expected a schema'],
    [out.json({ type: 'strin' }), 'returns'],
    [out.json(User, { state: 201 }), 'state'],
    [out.json(User, { status: 99 }), 'a status from 200 to 599'],
    [out.json(User, { status: 204 }), 'Use out.empty()'],
    [out.statuses({}), 'a reply for each status'],
    [out.statuses({ '2xx': User }), 'the key "2xx"'],
    [out.statuses({ 200: out.json(User, { status: 201 }) }), 'Leave it out'],
    [out.statuses({ 200: out.statuses({ 200: User }) }), 'cannot hold another'],
    [out.empty().orNotFound(), 'every empty reply a 404'],
    [out.empty().as('text/csv', String), 'needs a JSON value'],
    [user.as('text/*', String), 'takes a media type'],
    [user.as('text/csv\r\nx: y', String), 'takes a media type'],
    [user.as('application/json', String), 'already'],
    [out.json(Type.Array(Type.String({ writeOnly: true }))), 'only a declared property']
  ]
  for (const [returns, message] of mistakes) {
    const error = await refusalOf(t, returns)
    t.match(error, { code: /^FST_ARGS_/, message }, message)
    t.match(error?.message, 'GET /')
  }
  t.match(await refusalOf(t, arg.body(User)), { code: /^FST_ARGS_/ })
})

t.test('a value from out in the wrong place stops start-up', async t => {
  const places = [
    { schema: { returns: user } },
    { schema: { response: user } },
    { schema: { response: { 200: user } } },
    { config: { returns: user } },
    { return: user }
  ]
  for (const options of places) {
    const error = await refusalOf(t, undefined, { options })
    t.match(error, { code: /^FST_ARGS_/, message: /returns/ }, JSON.stringify(options))
  }
})

t.test('one status in returns and in schema.response stops start-up', async t => {
  const options = { schema: { response: { 200: User } } }
  t.match(await refusalOf(t, user, { options }), { code: /^FST_ARGS_/, message: /200/ })
})

t.test('returns where the plugin is not registered stops start-up', async t => {
  const apps = {
    nowhere: () => {},
    'in a sibling': app => app.register(async scope => scope.register(fastifyArgs))
  }
  for (const [name, prepare] of Object.entries(apps)) {
    const app = Fastify()
    t.teardown(() => app.close())
    const start = async () => {
      await prepare(app)
      app.get('/', { returns: user }, async () => ({ name: 'Ann', secret: 1 }))
      await app.ready()
    }
    await t.rejects(start, { code: /^FST_ARGS_/, message: /[Rr]egister/ }, name)
  }
})

t.test('a value is immutable, so routes can share it', async t => {
  user.orNotFound().as('text/csv', String)
  const give = await giving(t, user)
  t.match(await give(null, { headers: { accept: 'text/csv' } }), { status: 500 })
})

t.test('a shared schema can be named', async t => {
  const setup = app => app.addSchema({ $id: 'User', ...User })
  const give = await giving(t, out.json({ type: 'array', items: { $ref: 'User#' } }), { setup })
  t.strictSame((await give([{ name: 'Ann', secret: 1 }])).body, [{ name: 'Ann' }])
})

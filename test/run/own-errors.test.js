// What lets an app keep its own conventions: the field of a check, its own 404 and its own 401.
import { inspect } from 'node:util'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, createApp, FORM_TYPE, json, route, startUpError } from '../helpers.js'

const text = () => Type.Optional(Type.String())
const Period = Type.Object({ from: text(), to: text() })
const Order = Type.Object({ address: Type.Optional(Type.Object({ zip: text() })) })
const Either = arg.firstOf(arg.query('q'), arg.header('x-q'))
const Mixed = arg.object({ from: arg.query().optional(), to: arg.header('x-until').optional() })
const withHeader = { headers: { 'x-q': '1' } }

const NAMED = [
  [Mixed, 'from', {}, 'query from'],
  [Mixed, 'to', {}, 'header x-until'],
  [Mixed, 'x-until', {}, 'header x-until'],
  [arg.object({ period: Mixed }), 'period.to', {}, 'header x-until'],
  [arg.resolve({ period: Mixed }, () => 1), 'to', {}, 'header x-until'],
  [arg.query(Period), 'to', {}, 'query to'],
  [arg.query('period', Period), 'to', '/?period[from]=a', 'query period.to'],
  [arg.header(Type.Object({ requestId: text() })), 'requestId', {}, 'header request-id'],
  [arg.form(Period), 'to', body('from=a', FORM_TYPE), 'form to'],
  [arg.body(Order), 'address.zip', json({}), 'body address.zip'],
  [arg.body('order', Order), 'address', json({ order: {} }), 'body order.address'],
  [arg.body(Type.Array(Period)), '[0].to', json([]), 'body [0].to'],
  [arg.body(), 'anything', json({}), 'body anything'],
  [
    arg.object({ id: arg.query().optional(), order: arg.body(Order) }),
    'address',
    json({}),
    'body address'
  ],
  [arg.query('range').convert(String), 'to', '/?range=a', 'query to'],
  [arg.object({ q: Either }), 'q', '/?q=1', 'query q'],
  [arg.object({ q: Either }), 'q', withHeader, 'header x-q'],
  [arg.firstOf(arg.body(Period), arg.form(Period)), 'to', json({}), 'body to'],
  [arg.firstOf(arg.body(Period), arg.form(Period)), 'to', body('to=a', FORM_TYPE), 'form to'],
  [arg.param(Period), 'to', { url: '/?from=a', ...json({ to: 'b' }) }, 'body to'],
  [arg.param(Period), 'from', { url: '/?from=a', ...json({ to: 'b' }) }, 'query from'],
  [arg.object({ to: arg.param() }), 'to', json({ to: 'b' }), 'body to']
]

for (const [argument, name, request, place] of NAMED) {
  t.test(`a check named ${name} is an issue of ${place}`, async t => {
    const send = await route(t, { v: argument.check(async () => false, 'is wrong', { name }) })
    const result = await send(request)
    t.strictSame([result.status, brief(result)], [400, [`${place} check`]])
    t.equal(result.issues[0].message, 'is wrong')
  })
}

t.test('a check with a name that is no field, or a bad option, stops start-up', async t => {
  const BAD = [
    [Mixed, { name: 'until' }],
    [arg.body(Order), { name: 'adress' }],
    [arg.query(Period), { name: 'until' }],
    [Mixed, { name: '' }],
    [Mixed, { field: 'to' }],
    [Mixed, 'to']
  ]
  for (const [argument, options] of BAD) {
    const error = await startUpError(t, { v: argument.check(Boolean, 'is wrong', options) })
    t.equal(error?.code, 'FST_ARGS_INVALID_OPTION', inspect(options))
  }
})

t.test("orNotFound throws the app's own error, made only when needed", async t => {
  const made = []
  const make = () => made[made.push(Object.assign(new Error('Gone'), { statusCode: 410 })) - 1]
  const v = arg.query().optional().orNotFound(make)
  const send = await route(t, { v, n: arg.query(Type.Integer()).optional() })
  t.strictSame([(await send('/?v=a')).status, (await send('/?n=x')).status, made], [200, 400, []])
  const { status, error } = await send()
  t.equal(status, 410)
  t.equal(error, made[0])

  const empty = await route(t, { v: arg.value(null).orNotFound(() => {}) })
  t.equal((await empty()).status, 500, 'a function that makes nothing lets nothing through')
  t.match(await startUpError(t, { v: arg.value(1).orNotFound(new Error('shared')) }), {
    code: 'FST_ARGS_INVALID_DECLARATION'
  })
})

t.test('a 401 that a guard throws gets its challenge, unless it has one', async t => {
  async function challengeFor(fields) {
    const fail = () => Promise.reject(Object.assign(new Error('no'), fields))
    const send = await route(t, { v: arg.guard({}, fail, { challenge: 'Token' }) })
    return (await send()).response.headers['www-authenticate']
  }
  t.equal(await challengeFor({ statusCode: 401 }), 'Token')
  t.equal(await challengeFor({ status: 401 }), 'Token')
  t.equal(await challengeFor({ status: 401, headers: { 'WWW-Authenticate': 'Own' } }), 'Own')
  t.equal(await challengeFor({ statusCode: 403 }), undefined)
})

t.test('describeArgs prints guards that a reader can tell apart', async t => {
  const User = arg.guard({ token: arg.header('authorization') }, () => 1)
  const hasRole = role => arg.guard({ user: User }, () => role)
  const [Admin, Editor] = [hasRole('admin'), hasRole('editor')]
  const isOpen = () => true
  const app = await createApp(t)
  const declare = (url, args) => app.post(url, { schema: { args } }, isOpen)
  declare('/a', { role: Admin })
  declare('/b', { role: Editor, open: arg.guard({}, isOpen).log() })
  declare('/c', { admin: Admin })
  await app.ready()

  const guards = app.describeArgs().map(route => route.guards)
  const user = 'user: guard(header authorization)'
  const role = 'role: guard(header authorization)'
  t.strictSame(JSON.parse(JSON.stringify(guards)), [
    [user, role],
    [user, `${role} #2`, 'open: isOpen()'],
    [user, role]
  ])
  t.equal(inspect(User), `[Guard ${user}]`)
  t.strictSame(
    guards.map(list => list.includes(Admin)),
    [true, false, true]
  )
  t.match(await startUpError(t, { ...Admin }), { code: 'FST_ARGS_NOT_AN_ARGUMENT' })
})

import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, logTo, route, sleep, startUpError } from '../helpers.js'

const transaction = (events, options) =>
  arg.transaction(
    {},
    (_, { use }) =>
      use().then(
        () => events.push('committed'),
        () => events.push('rolled back')
      ),
    options
  )

t.test('trace is called around each guard, resolver and commit', async t => {
  const events = []
  async function trace({ kind, name, request }, run) {
    events.push(`${kind} ${name} ${request.query.n}`)
    await run()
    events.push(`end of ${kind} ${name}`)
  }
  const user = arg.guard({}, () => 'ada', { name: 'logIn' })
  const audit = arg.resolve({ user }, (_, { beforeSend }) => beforeSend(() => events.push('saved')))
  const args = { audit, user, tx: transaction(events, { name: 'orders' }), n: arg.query() }
  const expected = [
    ...['guard logIn 1', 'end of guard logIn', 'resolver audit 1', 'end of resolver audit'],
    ...['resolver orders 1', 'commit audit 1', 'saved', 'end of commit audit'],
    ...['commit orders 1', 'committed', 'end of resolver orders', 'end of commit orders']
  ]

  const send = await route(t, args, { plugin: { trace } })
  t.equal((await send('/?n=1')).args.user, 'ada')
  t.strictSame(events.splice(0), expected)
  await send.app.withArgs(args, { query: { n: '1' } }, () => {})
  t.strictSame(events, expected, 'outside a route too')
})

const CARELESS = {
  'gives a value of its own': (_, run) => run().then(String, String),
  'does not wait'(_, run) {
    run()
  },
  'runs the work late, and twice': (_, run) => sleep(1).then(run).then(run),
  'throws afterwards': (_, run) => run().finally(() => Promise.reject(new Error('tracer')))
}

for (const [name, trace] of Object.entries(CARELESS)) {
  t.test(`a trace that ${name} changes no result`, async t => {
    const events = []
    const user = arg.guard({ name: arg.query() }, async ({ name }) => {
      events.push(name)
      if (name === 'gone') throw Object.assign(new Error('gone'), { statusCode: 410 })
      return name === 'ada' && name
    })
    const send = await route(t, { user, tx: transaction(events) }, { plugin: { trace } })
    t.equal((await send('/?name=ada')).args.user, 'ada')
    t.equal((await send('/?name=eve')).status, 403)
    t.equal((await send('/?name=gone')).status, 410)
    t.strictSame(events, ['ada', 'committed', 'eve', 'gone'])
  })
}

t.test('a trace that fails before it runs the work is logged, and the work is done', async t => {
  for (const trace of [() => true, () => JSON.parse('')]) {
    const [lines, events] = [[], []]
    const user = arg.guard({ name: arg.query() }, ({ name }) => name === 'ada')
    const options = { plugin: { trace }, server: { logger: { level: 'error', ...logTo(lines) } } }
    const send = await route(t, { user, tx: transaction(events) }, options)
    t.equal((await send('/?name=eve')).status, 403)
    t.equal(lines.length, 1)
    t.equal((await send('/?name=ada')).status, 200)
    t.strictSame(events, ['committed'])
  }
})

t.test('a traced guard may answer the request', async t => {
  const user = arg.guard({}, (_, { reply }) => reply.redirect('/log-in'))
  const send = await route(t, { user }, { plugin: { trace: (_, run) => run() } })
  t.match(await send(), { status: 302, args: undefined })
})

t.test('a bad trace or name stops start-up', async t => {
  const code = 'FST_ARGS_INVALID_OPTION'
  await t.rejects(createApp(t, { plugin: { trace: true } }), { code })
  for (const builder of [arg.resolve, arg.guard, arg.transaction]) {
    t.match(await startUpError(t, { v: builder({}, () => 1, { name: '' }) }), { code })
  }
})

// The contract between arg.transaction and its function. test/database has the real libraries.
import Fastify from 'fastify'
import { arg } from 'fastify-args'
import t from 'tap'
import {
  createApp,
  exchange,
  head,
  logTo,
  route,
  signal,
  sleep,
  startUpError,
  until
} from '../helpers.js'

const boom = () => {
  throw new Error('boom')
}

/** A transaction that writes down how it ended. */
function noting(events, name = 'tx', { inputs = {}, commit } = {}) {
  return arg.transaction(inputs, async (_, { use }) => {
    try {
      await use(name)
    } catch (error) {
      await sleep(5)
      events.push(`${name} rolled back: ${error.code ?? error.message}`)
      throw error
    }
    await sleep(5)
    commit?.()
    events.push(`${name} committed`)
  })
}

/** Sends one request. `errors` are the codes or messages of what was logged. */
async function serve(t, args, handler = async () => ({}), options = {}) {
  const lines = []
  const app = await createApp(t, { server: { logger: { level: 'error', ...logTo(lines) } } })
  app.setErrorHandler((error, _, reply) => reply.code(500).send(error.code ?? error.message))
  app.get('/', { ...options, schema: { args } }, handler)
  const { status, text } = await exchange(app, head('GET /'))
  const errors = () => lines.map(({ err }) => err.code ?? err.message)
  return { status, body: text.split('\r\n\r\n')[1], errors }
}

t.test('the value is what use() was given, even one with a then', async t => {
  const value = { then: boom }
  let seen
  const tx = arg.transaction({ q: arg.query() }, ({ q }, { use, request, signal }) => {
    seen = [q, request.url, signal.aborted]
    return use(value)
  })
  const { args } = await (await route(t, { tx, again: tx }))('/?q=a')
  t.equal(args.tx, value)
  t.equal(args.again, value)
  t.strictSame(seen, ['a', '/?q=a', false])
})

const MISUSES = {
  'throws at once': [boom, 'boom'],
  'cannot connect': [async () => boom(), 'boom'],
  'never calls use': [async () => {}, 'FST_ARGS_TRANSACTION_NOT_USED'],
  'does not wait for use': [use => [use(1)], 'FST_ARGS_TRANSACTION_NOT_USED'],
  'calls use too late': [use => setImmediate(use, 1), 'FST_ARGS_TRANSACTION_NOT_USED'],
  'calls use twice at once': [
    use => Promise.all([use(1), use(2)]),
    'FST_ARGS_TRANSACTION_USED_TWICE'
  ],
  'retries after the commit': [use => use(1).then(use), 'FST_ARGS_TRANSACTION_USED_TWICE', 1],
  'hides that its retry failed': [
    use =>
      use(1)
        .then(use)
        .catch(() => {}),
    'FST_ARGS_TRANSACTION_USED_TWICE',
    1
  ],
  'times out during the handler': [use => Promise.race([use(1), sleep(5).then(boom)]), 'boom', 1]
}

for (const [title, [open, body, runs = 0]] of Object.entries(MISUSES)) {
  t.test(`a function that ${title} gives the client ${body}`, async t => {
    let handled = 0
    const tx = arg.transaction({}, (_, { use }) => open(use))
    const answer = await serve(t, { tx }, () => sleep(30, { handled: ++handled }))
    await sleep(10)
    t.strictSame([answer.status, answer.body, handled, answer.errors()], [500, body, runs, []])
  })
}

t.test('a function that sends the reply need not call use', async t => {
  const tx = arg.transaction({}, async (_, { reply }) => {
    reply.redirect('/busy')
  })
  const { status, errors } = await serve(t, { tx }, boom)
  t.strictSame([status, errors()], [302, []])
})

t.test('use rejects only once the handler has ended, with the reason', async t => {
  const HANDLERS = [
    ['boom', boom],
    [
      'FST_ARGS_NOT_COMMITTED',
      reply => {
        reply.code(409).send()
      }
    ]
  ]
  for (const [reason, answer] of HANDLERS) {
    const events = []
    const { errors } = await serve(t, { tx: noting(events) }, async (_, reply) => {
      try {
        answer(reply)
      } finally {
        await sleep(20)
        events.push('handler ends')
      }
    })
    await until(() => events.length === 2)
    t.strictSame([events, errors()], [['handler ends', `tx rolled back: ${reason}`], []])
  }
})

t.test('a handler that awaits the error that it sent keeps its transaction to its end', async t => {
  const events = []
  async function handler(_, reply) {
    await reply.send(new Error('boom'))
    await sleep(20)
    events.push('handler ends')
  }
  const answer = await serve(t, { tx: noting(events) }, handler, { onSend: () => sleep(40) })
  await until(() => events.length === 2)
  t.strictSame([answer.body, events], ['boom', ['handler ends', 'tx rolled back: boom']])
})

t.test('what a handler does wrong after its reply does not overtake the commit', async t => {
  const events = []
  const answer = await serve(t, { tx: noting(events) }, async (_, reply) => {
    reply.send('saved')
    boom()
  })
  t.strictSame(
    [answer.status, answer.body, events, answer.errors()],
    [200, 'saved', ['tx committed'], ['boom']]
  )
})

t.test('a failure of the rollback is logged, and a wrapped reason is not', async t => {
  const wrap = cause => Promise.reject(new Error('wrapped', { cause }))
  const tx = arg.transaction({}, (_, { use }) => use(1).catch(wrap))
  const broken = arg.transaction({}, (_, { use }) => use(1).catch(() => JSON.parse('')))
  const { body, errors } = await serve(t, { tx, broken }, boom)
  await until(() => errors().length > 0)
  t.match([body, errors()], ['boom', [/JSON/]])
  t.equal(errors().length, 1)
})

const PAST_THE_HOOKS = {
  'a hijacked reply': async (_, reply) => {
    reply.hijack().raw.end()
  },
  'a reply on the raw response': (_, reply) => {
    setTimeout(() => reply.raw.end(), 5)
  }
}

for (const [title, handler] of Object.entries(PAST_THE_HOOKS)) {
  t.test(`${title} rolls back, and is logged as an error`, async t => {
    const events = []
    const { status, errors } = await serve(t, { tx: noting(events) }, handler)
    await until(() => events.length > 0)
    t.strictSame(
      [status, events, errors()],
      [200, ['tx rolled back: FST_ARGS_NOT_COMMITTED'], ['FST_ARGS_NOT_COMMITTED']]
    )
  })
}

t.test('an event stream does not hold its transaction while it is open', async t => {
  const events = []
  const { errors } = await serve(t, { tx: noting(events) }, async (_, reply) => {
    reply.hijack().raw.write('data: 1\n\n')
    until(() => events.length > 0).then(() => reply.raw.end())
  })
  t.strictSame(errors(), ['FST_ARGS_NOT_COMMITTED'])
})

t.test('a handler that replies from a callback commits', async t => {
  const events = []
  const handler = (_, reply) => {
    setTimeout(() => reply.send(String(events.push('sent'))), 10)
  }
  t.equal((await serve(t, { tx: noting(events) }, handler)).status, 200)
  t.strictSame(events, ['sent', 'tx committed'])
})

const skip = !('handlerTimeout' in Fastify().initialConfig) && 'this Fastify has no handlerTimeout'

const SLOW_PLACES = {
  'the wait for a connection': ['open', 'rolled back'],
  'the handler': ['handle', 'rolled back'],
  'the commit': ['commit', 'committed']
}

for (const [title, [slow, expected]] of Object.entries(SLOW_PLACES)) {
  t.test(`a handler timeout during ${title} is answered at once`, { skip }, async t => {
    const [answered, ended] = [signal(), signal()]
    const pause = place => place === slow && answered
    const tx = arg.transaction({}, async (_, { use }) => {
      await pause('open')
      await use(1).catch(() => ended.fire('rolled back'))
      await pause('commit')
      ended.fire('committed')
    })
    const { body } = await serve(t, { tx }, async () => pause('handle'), { handlerTimeout: 300 })
    answered.fire()
    t.strictSame([body, await ended], ['FST_ERR_HANDLER_TIMEOUT', expected])
  })
}

t.test('several commit in declared order, and a failure rolls back the rest', async t => {
  const events = []
  const args = {
    a: noting(events, 'a'),
    b: noting(events, 'b', { commit: boom }),
    c: noting(events, 'c')
  }
  t.match(await serve(t, args), { status: 500, body: 'boom' })
  await until(() => events.length === 2)
  t.strictSame(events, ['a committed', 'c rolled back: boom'])
})

t.test('one that cannot open rolls back those before it', async t => {
  const events = []
  await serve(t, { a: noting(events, 'a'), b: arg.transaction({}, boom) })
  await until(() => events.length > 0)
  t.strictSame(events, ['a rolled back: boom'])
})

t.test('what a transaction is opened on is released after its rollback', async t => {
  const events = []
  const connect = (_, { defer }) => defer(() => events.push('released'))
  const inputs = { connection: arg.resolve({}, connect, { stage: 'last' }) }
  await serve(t, { tx: noting(events, 'tx', { inputs }) }, boom)
  await until(() => events.length === 2)
  t.strictSame(events, ['tx rolled back: boom', 'released'])
})

t.test('an override stands in for a transaction, or is one', async t => {
  const events = []
  const tx = noting(events)
  for (const [replacement, value] of [
    [arg.value('fake'), 'fake'],
    [noting(events, 'own'), 'own']
  ]) {
    const send = await route(t, { tx }, { setup: app => app.overrideArg(tx, replacement) })
    t.equal((await send()).args.tx, value)
  }
  t.strictSame(events, ['own committed'])
})

t.test('a bad declaration stops start-up', async t => {
  t.match(await startUpError(t, { tx: arg.transaction({}) }), {
    message: /arg\.transaction\(\) takes/
  })
  t.match(await startUpError(t, { tx: arg.transaction({}, boom, { retries: 1 }) }), {
    code: 'FST_ARGS_INVALID_OPTION'
  })
})

import { sql } from 'drizzle-orm'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, head, logTo, openSocket, signal, sleep, until } from '../helpers.js'
import { addNote, lookUps, needsServer, openDatabase, POOL_SIZE } from './database.js'

const database = await openDatabase(t)
const { db, Tx, counts, rows, takeNotes } = database

const boom = () => {
  throw new Error('boom')
}
const later = () => sleep(5)

/** A route that writes a note, and then ends as `finish` does. */
async function writer(t, { finish = () => ({}), args, options, repo, url = '/' }) {
  const lines = []
  const app = await createApp(t, { server: { logger: { level: 'error', ...logTo(lines) } } })
  app.post(url, { ...options, schema: { args: { tx: Tx, ...args } } }, async (request, reply) => {
    await addNote(request.args.tx, 'note', repo)
    return finish(reply, request.args)
  })
  return { app, lines, post: request => app.inject({ method: 'POST', url, ...request }) }
}

const always200 = async (_, reply) => {
  reply.code(200)
}
const sendAndForget = reply => {
  reply.code(201).send({ id: 1 })
}

const ENDINGS = {
  'a success': [{}, 200, ['note']],
  'a redirect': [{ finish: reply => reply.redirect('/next', 303) }, 303, ['note']],
  'a throw': [{ finish: boom }, 500, []],
  'a returned error': [{ finish: () => new Error('boom') }, 500, []],
  'a 4xx': [{ finish: reply => reply.code(409).send({}) }, 409, []],
  'a web Response with a 4xx': [{ finish: () => new Response('', { status: 409 }) }, 409, []],
  'a failed serialization': [{ finish: () => ({ toJSON: boom }) }, 500, []],
  'an onSend hook that fails': [{ options: { onSend: async () => boom() } }, 500, []],
  'a 4xx that a hook turns into a 200': [
    { finish: reply => reply.code(409).send({}), options: { onSend: always200 } },
    200,
    []
  ],
  'a throw that the error handler answers with 200': [
    { finish: boom, options: { errorHandler: (_, __, reply) => reply.code(200).send({}) } },
    200,
    []
  ],
  'a deferred constraint': [{ repo: 404 }, 500, []],
  'a deferred constraint, and a reply that the handler did not return': [
    { repo: 404, finish: sendAndForget },
    500,
    []
  ],
  'the same behind an async hook': [
    { repo: 404, finish: sendAndForget, options: { onSend: () => Promise.resolve() } },
    500,
    []
  ],
  'a beforeSend that writes': [
    {
      args: {
        outbox: arg.resolve({ tx: Tx }, ({ tx }, { beforeSend }) =>
          beforeSend(() => addNote(tx, 'outbox'))
        )
      }
    },
    200,
    ['note', 'outbox']
  ],
  'a beforeSend that throws': [
    { args: { veto: arg.resolve({ tx: Tx }, (_, { beforeSend }) => beforeSend(boom)) } },
    500,
    []
  ],
  'a 404 from a look-up inside the transaction': [
    {
      args: { row: arg.resolve({ tx: Tx }, ({ tx }) => addNote(tx, 'x').then(later)).orNotFound() }
    },
    404,
    []
  ]
}

for (const [title, [scenario, status, notes]] of Object.entries(ENDINGS)) {
  t.test(`after ${title}, the table holds ${JSON.stringify(notes)}`, async t => {
    const { post, lines } = await writer(t, scenario)
    t.equal((await post()).statusCode, status)
    t.strictSame(await takeNotes(), notes)
    t.notMatch(JSON.stringify(lines), /rolled back/, 'a rollback is no second error')
  })
}

t.test('the reply waits for the commit, and keeps its body', async t => {
  const { post } = await writer(t, { finish: sendAndForget })
  const response = await post()
  t.equal(counts.ended, counts.asked)
  t.strictSame([response.statusCode, response.json()], [201, { id: 1 }])
  t.strictSame(await takeNotes(), ['note'])
})

t.test("a failed commit reaches the error handler as the database's error", async t => {
  const errorHandler = (error, _, reply) => reply.code(409).send((error.cause ?? error).code)
  const { post } = await writer(t, { repo: 404, options: { errorHandler } })
  t.match(await post(), { statusCode: 409, body: '23503' })
})

t.test('a 400, a 403 or a 404 opens no transaction', async t => {
  const args = { ...lookUps(database), text: arg.query() }
  const { post } = await writer(t, { url: '/:slug', args })
  const status = async (url, token) => (await post({ url, headers: { token } })).statusCode
  const before = counts.asked
  t.equal(await status('/engine', 'ada'), 400)
  t.equal(await status('/engine?text=a', 'eve'), 403)
  t.equal(await status('/none?text=a', 'ada'), 404)
  t.equal(counts.asked, before)
  t.equal(await status('/engine?text=a', 'ada'), 200)
  t.equal(counts.asked, before + 1)
  await takeNotes()
})

t.test('an error hook and an error handler can use the pool, however many fail', async t => {
  const query = () => rows(sql`select 1`)
  const options = {
    onError: query,
    errorHandler: (_, __, reply) => query().then(() => reply.code(503).send())
  }
  const app = await createApp(t)
  const schema = { args: { tx: Tx } }
  const Failing = arg.resolve({ tx: Tx }, boom)
  const Doomed = arg.resolve({ tx: Tx }, ({ tx }) => addNote(tx, null, 404))
  app.get('/async', { ...options, schema }, async () => boom())
  app.get('/sent', { ...options, schema }, async (_, reply) => reply.send(new Error('boom')))
  app.get('/sync', { ...options, schema }, boom)
  app.get('/serializer', { ...options, schema }, async () => ({ toJSON: boom }))
  app.get('/resolver', { ...options, schema: { args: { v: Failing } } }, () => ({}))
  app.get('/commit', { ...options, schema: { args: { v: Doomed } } }, () => ({}))

  for (const url of ['/async', '/sent', '/sync', '/serializer', '/resolver', '/commit']) {
    const responses = await Promise.all(Array.from({ length: 12 }, () => app.inject(url)))
    t.strictSame(new Set(responses.map(each => each.statusCode)), new Set([503]), url)
  }
})

/** Sends a request, and leaves once `moment` has come. */
async function leaveAt(app, moment) {
  const socket = await openSocket(app)
  socket.write(head('POST /'))
  await moment
  socket.destroy()
}

/** Work that goes on until its client has left. */
function outlasting() {
  const started = signal()
  const ended = signal()
  async function outlast(abort) {
    started.fire()
    await until(() => abort.aborted)
    ended.fire()
  }
  return { started, ended, outlast }
}

const Signal = arg.resolve({}, (_, context) => context.signal)

t.test('a client that leaves during a look-up opens no transaction', async t => {
  const { started, ended, outlast } = outlasting()
  const args = { slow: arg.resolve({ abort: Signal }, ({ abort }) => outlast(abort)) }
  const { app } = await writer(t, { args })
  const before = counts.asked
  await leaveAt(app, started)
  await ended.then(later)
  t.equal(counts.asked, before)
})

t.test('a client that leaves while waiting for a connection never has its handler run', async t => {
  const free = signal()
  const holders = Array.from({ length: POOL_SIZE }, () => db.transaction(() => free))
  let abort
  const args = { watch: arg.resolve({}, (_, context) => (abort = context.signal)) }
  const { app, lines } = await writer(t, { args, finish: () => t.fail('the handler ran') })
  const before = counts.asked
  await leaveAt(
    app,
    until(() => counts.asked > before)
  )
  await until(() => abort.aborted)
  free.fire()
  await Promise.all(holders)
  t.strictSame([await takeNotes(), lines], [[], []])
})

t.test('a client that leaves during a resolver inside the transaction rolls it back', async t => {
  const { started, outlast } = outlasting()
  const slow = arg.resolve({ tx: Tx, abort: Signal }, ({ tx, abort }) =>
    addNote(tx, 'early').then(() => outlast(abort))
  )
  const { app } = await writer(t, { args: { slow }, finish: () => t.fail('the handler ran') })
  await leaveAt(app, started)
  t.strictSame(await takeNotes(), [])
})

const AFTER_LEAVING = {
  'gives its reply commits': [() => ({}), ['note']],
  'gives nothing rolls back': [() => undefined, []],
  'heeds the signal rolls back': [abort => abort.throwIfAborted(), []]
}

for (const [title, [end, notes]] of Object.entries(AFTER_LEAVING)) {
  t.test(`when the client has left, a handler that ${title}`, async t => {
    const { started, outlast } = outlasting()
    const finish = (_, { abort }) => outlast(abort).then(() => end(abort))
    const { app } = await writer(t, { args: { abort: Signal }, finish })
    await leaveAt(app, started)
    t.strictSame(await takeNotes(), notes)
  })
}

t.test('a savepoint ends before the transaction that it is in', async t => {
  const Inner = arg.transaction({ tx: Tx }, ({ tx }, { use }) => tx.transaction(use))
  const finish = async (reply, { inner, status }) => {
    await addNote(inner, 'inner')
    return reply.code(Number(status)).send()
  }
  const { post, lines } = await writer(t, { args: { inner: Inner, status: arg.query() }, finish })
  t.equal((await post({ url: '/?status=200' })).statusCode, 200)
  t.strictSame(await takeNotes(), ['inner', 'note'])
  t.equal((await post({ url: '/?status=409' })).statusCode, 409)
  t.strictSame([await takeNotes(), lines], [[], []])
})

t.test('a connection that is lost during the handler is a 500', needsServer, async t => {
  async function finish(_, { tx }) {
    const [{ pid }] = (await tx.execute(sql`select pg_backend_pid() as pid`)).rows
    await rows(sql`select pg_terminate_backend(${pid}, 5000)`)
    return {}
  }
  const { post } = await writer(t, { finish })
  t.equal((await post()).statusCode, 500)
  t.strictSame(await takeNotes(), [])
})

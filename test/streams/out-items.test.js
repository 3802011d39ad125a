// What is sent for the items of out.lines and out.events.
import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { arg, out } from 'fastify-args'
import t from 'tap'
import { z } from 'zod'
import { createApp, listen, logTo, signal, sleep } from '../helpers.js'
import { eventText, KINDS, Row, Signal } from './producers.js'

const ROWS = [{ id: 1 }, { id: 2 }]
const INVALID = { statusCode: 500, code: 'FST_ARGS_INVALID_REPLY' }

async function answer(t, returns, handler, headers) {
  const app = await createApp(t)
  return app.get('/', { returns }, handler).inject({ url: '/', headers })
}

for (const [name, { returns, item, textOf }] of Object.entries(KINDS)) {
  t.test(name, async t => {
    const items = ROWS.map(item)

    t.test('the handler gives any iterable', async t => {
      const HANDLERS = {
        'an async generator': async function* () {
          yield* items
        },
        'a generator': function* () {
          yield* items
        },
        'a promise of a list': async () => items,
        'a list of promises': () => items.map(each => sleep(1, each)),
        'a set': () => new Set(items),
        'a Node stream': () => Readable.from(items),
        'a web stream': () => Readable.toWeb(Readable.from(items)),
        'reply.send': (_, reply) => reply.send(items),
        'reply.send, and no return': async (_, reply) => {
          reply.send(items)
        }
      }
      for (const [what, handler] of Object.entries(HANDLERS)) {
        t.equal((await answer(t, returns, handler)).body, textOf(...ROWS), what)
      }
      t.match(await answer(t, returns, () => []), { statusCode: 200, body: /^$/ }, 'no items')
    })

    t.test('nothing else is sent', async t => {
      for (const value of [undefined, null, '{"id":1}\n', Buffer.from('{}'), items[0], 1]) {
        t.match((await answer(t, returns, async () => value)).json(), INVALID)
      }
    })

    t.test('a stream that has failed already is an ordinary error', async t => {
      const error = Object.assign(new Error('gone'), { statusCode: 410 })
      const node = () => new Readable({ read() {} }).destroy(error)
      const web = () => new ReadableStream({ start: controller => controller.error(error) })
      t.equal((await answer(t, returns, node)).statusCode, 410)
      t.equal((await answer(t, returns, web)).statusCode, 410)
    })

    t.test('a generator may set headers before its first item, but no status', async t => {
      const named = await answer(t, returns, async function* (_, reply) {
        reply.header('content-disposition', 'attachment')
        yield* items
      })
      t.equal(named.headers['content-disposition'], 'attachment')
      for (const given of [items, []]) {
        const recoded = await answer(t, returns, async function* (_, reply) {
          reply.code(202)
          yield* given
        })
        t.match(recoded.json(), INVALID)
      }
    })

    t.test('it takes a status, and .orNotFound()', async t => {
      const declared = out.statuses({ 201: returns, 204: out.empty() })
      t.equal((await answer(t, declared, () => items)).statusCode, 201)
      t.equal((await answer(t, declared, (_, reply) => reply.code(204).send())).statusCode, 204)
      t.equal((await answer(t, returns.orNotFound(), () => null)).statusCode, 404)
    })

    t.test("a generator runs in its transaction's async context, to its end", async t => {
      const storage = new AsyncLocalStorage()
      const tx = arg.transaction({}, (_, { use }) => storage.run('tx', use))
      const seen = []
      const paused = signal()
      const app = await createApp(t)
      app.addHook('onSend', async () => {
        seen.push(`hook ${storage.getStore()}`)
      })
      app.get('/', { schema: { args: { tx } }, returns }, async function* () {
        try {
          seen.push(`start ${storage.getStore()}`)
          yield items[0]
          seen.push(`next ${storage.getStore()}`)
          setImmediate(paused.fire)
          while (true) yield items[1]
        } finally {
          seen.push(`finally ${storage.getStore()}`)
        }
      })
      app.inject('/').catch(() => {})
      await paused
      await app.close()
      t.strictSame(seen, ['start tx', 'hook undefined', 'next tx', 'finally tx'])
    })
  })
}

t.test('an item is encoded and stripped as a reply is', async t => {
  const SCHEMAS = [
    Type.Object({ at: Type.Date(), big: Type.BigInt(), tag: Type.String({ default: 'none' }) }),
    z.object({ at: z.date(), big: z.bigint(), tag: z.string().default('none') })
  ]
  const row = { at: new Date(0), big: 2n ** 64n, password: 'secret' }
  const sent = { at: '1970-01-01T00:00:00.000Z', big: '18446744073709551616', tag: 'none' }
  for (const schema of SCHEMAS) {
    t.equal((await answer(t, out.lines(schema), () => [row])).body, `${JSON.stringify(sent)}\n`)
    const events = await answer(t, out.events({ row: schema }), () => [{ event: 'row', data: row }])
    t.equal(events.body, eventText('row', sent))
  }
})

t.test('a stream of bytes is no stream of objects', async t => {
  const Loose = Type.Object({ id: Type.Optional(Type.Integer()) })
  const bytes = () => Readable.from([Buffer.from('{"id":1}\n')])
  t.match((await answer(t, out.lines(Loose), bytes)).json(), INVALID)
})

t.test('a line may be any JSON value, and stays one line', async t => {
  const { body } = await answer(t, out.lines(Type.Unknown()), () => [null, 0, '', 'a\r\nb', [[]]])
  t.equal(body, 'null\n0\n""\n"a\\r\\nb"\n[[]]\n')
})

t.test('the log of a bad item has its path, and not its value', async t => {
  const logs = []
  const app = await createApp(t, { server: { logger: logTo(logs) } })
  app.get('/', { returns: KINDS.events.returns }, () => [
    { data: ROWS[0] },
    { data: { id: 'hush' } }
  ])
  const { body } = await app.inject('/')
  t.match(logs.find(line => line.err).err.message, /^GET \/: .* message\.data\.id \(type\)/)
  t.notMatch(body + JSON.stringify(logs), 'hush')
})

t.test('the media type of lines', async t => {
  const TYPES = [
    [undefined, 'application/jsonl'],
    ['*/*', 'application/jsonl'],
    ['application/json', 'application/jsonl'],
    ['application/x-ndjson', 'application/x-ndjson'],
    ['application/jsonl;q=0.5, application/x-ndjson', 'application/x-ndjson']
  ]
  for (const [accept, type] of TYPES) {
    const { headers } = await answer(t, out.lines(Row), () => ROWS, accept && { accept })
    t.has(headers, { 'content-type': `${type}; charset=utf-8`, vary: 'Accept' }, accept)
  }
})

t.test('the headers of events', async t => {
  const { returns } = KINDS.events
  t.has((await answer(t, returns, () => [])).headers, {
    'content-type': 'text/event-stream; charset=utf-8',
    'cache-control': 'no-cache',
    'x-accel-buffering': 'no'
  })
  const own = await answer(t, returns, (_, reply) =>
    reply.header('cache-control', 'no-store').send([])
  )
  t.equal(own.headers['cache-control'], 'no-store')
})

t.test('the fields of an event', async t => {
  const send = event => answer(t, out.events({ note: Type.String() }), () => [event])
  const note = { event: 'note', data: 'a' }
  t.equal(
    (await send({ ...note, id: 0, retry: 0, other: 1 })).body,
    'event: note\nid: 0\nretry: 0\ndata: "a"\n\n'
  )
  const BAD = [
    ...['1\n', '1\rdata: 2', '1\0', null, NaN, ['1']].map(id => ({ ...note, id })),
    ...[-1, 0.5, '1\ndata: 2', '1'].map(retry => ({ ...note, retry })),
    ...['note\n', 'error', 'toString', ['note'], undefined].map(event => ({ ...note, event })),
    { event: 'note' },
    'a',
    null
  ]
  for (const event of BAD) t.match((await send(event)).json(), INVALID, JSON.stringify(event))
})

t.test("a late error of the client's is told with its code and message", async t => {
  const { body } = await answer(t, KINDS.events.returns, async function* () {
    yield { data: ROWS[0] }
    throw Object.assign(new Error('No\nmore'), { statusCode: 403, code: 'REVOKED' })
  })
  const problem = { type: 'about:blank', title: 'Forbidden', status: 403 }
  t.equal(
    body,
    KINDS.events.textOf(ROWS[0]) +
      eventText('error', { ...problem, code: 'REVOKED', detail: 'No\nmore' })
  )
})

const skip = !('handlerTimeout' in Fastify().initialConfig) && 'this Fastify has no handlerTimeout'

t.test('a handler timeout stops a generator that has no item yet', { skip }, async t => {
  const app = await createApp(t)
  const stopped = signal()
  const options = { schema: { args: { signal: Signal } }, returns: out.lines(Row) }
  app.get('/', { ...options, handlerTimeout: 20 }, async function* ({ args }) {
    await once(args.signal, 'abort')
    stopped.fire(args.signal.reason.code)
    yield ROWS[0]
  })
  t.equal((await app.inject('/')).statusCode, 503)
  t.equal(await stopped, 'FST_ERR_HANDLER_TIMEOUT')
})

t.test('a handler timeout breaks a stream that outlasts it', { skip }, async t => {
  const app = await createApp(t)
  const options = { schema: { args: { signal: Signal } }, returns: out.lines(Row) }
  app.get('/', { ...options, handlerTimeout: 200 }, async function* ({ args }) {
    yield ROWS[0]
    await once(args.signal, 'abort')
  })
  const response = await fetch(await listen(app))
  await t.rejects(response.text(), { message: 'terminated' })
})

t.test('mistakes stop start-up', async t => {
  const MISTAKES = [
    [out.events({ error: Row }), /the event "error" is sent for a failure/],
    [out.events({ 'a\nb': Row }), /one line of text/],
    [out.events({ 'a\r': Row }), /one line of text/],
    [out.events({ '': Row }), /one line of text/],
    [out.events({}), /a schema for each name/],
    [out.events(Row), /event "type": the schema is invalid/],
    [out.events({ message: Row }, { heartbeat: 0 }), /heartbeat/],
    [out.lines(Row, { heartbeat: 1000 }), /heartbeat/],
    [out.lines(), /expected a schema/],
    [out.lines(Row, { status: 204 }), /has no body/],
    [out.lines(Row).as('text/csv', String), /needs a JSON value/]
  ]
  for (const [returns, message] of MISTAKES) {
    await t.rejects(
      answer(t, returns, () => []),
      message
    )
  }
})

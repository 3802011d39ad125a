// Streams as real clients see them, and beside other plugins.
import { EventEmitter, once } from 'node:events'
import { text } from 'node:stream/consumers'
import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import cors from '@fastify/cors'
import etag from '@fastify/etag'
import { Type } from '@sinclair/typebox'
import { EventSource } from 'eventsource'
import { arg, out } from 'fastify-args'
import errors, { problem } from 'fastify-args/errors'
import response from 'fastify-args/response'
import t from 'tap'
import { createApp, listen, openSocket, signal, sleep, until } from '../helpers.js'
import { GENTLE_CLOSE, PROTOCOLS, serve } from './clients.js'
import { eventText, KINDS, Row, settled, Signal, watched } from './producers.js'

const [ONE, TWO] = [{ id: 1 }, { id: 2 }]

const never = signal => once(new EventEmitter(), 'never', { signal })

t.test('an EventSource', async t => {
  async function connect(t, args, schemas, handler) {
    const app = await createApp(t)
    app.get('/', { schema: { args }, returns: out.events(schemas, { heartbeat: 5 }) }, handler)
    const source = new EventSource(await listen(app))
    t.teardown(() => source.close())
    const seen = []
    for (const name of [...Object.keys(schemas), 'error']) {
      source.addEventListener(name, ({ type, data, lastEventId }) => {
        if (data !== undefined) seen.push([type, lastEventId, JSON.parse(data)])
      })
    }
    return { source, seen }
  }

  t.test('gets text as text', async t => {
    const data = ' a\n\nevent: done\r\ndata: 1\r\u2028\0😀'
    const schemas = { message: Type.String(), ' é: b': Type.String(), done: Type.Null() }
    const { seen } = await connect(t, {}, schemas, () => [
      { id: ' 1: é\u2028', data },
      { event: ' é: b', id: 2, data: '' },
      { event: 'done', id: 3, data: null }
    ])
    await until(() => seen.length >= 3)
    t.strictSame(seen, [
      ['message', ' 1: é\u2028', data],
      [' é: b', '2', ''],
      ['done', '3', null]
    ])
  })

  t.test('hears of a failure, and resumes after the last id', async t => {
    const args = { lastEventId: arg.header(Type.Integer()).default(0) }
    const { seen } = await connect(t, args, { message: Row }, async function* ({ args }) {
      const id = args.lastEventId + 1
      yield { id, retry: 1, data: { id } }
      throw new Error('secret')
    })
    await until(() => seen.length >= 3)
    t.match(seen.slice(0, 3), [
      ['message', '1', ONE],
      ['error', String, { status: 500, detail: undefined }],
      ['message', '2', TWO]
    ])
  })

  t.test('opens at the first heartbeat, and its close aborts the signal', async t => {
    const aborted = signal()
    const args = { signal: Signal }
    const { source, seen } = await connect(t, args, { message: Row }, async function* ({ args }) {
      yield await never(args.signal).finally(() => aborted.fire(args.signal.reason.code))
    })
    await once(source, 'open')
    source.close()
    t.strictSame([await aborted, seen], ['FST_ARGS_CLIENT_LEFT', []])
  })
})

t.test('in HTTP/1.0 too, a failure is no clean end', async t => {
  const app = await createApp(t)
  const last = signal()
  app.get('/', { returns: out.lines(Row) }, () => [ONE, last])
  const socket = await openSocket(app)
  socket.write('GET / HTTP/1.0\r\n\r\n')
  t.match(String(await once(socket, 'data')), /\r\n\r\n\{"id":1\}\n$/)
  last.fire({})
  await t.rejects(text(socket), { code: 'ECONNRESET' })
})

t.test('connectionTimeout ends the transaction of a client that has stopped reading', async t => {
  const { schema, steps, released } = watched()
  const declare = app =>
    app.get('/', { schema, returns: out.lines(Row) }, function* () {
      while (true) yield { id: 1, text: 'x'.repeat(1000) }
    })
  const { get } = await serve(t, PROTOCOLS['HTTP/1.1'], declare, {
    server: { connectionTimeout: 200 }
  })
  await get()
  await released
  t.strictSame(steps, ['rollback', 'release'])
})

for (const [name, protocol] of Object.entries(PROTOCOLS)) {
  t.test(name, async t => {
    t.test('a heartbeat fills each silence, and makes a later failure an event', async t => {
      const [first, failure] = [signal(), signal()]
      const returns = out.events({ message: Row }, { heartbeat: 5 })
      const { get } = await serve(t, protocol, app =>
        app.get('/', { returns }, async function* () {
          yield { data: await first }
          throw await failure
        })
      )
      const download = await get()
      await download.until(':\n\n:\n\n')
      first.fire(ONE)
      await download.until(`${eventText('message', ONE)}:\n\n`)
      failure.fire(new Error('late'))
      t.match((await download.rest()).text, /:\n\nevent: error\ndata: .*\n\n$/)
    })

    t.test('lines go out while lines come in', async t => {
      const { schema, steps, released } = watched()
      const args = { ...schema.args, rows: arg.lines(Row) }
      const { start } = await serve(t, protocol, app =>
        app.post('/', { schema: { args }, returns: out.lines(Row) }, ({ args }) => args.rows)
      )
      async function echo(last) {
        const call = start('POST', '/', { 'content-type': 'application/jsonl' })
        call.stream.write('{"id":1}\n')
        const download = await call.download()
        await download.until('{"id":1}\n')
        call.stream.end(last)
        return download.rest()
      }
      const { textOf, failed } = KINDS.lines
      t.strictSame(await echo('{"id":2}'), { status: 200, whole: true, text: textOf(ONE, TWO) })
      await released
      t.strictSame(await echo('{"id":"2"}'), failed(textOf(ONE)))
      await until(() => steps.length === 4)
      t.strictSame(steps, ['commit', 'release', 'rollback', 'release'])
    })

    t.test('app.close() does not wait for a client to read a stream that is whole', async t => {
      const { schema, steps } = watched()
      const declare = app =>
        app.get('/', { schema, returns: out.lines(Type.String()) }, () => ['x'.repeat(30_000_000)])
      const { app, get } = await serve(t, protocol, declare, { server: GENTLE_CLOSE })
      const download = await get()
      await settled(() => steps.length)
      await app.close()
      t.equal((await download.rest()).whole, false)
    })

    for (const [kind, { returns, item, textOf, failed }] of Object.entries(KINDS)) {
      const waits = app =>
        app.get('/', { schema: { args: { signal: Signal } }, returns }, async function* ({ args }) {
          yield item(ONE)
          await never(args.signal)
        })

      t.test(`${kind} wait in no buffer of compress, cors or etag`, async t => {
        const companions = [[compress, { threshold: 0 }], [cors, { origin: true }], etag]
        const { get } = await serve(t, protocol, waits, { companions })
        for (const accept of ['*/*', 'application/x-ndjson']) {
          const origin = 'https://app.test'
          const download = await get('/', { accept, origin, 'accept-encoding': 'gzip, br' })
          await download.until(textOf(ONE))
          t.equal(download.headers['access-control-allow-origin'], origin)
          t.match(download.headers.vary, 'Origin')
          download.leave()
        }
      })

      t.test(`${kind} are masked by the response plugin, and have no envelope`, async t => {
        const row = { id: 1, text: 'secret' }
        const { getAll } = await serve(t, protocol, async app => {
          const allow = async ({ headers }) => (headers.admin ? '*' : '-text')
          await app.register(response, { envelope: true, fields: { allow } })
          app.get('/', { returns }, () => [row, row].map(item))
          app.get('/none', { returns }, () => [])
          app.get('/bad', { returns }, () => [item(ONE), item({})])
        })
        const textAt = async (...request) => (await getAll(...request)).text
        t.equal(await textAt('/'), textOf(ONE, ONE))
        t.equal(await textAt('/?fields=text'), textOf({}, {}))
        t.equal(await textAt('/', { admin: 'yes' }), textOf(row, row))
        t.equal(await textAt('/?fields=id', { admin: 'yes' }), textOf(ONE, ONE))
        t.strictSame(await getAll('/none'), { status: 200, whole: true, text: '' })
        t.strictSame(await getAll('/', {}, 'HEAD'), { status: 200, whole: true, text: '' })
        t.strictSame(await getAll('/bad'), failed(textOf(ONE)))
      })
    }

    t.test('customTypes of compress holds for lines, and not for events', async t => {
      const companions = [[compress, { customTypes: () => true }]]
      const declare = app => {
        app.get('/whole', { returns: out.lines(Row) }, () => [ONE, TWO])
        app.get('/bad', { returns: out.lines(Row) }, async function* () {
          for (let id = 0; id < 20_000; id++) yield { id }
          yield {}
        })
        app.get('/events', { returns: KINDS.events.returns }, () => [{ data: ONE }])
      }
      const { get, getAll } = await serve(t, protocol, declare, { companions })
      const headers = { 'accept-encoding': 'gzip' }
      const zipped = Buffer.concat(await (await get('/whole', headers)).stream.toArray())
      t.equal(String(gunzipSync(zipped)), KINDS.lines.textOf(ONE, TWO))
      t.equal((await getAll('/events', headers)).text, eventText('message', ONE))
      t.equal((await getAll('/bad', headers)).whole, false)
    })

    t.test("the last event has the errors plugin's problem, and not its format", async t => {
      const data = Type.Object({ sku: Type.String() })
      const Gone = problem('GONE', { status: 409, title: 'Sold out', data })
      const { getAll } = await serve(t, protocol, async app => {
        await app.register(errors, {
          format: ({ title }) => ({ oops: title }),
          languages: ['en', 'de'],
          messages: { de: { GONE: 'ausverkauft' } }
        })
        app.mapError(RangeError, () => new Gone({ sku: 'a-1' }))
        const returns = out.events({ message: Row }, { heartbeat: 60_000 }).throws(Gone)
        app.get('/:count', { returns }, async function* ({ params }) {
          yield* Array(Number(params.count)).fill({ data: ONE })
          await sleep(10)
          throw new RangeError('secret')
        })
      })
      t.match(await getAll('/0'), { status: 409, text: '{"oops":"Sold out"}' })
      const { text } = await getAll('/1', { 'accept-language': 'de' })
      t.strictSame(JSON.parse(/event: error\ndata: (.*)\n\n$/.exec(text)[1]), {
        type: 'about:blank',
        title: 'Sold out',
        status: 409,
        code: 'GONE',
        detail: 'ausverkauft',
        sku: 'a-1'
      })
    })
  })
}

// The pace and the ends of a body of JSON Lines, over real connections.
import { once } from 'node:events'
import { gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { signal, sleep, until } from '../helpers.js'
import { PROTOCOLS, serve } from './clients.js'

const schema = { args: { rows: arg.lines(Type.String()) } }

const LONG_LINE = `"${'x'.repeat(997)}"\n`
/** More than the buffers of both ends and of the system can hold. */
const MANY = 32_000
const LARGE_BODY = Buffer.from(LONG_LINE.repeat(MANY))

async function count(rows) {
  const iterator = rows[Symbol.asyncIterator]()
  let total = 0
  while (!(await iterator.next()).done) total++
  return total
}

/** A route that shows each item as it comes, and gives how its loop ended. */
function recorder() {
  const seen = []
  const ended = signal()
  async function handler({ args }) {
    try {
      for await (const row of args.rows) seen.push(row)
      ended.fire('whole')
      return seen
    } catch (error) {
      ended.fire(error.code)
      throw error
    }
  }
  return { seen, ended, declare: app => app.post('/', { schema }, handler) }
}

const counter = app => app.post('/count', { schema }, ({ args }) => count(args.rows))

for (const [name, protocol] of Object.entries(PROTOCOLS)) {
  t.test(name, async t => {
    t.test('an item reaches the handler before the next is sent', async t => {
      const { seen, declare } = recorder()
      const { stream, answer } = (await serve(t, protocol, declare)).open()
      stream.write('"a"\n"b')
      await until(() => seen.length > 0)
      t.strictSame(seen, ['a'])
      stream.end('"')
      t.strictSame((await answer).body, ['a', 'b'])
    })

    t.test('any byte may be the last of a packet', async t => {
      const { stream, answer } = (await serve(t, protocol, recorder().declare)).open()
      for (const byte of Buffer.from('\ufeff"é"\r\n\r\n"€😀"\r\n')) {
        stream.write(Buffer.of(byte))
        await sleep(2)
      }
      stream.end()
      t.strictSame((await answer).body, ['é', '€😀'])
    })

    t.test('an empty body of unknown length has no items', async t => {
      const { stream, answer } = (await serve(t, protocol, counter)).open('/count')
      stream.flushHeaders?.()
      await sleep(10)
      stream.end()
      t.match(await answer, { status: 200, body: 0 })
    })

    t.test('a handler that waits holds the client back', async t => {
      const [started, goOn] = [signal(), signal()]
      const { post } = await serve(t, protocol, app =>
        app.post('/', { schema }, async ({ args, raw }) => {
          let total = 0
          for await (const row of args.rows) {
            if (total === 0) started.fire(raw.socket)
            await goOn
            total += Math.sign(row.length)
          }
          return total
        })
      )
      const answer = post(LARGE_BODY)
      const socket = await started
      await sleep(200)
      t.ok(socket.bytesRead < 1_000_000, `${socket.bytesRead} bytes were read`)
      goOn.fire()
      t.equal((await answer).body, MANY)
    })

    t.test('a guard refuses before any of the body is read', async t => {
      const wasRead = []
      const user = arg.guard({}, async (_, { request }) => {
        await sleep(20)
        wasRead.push(request.raw.readableDidRead)
        return false
      })
      const { open } = await serve(t, protocol, app =>
        app.post('/', { schema: { args: { ...schema.args, user } } }, () => t.fail('it ran'))
      )
      const { stream, answer } = open()
      stream.write('not JSON\n')
      t.equal((await answer).status, 403, 'while the body is still open')
      t.strictSame(wasRead, [false])
    })

    t.test('no item is lost while guards and resolvers wait', async t => {
      const args = {
        ...schema.args,
        early: arg.guard({}, () => sleep(20, true)),
        late: arg.guard({}, () => sleep(20, true), { stage: 'preHandler' }),
        entity: arg.resolve({}, () => sleep(20, true))
      }
      const { post } = await serve(t, protocol, app =>
        app.post('/', { schema: { args } }, ({ args }) => count(args.rows))
      )
      t.equal((await post(LONG_LINE)).body, 1)
      t.equal((await post(LONG_LINE.repeat(2000))).body, 2000)
    })

    const EARLY_ENDS = {
      'leaves its loop': async ({ args }) => {
        for await (const row of args.rows) if (row !== '') break
        return {}
      },
      'drops its iterator': ({ args }) => args.rows[Symbol.asyncIterator]().next(),
      'reads nothing': async () => ({})
    }
    for (const [how, handler] of Object.entries(EARLY_ENDS)) {
      t.test(`the connection serves the next request after a handler that ${how}`, async t => {
        const ports = new Set()
        const { open, post } = await serve(t, protocol, app => {
          app.addHook('onRequest', async ({ socket }) => ports.add(socket.remotePort))
          counter(app).post('/', { schema }, handler)
        })
        const { stream, answer } = open()
        stream.end(LARGE_BODY)
        const [{ status }] = await Promise.all([answer, once(stream, 'close')])
        t.equal(status, 200)
        t.equal((await post(LONG_LINE, '/count')).body, 1)
        t.equal(ports.size, 1)
      })
    }

    t.test('a bad item is answered while the body is still open', async t => {
      const { seen, declare } = recorder()
      const { stream, answer } = (await serve(t, protocol, declare)).open()
      stream.write('"a"\n1\n"c"\n')
      t.match(await answer, { status: 400, body: { message: 'body [1] must be string' } })
      t.strictSame(seen, ['a'])
    })

    t.test('resources are released though the client never ends its body', async t => {
      const released = signal()
      const resource = arg.resolve({}, (_, { defer }) => defer(released.fire))
      const { open } = await serve(t, protocol, app =>
        app.post('/', { schema: { args: { ...schema.args, resource } } }, ({ args }) =>
          count(args.rows)
        )
      )
      open().stream.write('1\n')
      t.match(await released, { statusCode: 400, error: { code: 'FST_ERR_VALIDATION' } })
    })

    t.test('a reply that is read late is whole, though the body was not', async t => {
      const long = 'x'.repeat(1_000_000)
      const { open } = await serve(t, protocol, app => app.post('/', { schema }, () => [long]))
      const { stream, answer } = open('/', {}, () => sleep(1200))
      stream.write('"a"\n')
      t.ok((await answer).body[0] === long)
    })

    t.test('a line with no end is refused, and the client is stopped', async t => {
      const { open } = await serve(t, protocol, counter, { server: { bodyLimit: 1000 } })
      const { stream, answer } = open('/count')
      const closed = new Promise(resolve => stream.once('close', resolve))
      stream.write(`"a"\n"${'x'.repeat(1000)}`)
      t.match(await answer, { status: 413, body: { code: 'FST_ARGS_TOO_LARGE' } })
      await closed
    })

    t.test('a body that is cut off throws, even at the end of a line', async t => {
      for (const sent of ['"a"\n', '"a"\n"b"']) {
        const { seen, ended, declare } = recorder()
        const { stream, leave } = (await serve(t, protocol, declare)).open()
        stream.write(sent)
        await until(() => seen.length > 0)
        leave()
        t.strictSame([await ended, seen], ['FST_ARGS_CLIENT_LEFT', ['a']])
      }
    })

    t.test('a client that leaves before the loop starts is no empty body', async t => {
      for (const stage of ['preParsing', 'preHandler']) {
        const { ended, declare } = recorder()
        const arrived = signal()
        const { open } = await serve(t, protocol, app => {
          app.addHook(stage, async (_, reply) => {
            arrived.fire()
            await once(reply.raw, 'close')
          })
          declare(app.addHook('onError', async (_, __, error) => ended.fire(error.code)))
        })
        const { stream, leave } = open()
        stream.write('"a"\n')
        await arrived
        leave()
        t.equal(await ended, 'FST_ARGS_CLIENT_LEFT', stage)
      }
    })

    t.test('a loop that outlives the reply throws', async t => {
      const counted = signal()
      const { open } = await serve(t, protocol, app =>
        app.post('/', { schema }, async ({ args }) => {
          counted.fire(count(args.rows).catch(error => error.code))
          return {}
        })
      )
      open().stream.write('"a"\n')
      t.equal(await counted, 'FST_ARGS_REPLY_ENDED')
    })

    t.test('beside @fastify/compress', async t => {
      const { post } = await serve(t, protocol, counter, { companions: [compress] })
      const zipped = gzipSync(LONG_LINE.repeat(5000))
      const send = bytes => post(bytes, '/count', { 'content-encoding': 'gzip' })
      t.equal((await send(zipped)).body, 5000)
      t.equal((await send(zipped.subarray(0, -4))).status, 400, 'cut short')
      t.equal((await send('not gzip')).status, 400)
      t.equal((await send(gzipSync('x'.repeat(20_000_000)))).status, 413, 'limits are of the text')
    })
  })
}

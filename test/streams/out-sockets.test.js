// The pace and the ends of a reply of lines or events, over real connections.
import { EventEmitter, on, once } from 'node:events'
import { PassThrough } from 'node:stream'
import t from 'tap'
import { logTo, signal, sleep, SLOW, until } from '../helpers.js'
import { GENTLE_CLOSE, PROTOCOLS, serve } from './clients.js'
import { errorsIn, KINDS, settled, watched } from './producers.js'

const [ONE, TWO] = [{ id: 1 }, { id: 2 }]
const TEXT = 'x'.repeat(1000)
/** More than the buffers of both ends and of the system can hold. */
const MANY = 32_000
const CLOSING = { type: 'about:blank', title: 'Service Unavailable', status: 503 }

function suite(t, protocol, { returns, item, textOf, failed }) {
  /** One route with a transaction. The handler gets the arguments, the steps and the reply. */
  async function start(t, handler, { onCommit, server, route } = {}) {
    const { schema, steps, released } = watched({ onCommit })
    const [logs, hookErrors] = [[], []]
    const declare = app =>
      app
        .addHook('onError', async (_, __, error) => hookErrors.push(error))
        .get('/', { schema, returns, ...route }, ({ args }, reply) =>
          handler({ ...args, steps, reply })
        )
    const options = { server: { logger: logTo(logs), ...server } }
    return { steps, released, logs, hookErrors, ...(await serve(t, protocol, declare, options)) }
  }

  function endless(made = { count: 0 }) {
    return async function* ({ steps }) {
      try {
        while (true) yield item({ id: made.count++, text: TEXT })
      } finally {
        await sleep(5)
        steps.push('finally')
      }
    }
  }

  /** Gives these rows, and then waits for one that never comes. */
  function waitsAfter(...rows) {
    return async function* ({ signal, steps }) {
      try {
        yield* rows.map(item)
        steps.push('waiting')
        await once(new EventEmitter(), 'never', { signal })
      } finally {
        steps.push(signal.reason.code)
      }
    }
  }

  t.test('an item is not held back while the producer waits', async t => {
    const [second, end] = [signal(), signal()]
    const { get, steps, released, logs } = await start(t, async function* ({ steps }) {
      yield item(ONE)
      await second
      yield item(TWO)
      await end
      steps.push('end')
    })
    const download = await get()
    await download.until(textOf(ONE))
    second.fire()
    await download.until(textOf(TWO))
    t.strictSame(steps, [], 'the transaction is still open')
    end.fire()
    t.strictSame(await download.rest(), { status: 200, whole: true, text: textOf(ONE, TWO) })
    t.equal(await released, undefined)
    t.strictSame([steps, errorsIn(logs)], [['end', 'commit', 'release'], []])
  })

  t.test('small items share a write', async t => {
    const rows = Array.from({ length: 10_000 }, (_, id) => ({ id }))
    let writes = 0
    const onSend = async (_, __, payload) => payload.prependListener('data', () => writes++)
    const { getAll } = await start(t, () => rows.map(item), { route: { onSend } })
    t.ok((await getAll()).text === textOf(...rows))
    t.ok(writes < 20, `${writes} writes`)
  })

  t.test(
    'a client that stops reading holds the producer back, and loses nothing',
    SLOW,
    async t => {
      const rows = Array.from({ length: MANY }, (_, id) => ({ id, text: TEXT }))
      let made = 0
      const { get } = await start(t, async function* () {
        while (made < MANY) yield item(rows[made++])
      })
      const download = await get()
      t.ok((await settled(() => made)) < MANY / 2, `${made} items were made`)
      const { whole, text } = await download.rest()
      t.ok(whole && text === textOf(...rows))
    }
  )

  t.test('a client that leaves stops an endless producer, before the rollback', async t => {
    for (const reads of [true, false]) {
      const made = { count: 0 }
      const { get, steps, released, logs } = await start(t, endless(made))
      const download = await get()
      await (reads ? download.until('"id":100,') : settled(() => made.count))
      download.leave()
      t.equal((await released).code, 'FST_ARGS_CLIENT_LEFT')
      t.strictSame([steps, errorsIn(logs)], [['finally', 'rollback', 'release'], []])
    }
  })

  t.test('a client that leaves while the producer waits aborts the signal', async t => {
    for (const rows of [[], [ONE]]) {
      const { get, steps, released, logs } = await start(t, waitsAfter(...rows))
      const call = get()
      await until(() => steps.includes('waiting'))
      call.leave()
      t.equal((await released).code, 'FST_ARGS_CLIENT_LEFT')
      t.strictSame(steps, ['waiting', 'FST_ARGS_CLIENT_LEFT', 'rollback', 'release'])
      t.strictSame(errorsIn(logs), [])
    }
  })

  t.test('a generator that ignores the signal keeps its resources until it yields', async t => {
    const [aborted, goOn] = [signal(), signal()]
    const { get, steps, released } = await start(t, async function* ({ signal, steps }) {
      signal.addEventListener('abort', aborted.fire)
      yield item(ONE)
      await goOn
      steps.push('woke')
      yield item(TWO)
      steps.push('went on')
    })
    ;(await get()).leave()
    await aborted
    await sleep(20)
    goOn.fire()
    await released
    t.strictSame(steps, ['woke', 'rollback', 'release'])
  })

  const SOURCES = {
    'a Node stream': stopped => {
      const stream = new PassThrough({ objectMode: true }).once('close', stopped)
      stream.write(item(ONE))
      return stream
    },
    'a web stream': cancel =>
      new ReadableStream({ start: controller => controller.enqueue(item(ONE)), cancel }),
    'the iterator of an emitter': stopped => {
      const emitter = new EventEmitter().once('removeListener', stopped)
      const events = on(emitter, 'row')
      emitter.emit('row', item(ONE))
      const next = () => events.next().then(({ done, value }) => ({ done, value: value?.[0] }))
      return { [Symbol.asyncIterator]: () => ({ next, return: () => events.return() }) }
    }
  }
  for (const [name, make] of Object.entries(SOURCES)) {
    t.test(`${name} is stopped while it waits, and by HEAD`, async t => {
      for (const method of ['GET', 'HEAD']) {
        const stopped = signal()
        const { get, released, logs } = await start(t, () => make(stopped.fire))
        const download = await get('/', {}, method)
        if (method === 'GET') await download.until(textOf(ONE)).then(download.leave)
        await Promise.all([stopped, released])
        t.strictSame(errorsIn(logs), [])
      }
    })
  }

  t.test('a client that has left before the handler returns starts nothing', async t => {
    const made = { count: 0 }
    const arrived = signal()
    const { get, steps, released } = await start(t, async context => {
      arrived.fire()
      await once(context.signal, 'abort')
      return endless(made)(context)
    })
    const call = get()
    await arrived
    call.leave()
    await released
    t.strictSame([made.count, steps], [0, ['rollback', 'release']])
  })

  t.test('HEAD has the headers of GET, and runs no generator', async t => {
    const made = { count: 0 }
    const { get, released } = await start(t, endless(made))
    const head = await get('/', {}, 'HEAD')
    t.strictSame(await head.rest(), { status: 200, whole: true, text: '' })
    await released
    t.equal(made.count, 0)
    const { headers, leave } = await get()
    leave()
    for (const name of ['content-type', 'content-length', 'cache-control', 'vary']) {
      t.equal(head.headers[name], headers[name], name)
    }
  })

  const FAULTS = {
    'a throw': () => Promise.reject(new Error('secret')),
    'a throw of nothing': () => ({ then: (_, reject) => reject() }),
    'a bad item': () => item({ id: 'secret' })
  }
  for (const [name, fault] of Object.entries(FAULTS)) {
    const failsAfter = rows =>
      async function* ({ steps }) {
        try {
          yield* rows.map(item)
          yield await fault()
        } finally {
          steps.push('finally')
        }
      }

    t.test(`${name} before the first item is an ordinary error`, async t => {
      const { get, steps, released, hookErrors } = await start(t, failsAfter([]))
      const download = await get()
      t.match(await download.rest(), { status: 500, whole: true, text: /"statusCode":500/ })
      t.match(download.headers['content-type'], /^application\/json;/)
      t.strictSame(hookErrors, [await released])
      t.strictSame(steps, ['finally', 'rollback', 'release'])
    })

    t.test(`${name} after it is no clean end, and the items before it arrive`, async t => {
      for (const length of [1, 2, 500]) {
        const rows = Array.from({ length }, (_, id) => ({ id, text: TEXT }))
        const { getAll, steps, released, logs, hookErrors } = await start(t, failsAfter(rows))
        t.strictSame(await getAll(), failed(textOf(...rows)))
        t.type(await released, Error)
        t.strictSame(steps, ['finally', 'rollback', 'release'])
        t.strictSame([errorsIn(logs), hookErrors], [['a stream ended early'], []])
      }
    })
  }

  t.test('the end waits for the commit, even if the handler gives a length', async t => {
    const mayCommit = signal()
    const handler = ({ reply }) => {
      reply.header('content-length', textOf(ONE).length)
      return [item(ONE)]
    }
    const { get, steps } = await start(t, handler, { onCommit: () => mayCommit })
    const download = await get()
    const ended = download.rest().then(() => steps.slice(0, 1))
    await download.until(textOf(ONE))
    await sleep(20)
    mayCommit.fire()
    t.strictSame(await ended, ['commit'])
  })

  t.test('a commit that fails is no clean end', async t => {
    const onCommit = () => Promise.reject(new Error('conflict'))
    const late = await start(t, () => [item(ONE)], { onCommit })
    t.strictSame(await late.getAll(), failed(textOf(ONE)))
    t.equal((await late.released).message, 'conflict')
    const empty = await start(t, () => [], { onCommit })
    t.equal((await empty.getAll()).status, 500, 'with no items, it is an ordinary error')
  })

  t.test('a failure as the producer is stopped is logged', async t => {
    const iterator = {
      next: () => ({ value: item(ONE) }),
      return: () => Promise.reject(new Error('stuck'))
    }
    const { get, released, logs } = await start(t, () => ({ [Symbol.iterator]: () => iterator }))
    ;(await get()).leave()
    await released
    t.strictSame(errorsIn(logs), ['the iterator of a reply failed as it was stopped'])
  })

  t.test('a hook that fails has the rollback before its error is answered', async t => {
    const route = {
      onSend: async (_, reply) => {
        if (reply.statusCode === 200) throw new Error('hook')
      },
      errorHandler: (_, __, reply) =>
        until(() => steps.includes('rollback')).then(() => reply.code(502).send({}))
    }
    const { getAll, steps, released } = await start(t, endless(), { route })
    t.strictSame(await getAll(), { status: 502, whole: true, text: '{}' })
    t.equal((await released).message, 'hook')
    t.strictSame(steps, ['finally', 'rollback', 'release'])
  })

  t.test('a stream that a hook replaces is not committed, and the log says so', async t => {
    const route = { onSend: async () => 'other' }
    const { getAll, steps, released, logs } = await start(t, endless(), { route })
    t.equal((await getAll()).text, 'other')
    t.equal((await released).code, 'FST_ARGS_NOT_COMMITTED')
    t.strictSame(steps, ['finally', 'rollback', 'release'])
    t.strictSame(errorsIn(logs), ['a reply succeeded, but its transaction was rolled back'])
  })

  t.test('a handler that throws after it has sent its items gives no clean end', async t => {
    const handler = async context => {
      context.reply.send(waitsAfter(ONE)(context))
      await until(() => context.steps.includes('waiting'))
      throw Object.assign(new Error('late'), { code: 'LATE' })
    }
    const { getAll, steps, released } = await start(t, handler)
    t.strictSame(await getAll(), failed(textOf(ONE)))
    await released
    t.strictSame(steps, ['waiting', 'LATE', 'rollback', 'release'])
  })

  t.test('app.close()', async t => {
    const server = GENTLE_CLOSE

    t.test('ends a stream that waits', async t => {
      const { app, get, steps, released, logs } = await start(t, waitsAfter(ONE), { server })
      const download = await get()
      await download.until(textOf(ONE))
      await Promise.all([app.close(), released])
      t.strictSame(await download.rest(), failed(textOf(ONE), CLOSING))
      t.strictSame(steps, ['waiting', 'FST_ARGS_SERVER_CLOSING', 'rollback', 'release'])
      t.strictSame(errorsIn(logs), [])
    })

    t.test('answers one that has no item yet with a 503', async t => {
      const { app, getAll, steps } = await start(t, waitsAfter(), { server })
      const answer = getAll()
      await until(() => steps.includes('waiting'))
      await app.close()
      t.match(await answer, { status: 503, whole: true, text: /FST_ARGS_SERVER_CLOSING/ })
    })

    t.test('answers one that starts during the close with a 503', async t => {
      const [arrived, closing] = [signal(), signal()]
      const made = { count: 0 }
      const { app, getAll } = await serve(t, protocol, app => {
        app.addHook('preClose', async () => {
          closing.fire()
          await answer
        })
        app.get('/', { returns }, async () => {
          arrived.fire()
          await closing
          return endless(made)({ steps: [] })
        })
      })
      const answer = getAll()
      await arrived
      await app.close()
      t.strictSame([(await answer).status, made.count], [503, 0])
    })

    t.test('does not wait for a client that has stopped reading', async t => {
      const made = { count: 0 }
      const { app, get, steps, released } = await start(t, endless(made), { server })
      const download = await get()
      await settled(() => made.count)
      await Promise.all([app.close(), released])
      t.equal((await download.rest()).whole, false)
      t.strictSame(steps, ['finally', 'rollback', 'release'])
    })

    t.test('lets a commit end', async t => {
      const committing = signal()
      const onCommit = () => sleep(1100, committing.fire())
      const { app, getAll } = await start(t, () => [item(ONE)], { server, onCommit })
      const answer = getAll()
      await committing
      await app.close()
      t.strictSame(await answer, { status: 200, whole: true, text: textOf(ONE) })
    })
  })
}

t.setTimeout(120_000)

for (const [protocolName, protocol] of Object.entries(PROTOCOLS)) {
  for (const [kindName, kind] of Object.entries(KINDS)) {
    t.test(`${kindName} on ${protocolName}`, async t => suite(t, protocol, kind))
  }
}

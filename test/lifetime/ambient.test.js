import { AsyncLocalStorage } from 'node:async_hooks'
import { Type } from '@sinclair/typebox'
import { arg, out } from 'fastify-args'
import t from 'tap'
import { createApp, listen, sleep, until } from '../helpers.js'

const storage = new AsyncLocalStorage()

function ambientIn(storage, value) {
  return arg.transaction({}, (_, { use }) => sleep(1).then(() => storage.run(value, use, value)))
}

const HANDLERS = {
  returns: async () => ({}),
  sends(_, reply) {
    reply.send({})
  },
  throws: () => Promise.reject(new Error('boom')),
  'sends an error'(_, reply) {
    reply.send(new Error('boom'))
  }
}

for (const [name, handler] of Object.entries(HANDLERS)) {
  t.test(`what runs in the context of use, for a handler that ${name}`, async t => {
    const app = await createApp(t)
    const inside = []
    const outside = []
    const note = place => (storage.getStore() === 'tx' ? inside : outside).push(place)
    const noting = place => async () => note(place)

    const tx = ambientIn(storage, 'tx')
    const lookUp = arg.resolve({}, (_, { beforeSend, defer }) => {
      note('look-up')
      beforeSend(noting('beforeSend'))
      defer(noting('defer'))
    })
    const first = arg.resolve({ tx }, noting('first'))
    // As a query builder does, it starts its work only when it is awaited.
    const lazy = arg.resolve({ first }, () => ({ then: resolve => resolve(note('lazy')) }))
    const checked = lazy.convert(noting('convert')).check(noting('check'), 'is wrong')
    app.addHook('onSend', async () => {
      note('onSend')
    })
    app.addHook('onResponse', noting('onResponse'))
    app.setErrorHandler(noting('error handler'))
    app.get('/', { schema: { args: { checked, lookUp } } }, (request, reply) => {
      note('handler')
      return handler(request, reply)
    })

    await fetch(await listen(app))
    await until(() => inside.length + outside.length === 10)
    const fails = /throws|error/.test(name)
    const resolving = ['first', 'lazy', 'convert', 'check', 'handler']
    t.strictSame(inside, [...resolving, ...(fails ? [] : ['beforeSend'])])
    t.strictSame(outside.sort(), [
      'defer',
      ...(fails ? ['error handler'] : []),
      'look-up',
      'onResponse',
      'onSend'
    ])
  })
}

t.test('the handler is in the contexts of all its transactions', async t => {
  const app = await createApp(t)
  const other = new AsyncLocalStorage()
  const args = { a: ambientIn(storage, 'a'), b: ambientIn(other, 'b') }
  const stores = async () => [storage.getStore(), other.getStore()]
  app.get('/', { schema: { args } }, stores)
  t.strictSame((await app.inject('/')).json(), ['a', 'b'])
  t.strictSame(await app.withArgs(args, {}, stores), ['a', 'b'])
  t.strictSame(await stores(), [undefined, undefined], 'its caller is not')
})

t.test('a generator stays in the context of use for each of its items', async t => {
  const app = await createApp(t)
  const args = { tx: ambientIn(storage, 'tx') }
  app.get('/', { schema: { args }, returns: out.lines(Type.String()) }, async function* () {
    yield storage.getStore()
    await sleep(1)
    yield storage.getStore()
    yield storage.getStore()
  })
  const response = await fetch(await listen(app))
  t.equal(await response.text(), '"tx"\n'.repeat(3))
})

t.test("a use that is called from another request's work leaves the handler its own", async t => {
  const app = await createApp(t)
  app.addHook('onRequest', (request, _reply, done) => storage.run(request.query.name, done))
  // Each that ends calls the next one, as a pool with callbacks does.
  const queue = []
  const tx = arg.transaction(
    {},
    (_, { use }) =>
      new Promise(resolve => {
        queue.push(async () => {
          resolve(await use())
          queue.shift()
          queue[0]?.()
        })
        if (queue.length === 1) queue[0]()
      })
  )
  app.get('/', { schema: { args: { tx } } }, () => sleep(5).then(() => storage.getStore()))

  const names = ['a', 'b', 'c', 'd']
  const responses = await Promise.all(names.map(name => app.inject(`/?name=${name}`)))
  t.strictSame(
    responses.map(response => response.body),
    names
  )
})

t.test('beforeSend gets the payload as the onSend hooks left it', async t => {
  const app = await createApp(t)
  const payloads = []
  const saved = arg.resolve({}, (_, { beforeSend }) => beforeSend(each => payloads.push(each)))
  app.addHook('onSend', async (_request, _reply, payload) => payload?.toUpperCase())
  app.get('/json', { schema: { args: { saved } } }, async () => ({ a: 1 }))
  app.get('/empty', { schema: { args: { saved } } }, (_, reply) => reply.code(204).send())
  await app.inject('/json')
  await app.inject('/empty')
  t.strictSame(payloads, ['{"A":1}', undefined])
})

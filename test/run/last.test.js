import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, route, sleep, startUpError } from '../helpers.js'

const LAST = { stage: 'last' }

/** Makes resolvers that take a moment, and write down when they start and end. */
function recorder() {
  const events = []
  const work =
    (name, value = name) =>
    async () => {
      events.push(name)
      await sleep(2)
      events.push(`/${name}`)
      return value
    }
  return {
    work,
    plain: (name, inputs = {}, value) => arg.resolve(inputs, work(name, value)),
    last: (name, inputs = {}, value) => arg.resolve(inputs, work(name, value), LAST),
    order: () => events.splice(0).join(' ')
  }
}

const ORDERS = {
  'a chain': [
    ({ plain, last }) => ({ l: last('l'), b: plain('b', { a: plain('a') }) }),
    'a /a b /b l /l'
  ],
  'a branch that a resolver selects': [
    ({ plain, last }) => ({
      l: last('l'),
      s: arg.select(plain('a'), { a: plain('b'), x: last('x') })
    }),
    'a /a b /b l /l'
  ],
  'a branch of firstOf': [
    ({ plain, last }) => ({ l: last('l'), f: arg.firstOf(arg.query('no'), plain('a')) }),
    'a /a l /l'
  ],
  'async modifiers': [
    ({ plain, last, work }) => ({
      l: last('l'),
      m: plain('a').convert(work('b')).check(work('c'), 'no')
    }),
    'a /a b /b c /c l /l'
  ],
  'what stands beside it in the inputs of another': [
    ({ plain, last }) => ({ d: plain('d', { l: last('l'), a: plain('a') }) }),
    'a /a l /l d /d'
  ],
  'an earlier last one, with what that one leads to': [
    ({ plain, last }) => {
      const k = last('k')
      return { k: k.optional(), l: last('l'), d: plain('d', { k }) }
    },
    'k /k d /d l /l'
  ],
  'a last one that it needs, wherever that is declared': [
    ({ last }) => {
      const k = last('k')
      return { l: last('l', { k }), m: last('m'), k }
    },
    'k /k l /l m /m'
  ],
  'the resolvers outside the guarded branch that it is in': [
    ({ plain, last, work }) => ({
      f: arg.firstOf(last('l', { g: arg.guard({}, work('g')) })).log(),
      a: plain('a')
    }),
    'g /g a /a l /l'
  ]
}

for (const [title, [argsOf, expected]] of Object.entries(ORDERS)) {
  t.test(`a last resolver waits for ${title}`, async t => {
    const record = recorder()
    const send = await route(t, argsOf(record))
    t.strictSame([(await send()).status, record.order()], [200, expected])
  })
}

t.test('no last resolver starts after a failure', async t => {
  const { plain, last, order } = recorder()
  const FAILURES = [
    [400, arg.query(Type.Integer()), ''],
    [400, plain('a').check(async () => false, 'no'), 'a /a'],
    [404, plain('a', {}, null).orNotFound(), 'a /a'],
    [400, arg.select(plain('a'), { a: arg.query() }), 'a /a'],
    [404, last('k', {}, null).orNotFound(), 'k /k']
  ]
  for (const [status, failing, expected] of FAILURES) {
    const send = await route(t, { failing, l: last('l') })
    t.strictSame([(await send()).status, order()], [status, expected])
  }
})

t.test('a guard that needs a last resolver stops start-up', async t => {
  const last = arg.resolve({}, () => 1, LAST)
  const tx = arg.transaction({}, (_, { use }) => use(1))
  const needs = [last, tx, arg.resolve({ tx }, () => 1).optional(), arg.firstOf(arg.query(), tx)]
  for (const input of needs) {
    t.match(await startUpError(t, { g: arg.guard({ input }, () => true) }), {
      code: 'FST_ARGS_INVALID_DECLARATION',
      message: /argument "g": a guard runs first.*make the guard an arg\.resolve/
    })
  }
  const g = arg.guard({}, () => true)
  t.match(await startUpError(t, { g }, { setup: app => app.overrideArg(g, tx) }), {
    code: 'FST_ARGS_INVALID_DECLARATION'
  })
})

t.test('a resolver that replaces a last one runs last', async t => {
  const { plain, last, order } = recorder()
  const l = last('l')
  const setup = app => app.overrideArg(l, plain('fake', { b: plain('b') }))
  const send = await route(t, { l, c: plain('c', { a: plain('a') }) }, { setup })
  t.equal((await send()).args.l, 'fake')
  t.match(order(), /\/c fake \/fake$/)
})

t.test('in any graph, a last resolver starts alone, after all that need none', async t => {
  const WRAPPERS = [
    inner => inner,
    inner => inner.convert(async value => value),
    inner => inner.orNotFound(),
    inner => inner.attempt(),
    inner => arg.firstOf(arg.query('absent'), inner),
    inner =>
      arg.select(
        arg.resolve({}, async () => 'a'),
        { a: inner }
      ),
    inner => arg.object({ inner })
  ]
  const link = fc.record({ to: fc.nat(), wrapper: fc.constantFrom(...WRAPPERS) })
  const node = fc.record({
    last: fc.boolean(),
    ticks: fc.nat(6),
    links: fc.array(link, { maxLength: 2 })
  })

  async function holds(nodes) {
    const [running, ended, faults] = [new Set(), [], []]
    nodes.forEach((node, index) => {
      const links =
        index === 0 ? [] : node.links.map(each => ({ ...each, to: nodes[each.to % index] }))
      const inputs = links.map(({ to, wrapper }, key) => [key, wrapper(to.argument)])
      node.needsLast = node.last || links.some(({ to }) => to.needsLast)
      async function resolve() {
        const isEarly = nodes.some(other => !other.needsLast && !ended.includes(other))
        if (node.last && (isEarly || running.size > 0)) faults.push(index)
        if ([...running].some(other => other.last)) faults.push(index)
        running.add(node)
        for (let tick = 0; tick < node.ticks; tick++) await new Promise(setImmediate)
        running.delete(node)
        return ended.push(node)
      }
      node.argument = arg.resolve(Object.fromEntries(inputs), resolve, node.last ? LAST : {})
    })

    const app = await createApp(t)
    const args = Object.fromEntries(nodes.map(({ argument }, at) => [`k${at}`, argument]).reverse())
    const { statusCode } = await app.get('/', { schema: { args } }, () => 'ok').inject('/')
    return statusCode === 200 && faults.length === 0 && ended.length === nodes.length
  }
  const property = fc.asyncProperty(fc.array(node, { minLength: 2, maxLength: 8 }), holds)
  await t.resolves(fc.assert(property, { seed: 7, numRuns: 150 }))
})

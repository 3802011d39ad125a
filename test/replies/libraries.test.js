// What is sent for a value, with the schemas of every library.
import { Type as Box } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { arg, out } from 'fastify-args'
import { pageable, pageBody, pageSchema } from 'fastify-args/paging'
import t from 'tap'
import Type from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { createApp } from '../helpers.js'
import { KITS } from '../schema/libraries/kits.js'
import { giving, INVALID, refusalOf } from './helpers.js'

const AT = '2026-03-01T10:20:30.400Z'
const at = new Date(AT)

const SENT = [
  ['count', 3, 3],
  ['word', 'ab', 'ab'],
  ['flag', false, false],
  ['date', at, AT],
  ['big', 2n ** 70n, '1180591620717411303424'],
  ['dateOrNull', null, null],
  ['dateOrNull', at, AT],
  ['pair', ['ab', -1n], ['ab', '-1']],
  ['scores', { ann: 1 }, { ann: 1 }],
  ['countOrAll', 'all', 'all'],
  ['even', 4, 4],
  ['strict', { name: 'ab', secret: 1 }, { name: 'ab' }],
  [
    'order',
    { lines: [{ sku: 'ab', cost: 1 }], secret: 1 },
    { note: 'none', lines: [{ sku: 'ab', quantity: 1 }] }
  ],
  ['event', { kind: 'due', at, cents: 1n, by: 'ann' }, { kind: 'due', at: AT }],
  ['event', { kind: 'paid', at, cents: 1n, by: 'ann' }, { kind: 'paid', cents: '1', by: 'ann' }],
  [
    'tree',
    { id: 1n, at: undefined, kids: [{ id: 2n, at, secret: 1 }] },
    { id: '1', kids: [{ id: '2', at: AT }] }
  ]
]

const REFUSED = [
  ['count', [0, '3', null, undefined, NaN, 1.5, 3n]],
  ['word', ['a', 12, null, undefined, Buffer.from('ab')]],
  ['flag', [0, 'true', null]],
  ['date', [AT, 0, null, new Date(NaN)]],
  ['big', [1, '1', null]],
  ['even', [3]],
  ['email', ['nobody']],
  ['counts', [[1, null], [1, undefined], new Array(2), new Set([1]), '1']],
  ['pair', [['ab'], ['ab', 1n, 2]]],
  ['order', [{}, [], { lines: [{}] }, { note: null, lines: [] }, '{"lines":[]}']],
  ['event', [{ kind: 'due', cents: 1n, by: 'ann' }]]
]

for (const [library, kit] of Object.entries(KITS)) {
  t.test(library, async t => {
    for (const [name, value, sent] of SENT) {
      const give = await giving(t, out.json(kit[name]))
      const before = structuredClone(value)
      const { status, body } = await give(value)
      t.strictSame({ status, body }, { status: 200, body: sent }, name)
      t.strictSame(value, before, 'the value is not changed')
    }

    for (const [name, values] of REFUSED) {
      const give = await giving(t, out.json(kit[name]))
      for (const [index, value] of values.entries()) {
        t.match(await give(value), INVALID, `${name} ${index}`)
      }
    }

    t.test('declared keys are read from getters, and toJSON is not asked', async t => {
      class Line {
        #sku = 'ab'
        secret = 1
        get sku() {
          return this.#sku
        }
        toJSON() {
          return { secret: 1 }
        }
      }
      const give = await giving(t, out.json(kit.order))
      const { body } = await give({ lines: [new Line()] })
      t.strictSame(body.lines, [{ sku: 'ab', quantity: 1 }])
    })

    t.test('a cyclic or very deep value is a coded 500', async t => {
      const give = await giving(t, out.json(kit.tree))
      const cyclic = { id: 1n }
      cyclic.kids = [cyclic, cyclic, cyclic]
      let deep = { id: 1n }
      for (let depth = 0; depth < 100_000; depth++) deep = { id: 1n, kids: [deep] }
      t.match(await give(cyclic), INVALID)
      t.match(await give(deep), INVALID)
    })

    t.test('pageSchema describes what pageBody gives', async t => {
      const options = { schema: { args: { paging: pageable() } } }
      const give = await giving(t, out.json(pageSchema(kit.event)), { options })
      const page = items => (reply, request) => ({
        ...pageBody(request.args.paging, { items, total: 1 }),
        secret: 1
      })
      const { body } = await give(page([{ kind: 'due', at, secret: 1 }]))
      t.strictSame(body.items, [{ kind: 'due', at: AT }])
      t.has(body, { size: 20, total: 1, totalPages: 1, hasNext: false })
      t.notOk('secret' in body)

      const refused = await give(page([{ kind: 'due', at }, {}]))
      t.match(refused, INVALID)
      t.match(refused.error.message, 'reply.items[1]')
      t.match(await give({ size: 1, items: 'none' }), INVALID)
      t.match(await give({ items: [] }), INVALID)
    })
  })
}

const toCents = text => Math.round(Number(text) * 100)
const toPrice = cents => (cents / 100).toFixed(2)
const PRICE = /^\d+\.\d\d$/
const CODECS = {
  'TypeBox 0.34': Box.Object({
    price: Box.Transform(Box.String({ pattern: PRICE.source }))
      .Decode(toCents)
      .Encode(toPrice)
  }),
  'typebox 1': Type.Object({
    price: Type.Codec(Type.String({ pattern: PRICE.source }))
      .Decode(toCents)
      .Encode(toPrice)
  }),
  Zod: z.object({
    price: z.codec(z.string().regex(PRICE), z.int(), { decode: toCents, encode: toPrice })
  })
}

for (const [library, schema] of Object.entries(CODECS)) {
  t.test(`a codec of ${library} is encoded, and what it gives is checked`, async t => {
    const app = await createApp(t)
    const options = { schema: { args: { item: arg.body(schema) } }, returns: out.json(schema) }
    app.post('/', options, async ({ args }) => args.item)
    const response = await app.inject({ method: 'POST', url: '/', payload: { price: '12.50' } })
    t.strictSame(response.json(), { price: '12.50' })

    const give = await giving(t, out.json(schema))
    t.match(await give({ price: -1 }), INVALID)
  })
}

t.test('a one-way transform stops start-up', async t => {
  for (const library of ['typebox 1', 'Zod', 'Valibot', 'ArkType']) {
    const error = await refusalOf(t, out.json(KITS[library].filter))
    t.match(error, { code: 'FST_ARGS_INVALID_SCHEMA', message: /one-way transform/ }, library)
  }
})

t.test('a clean-up that keeps the type is run', async t => {
  const schemas = [
    z.string().trim(),
    toStandardJsonSchema(v.pipe(v.string(), v.trim())),
    type('string.trim')
  ]
  for (const schema of schemas) {
    const give = await giving(t, out.json(schema))
    t.match(await give(' a '), { status: 200, text: '"a"' })
  }
})

t.test('an async rule stops start-up, or else is a 500', async t => {
  const later = z.string().refine(async () => true)
  t.match(await refusalOf(t, out.json(later)), { message: /async rule/ })
  const give = await giving(t, out.json(z.string().refine(() => Promise.resolve(true))))
  t.equal((await give('a')).status, 500)
})

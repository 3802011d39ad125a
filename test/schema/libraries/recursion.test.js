// Branches that share a recursive key. Were each to go through it anew, these would never end.
import { toStandardJsonSchema as wrap } from '@valibot/to-json-schema'
import { scope } from 'arktype'
import { arg } from 'fastify-args'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { brief, json, route } from '../../helpers.js'

const DEPTH = 60
const chain = (end, depth = DEPTH) => (depth === 0 ? end : { b: 'x', n: chain(end, depth - 1) })

const vSides = self => [
  v.object({ n: v.optional(self), a: v.string() }),
  v.object({ n: v.optional(self), b: v.string() })
]
const vLazy = v.lazy(() => v.union(vSides(vLazy)))
const vInner = v.union(vSides(v.lazy(() => vInner)))
const vBuilt = () => v.union(vSides(v.lazy(vBuilt)))
const vBoth = v.lazy(() => v.intersect([v.object({ n: v.optional(vBoth) }), vSides(vBoth)[1]]))

const zSides = self => [
  z.object({ n: self.optional(), a: z.string() }),
  z.object({ n: self.optional(), b: z.string() })
]
const zSide = key =>
  z.object({
    get n() {
      return zGetters.optional()
    },
    [key]: z.string()
  })
const zLazy = z.lazy(() => z.union(zSides(zLazy)))
const zGetters = z.union([zSide('a'), zSide('b')])
const zAwaited = z.lazy(() => z.union(zSides(zAwaited)).refine(async () => true))
const zBoth = z.lazy(() => z.object({ n: zBoth.optional() }).and(zSides(zBoth)[1]))

const ark = scope({
  either: 'first | second',
  first: { 'n?': 'either', a: 'string' },
  second: { 'n?': 'either', b: 'string' },
  plain: { 'n?': 'plain' }
}).export()

const UNIONS = {
  'Valibot, a lazy union': wrap(vLazy),
  'Valibot, a lazy key': wrap(vInner),
  'Valibot, built anew at each level': wrap(vBuilt()),
  'Valibot, with a message': wrap(v.message(vLazy, 'is no tree')),
  'Zod, a lazy union': zLazy,
  'Zod, getters': zGetters,
  'Zod, async': zAwaited,
  ArkType: ark.either
}
const INTERSECTIONS = { 'Valibot, intersect': wrap(vBoth), 'Zod, intersection': zBoth }

for (const [name, schema] of Object.entries({ ...UNIONS, ...INTERSECTIONS })) {
  t.test(`${name}: a deep value is bound, or refused`, async t => {
    const send = await route(t, { v: arg.body(schema) })
    t.strictSame((await send(json(chain({ b: 'end' })))).args, { v: chain({ b: 'end' }) })
    t.equal((await send(json(chain({ b: 1 })))).status, 400)
  })
}

for (const [name, schema] of Object.entries(INTERSECTIONS)) {
  t.test(`${name}: an issue that both sides find is named once`, async t => {
    const send = await route(t, { v: arg.body(schema) })
    t.strictSame(brief(await send(json(chain({ b: 1 }, 3)))), ['body n.n.n.b type'])
  })
}

t.test('what Valibot wraps around a lazy schema still holds', async t => {
  const send = await route(t, { v: arg.body(wrap(v.fallback(vLazy, { b: 'none' }))) })
  t.strictSame((await send(json(chain({ b: 1 })))).args, { v: { b: 'none' } })
})

t.test("the app's own use of a Valibot schema is as before", async t => {
  await route(t, { v: arg.body(wrap(vLazy)) })
  const value = chain({ b: 'end' }, 2)
  t.equal(v.is(vLazy, value), true)
  value.n.n.b = 1
  t.equal(v.is(vLazy, value), false)
})

t.test('ArkType refuses a bad scalar in the place of a recursive type each time', async t => {
  const send = await route(t, { v: arg.body(ark.plain.array()) })
  t.strictSame(brief(await send(json([{ n: 1 }, { n: 1 }]))), [
    'body [0].n type',
    'body [1].n type'
  ])
})

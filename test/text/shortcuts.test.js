import assert from 'node:assert/strict'
import { isDeepStrictEqual } from 'node:util'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { brief, route } from '../helpers.js'

const { Array: List, Integer, String: Text } = Type

t.test('digits, and what is next to them', async t => {
  const send = await route(t, { v: arg.query(Integer()) })
  for (const [text, value] of [
    ['0', 0],
    ['007', 7],
    ['999999999999999', 999999999999999],
    ['9007199254740991', 9007199254740991]
  ]) {
    t.equal((await send(`/?v=${text}`)).args.v, value)
  }
  for (const text of ['1:', '/1', '9007199254740993']) {
    t.strictSame(brief(await send(`/?v=${text}`)), ['query v type'], text)
  }
  t.strictSame(brief(await send('/?v=')), ['query v required'])
})

t.test('a decimal binds to the number that JavaScript reads', async t => {
  const send = await route(t, { v: arg.query(List(Type.Number())) })
  await t.resolves(
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.stringMatching(/^\d{1,9}\.\d{0,9}$/), { minLength: 50, maxLength: 50 }),
        async texts => isDeepStrictEqual((await send(`/?v=${texts}`)).args.v, texts.map(Number))
      ),
      { seed: 20261220 }
    )
  )
  for (const text of ['.', '1.2.3', '1..']) {
    t.strictSame(brief(await send(`/?v=${text}`)), ['query v[0] type'], text)
  }
})

t.test('a field binds the same by its name as within the whole source', async t => {
  const scalars = [
    Text({ maxLength: 3 }),
    Integer({ minimum: 1 }),
    Type.Number(),
    Type.Boolean(),
    Type.Union([Type.Literal('a'), Type.Literal(2)]),
    Type.Date(),
    Type.Transform(Integer()).Decode(String).Encode(Number)
  ]
  const schemas = scalars.flatMap(item => [
    item,
    List(item, { maxItems: 2 }),
    List(item, { uniqueItems: true })
  ])
  const text = fc.constantFrom(
    ...['a', 'A', 'long', '0', '2', '2.5', '.5', '2.', 'true', '2026-01-02', ''],
    ...['+', 'a,a', '2,2', 'a%2Cb', '[2]', '%20[2]', '%FF']
  )
  const key = fc.constantFrom('v', 'v', 'v', 'v', 'vv')
  const keyOfList = fc.oneof(key, key, fc.constantFrom('v[]', 'v[0]', 'v.1'))

  for (const schema of schemas) {
    const send = await route(t, {
      named: arg.query('v', schema).attempt(),
      whole: arg
        .query(Type.Object({ v: schema }))
        .convert(({ v }) => v)
        .attempt()
    })
    const pair = fc.tuple(schema.type === 'array' ? keyOfList : key, text)
    const pairs = fc.array(pair, { minLength: 1, maxLength: 3, size: 'max' })
    const isSame = fc.asyncProperty(pairs, async sent => {
      const { args } = await send(`/?${sent.map(each => each.join('=')).join('&')}`)
      assert.deepEqual(args.named, args.whole)
    })
    await t.resolves(fc.assert(isSame, { seed: 20261225 }), JSON.stringify(schema))
  }
})

t.test('a value is decoded once, however many steps ask for it', async t => {
  let decoded = 0
  const v = arg.query(
    'v',
    Type.Transform(Text())
      .Decode(() => ++decoded)
      .Encode(String)
  )
  const uses = {
    alone: { v },
    'in an optional object': { o: arg.object({ v }).optional() },
    'in a choice': { v: arg.firstOf(v, arg.header()) },
    'with and without a default': { a: arg.object({ v }), b: arg.object({ v: v.optional() }) }
  }
  for (const [title, args] of Object.entries(uses)) {
    const send = await route(t, args)
    decoded = 0
    t.strictSame([(await send('/?v=a')).status, decoded], [200, 1], title)
  }
})

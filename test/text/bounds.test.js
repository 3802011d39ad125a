// Input and schemas that test the bounds on depth, on work and on the size of an error.
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, FORM_TYPE, json, route } from '../helpers.js'

const { Array: List, Integer, Object: Shape, Optional, String: Text, Union } = Type
const Record = values => Type.Record(Text(), values)
const form = text => body(text, FORM_TYPE)
const range = count => Array.from({ length: count }, (_, index) => index)
const Closed = Shape({ user: Optional(Text()) }, { additionalProperties: false })

t.test('a schema for any JSON, whatever the order of its branches', async t => {
  const branches = Self => [Text(), Type.Number(), Type.Null(), List(Self), Record(Self)]
  for (const order of ['slice', 'reverse']) {
    const AnyJson = Type.Recursive(Self => Union(branches(Self)[order]()))
    const send = await route(t, { q: arg.query('v', AnyJson), f: arg.form('v', AnyJson) })
    for (const [pairs, value] of [
      ['v=a', 'a'],
      ['v=a&v=b', ['a', 'b']],
      ['v[]=a', ['a']],
      ['v.k[0][0]=a&v.k[0][1]=b', { k: [['a', 'b']] }]
    ]) {
      const { args } = await send({ url: `/?${pairs}`, ...form(pairs) })
      t.strictSame(args, { q: value, f: value }, `${order} ${pairs}`)
    }
    const value = { a: 'x', b: [1, [null, 'y'], {}] }
    const coerced = await route(t, { v: arg.body(AnyJson, { coerce: true }) })
    t.strictSame((await coerced(json(value))).args, { v: value })
  }
})

t.test('a list that holds only lists refuses text', async t => {
  const send = await route(t, { v: arg.query(Type.Recursive(Self => List(Self))) })
  t.strictSame(brief(await send('/?v=a')), ['query v[0] type'])
})

t.test('an intersection of many unions starts, and reads the keys of each', async t => {
  const either = n => Union([Shape({ [`a${n}`]: Integer() }), Shape({ [`b${n}`]: Integer() })])
  const send = await route(t, { v: arg.query(Type.Intersect(range(24).map(either))) })
  const value = Object.fromEntries(range(24).map(n => [`${'ab'[n % 2]}${n}`, n]))
  t.strictSame((await send(`/?${new URLSearchParams(value)}`)).args, { v: value })
  t.equal((await send('/?a0=0')).status, 400)
})

t.test('keys may spell out only so many objects', async t => {
  const plugin = { limits: { keyedObjects: 4 } }
  const send = await route(t, { v: arg.form('v', Record(Record(Text()))) }, { plugin })
  const rows = count =>
    form(
      range(count)
        .map(n => `v[r${n}][a]=1&v[r${n}][b]=2`)
        .join('&')
    )
  t.equal((await send(rows(4))).status, 200)
  t.match((await send(rows(5))).issues, [{ code: 'limit', message: /limits\.keyedObjects/ }])
})

t.test('a form with many keys binds as one with few does', async t => {
  const send = await route(t, {
    tags: arg.form(List(Text())),
    agree: arg.form(Type.Boolean()),
    _id: arg.form(Integer()),
    size: arg.form('page.size', Integer())
  })
  const others = range(500).map(n => `tags${n}=x`)
  const { args } = await send(form(`tags[]=a&${others.join('&')}&tags=b&_agree=&_id=1&page.size=2`))
  t.strictSame(args, { tags: ['a', 'b'], agree: false, _id: 1, size: 2 })
})

t.test('a key that is no name is not repeated', async t => {
  const Nested = Type.Recursive(Self => Record(Self))
  for (const v of [arg.form(Closed), arg.form(Nested)]) {
    const send = await route(t, { v })
    for (const text of [
      '{"user":"ada","password":"hunter2"}',
      '{"mail":"a.hunter2.b"}',
      '["hunter2"]',
      "{'password': 'hunter2'}",
      '<login><password>hunter2</password></login>',
      'password: hunter2'
    ]) {
      const { status, response, error } = await send(form(`${text}=1`))
      t.equal(status, 400)
      t.notMatch(response.body + JSON.stringify([error.issues, error.validation]), /hunter2/, text)
    }
  }
})

t.test('a key that is a name, or that the schema declares, is', async t => {
  const schema = Shape({ 'a "b", c': Integer() }, { additionalProperties: false })
  const send = await route(t, { v: arg.body(schema) })
  const { issues } = await send(json({ 'New York': 1, 'og:title': 1, 名前: 1, '@type': 1 }))
  t.strictSame(
    issues.map(issue => issue.name),
    ['a "b", c', 'New York', 'og:title', '名前', '@type']
  )
})

t.test('long nested keys draw a short error', async t => {
  const send = await route(t, { v: arg.body(Type.Recursive(Self => Record(Self))) })
  let value = Object.fromEntries(range(50).map(n => [`leaf${n}`, 1]))
  for (let depth = 0; depth < 95; depth++) value = { ['k'.repeat(100)]: value }
  const { response, issues, error } = await send(json(value))
  t.match(issues[0].name, /^k+…k+…?\.leaf0$/)
  t.ok(response.body.length < 12_000, `${response.body.length} bytes`)
  t.ok(error.validation.every(({ instancePath }) => instancePath.length < 210))
})

t.test('text is taken for JSON exactly when it is JSON', async t => {
  const send = await route(t, { v: arg.query(Record(Union([List(Type.Unknown()), Text()]))) })
  const tokens = [
    ...'[]{},: \t"\\-.e01',
    '"a"',
    '"a":',
    '"\\u00e9"',
    'true',
    'nul',
    '1.5',
    '[]',
    '{}'
  ]
  const noise = fc.string({ unit: fc.constantFrom(...tokens), maxLength: 5 })
  const inner = fc.oneof(
    noise,
    fc.json({ maxDepth: 2 }).filter(it => !it.includes('__proto__'))
  )
  const expected = text => {
    try {
      return JSON.parse(text)
    } catch {
      return [text]
    }
  }
  const texts = fc.sample(inner, { seed: 20261221, numRuns: 3000 }).map(it => `[${it}]`)
  const pairs = texts.map((text, n) => `k${n}=${encodeURIComponent(text)}`)
  for (let start = 0; start < texts.length; start += 100) {
    const { args } = await send(`/?${pairs.slice(start, start + 100).join('&')}`)
    t.strictSame(Object.values(args.v), texts.slice(start, start + 100).map(expected))
  }
})

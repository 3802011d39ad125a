import { Type } from '@sinclair/typebox'
import { Ajv } from 'ajv'
import ajvFormats from 'ajv-formats'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { json, route } from '../helpers.js'
import { refused, table } from './table.js'

const { Array: List, Integer, Object: Shape, Optional, String: Text, Union } = Type
const SCALE = Number(process.env.PROPERTY_SCALE ?? 1)

t.test('a common rule gives the errors that Ajv gives, alone or inside a container', async t => {
  const small = fc.nat(3)
  const counts = ['Length', 'Items', 'Properties'].flatMap(unit => [`min${unit}`, `max${unit}`])
  const bounds = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum']
  const keywords = {
    ...Object.fromEntries([...counts, ...bounds].map(keyword => [keyword, small])),
    type: fc.constantFrom('string', 'integer', 'number', 'array', 'object', ['null', 'string']),
    multipleOf: fc.constantFrom(2, 0.5),
    pattern: fc.constantFrom('^a', '^.$'),
    format: fc.constantFrom('email', 'date', 'int32', 'password', 'url')
  }
  const values = [null, true, -1, 0, 2, 2.25, 2 ** 40, [], [1, 2], {}, { a: 1, b: 2 }]
  values.push('', 'a', '😀', '😀😀a', '\ud83d', 'a@b.co', '2020-02-30', 'http://a:b@c.de/f')
  const outline = ({ keyword, code = keyword, message, params }) => ({ code, message, params })
  const ajv = ajvFormats(new Ajv({ strict: false, allErrors: true }))
  // Here a wrong format is reported before a wrong multiple.
  const multipleOf = ajv.getKeyword('multipleOf')
  ajv.removeKeyword('multipleOf').addKeyword(multipleOf)

  const schemas = fc.sample(fc.record(keywords, { requiredKeys: [], noNullPrototype: true }), {
    seed: 20261221,
    numRuns: 40 * SCALE
  })
  for (const schema of schemas) {
    const validate = ajv.compile(schema)
    const expected = values.flatMap(value => {
      const errors = validate(value) ? [] : validate.errors
      const wrongType = errors.find(({ keyword }) => keyword === 'type')
      const isTooLong = errors.some(({ keyword }) => keyword === 'maxLength')
      const isShielded = ({ keyword }) => isTooLong && /pattern|format/.test(keyword)
      return (wrongType ? [wrongType] : errors.filter(error => !isShielded(error))).map(outline)
    })
    const asObject = { properties: Object.fromEntries(values.map((_, at) => [at, schema])) }
    const alone = values.map((_, at) => [`v${at}`, arg.body(`list[${at}]`, schema)])
    const send = await route(
      t,
      {
        list: arg.body('list', { items: schema }),
        object: arg.body('object', asObject),
        ...Object.fromEntries(alone)
      },
      { companions: [], plugin: { limits: { issues: 1000 } } }
    )
    const { issues = [] } = await send(json({ list: values, object: { ...values } }))
    const byPlace = place => issues.filter(({ name }) => name.startsWith(place)).map(outline)
    t.strictSame(byPlace('object'), expected, JSON.stringify(schema))
    t.strictSame(byPlace('list').slice(0, expected.length), expected)
    t.equal(issues.length === 0, expected.length === 0)
  }
})

const Filled = Text({ minLength: 1 })
for (const [rule, schema, good, bad] of [
  ['minLength', Filled, '😀', ''],
  ['minLength', Text({ minLength: 2 }), '😀😀', '😀'],
  ['maxLength', Text({ maxLength: 1 }), '😀', 'ab']
]) {
  const valid = { list: [good], name: 'a' }
  const title = `${JSON.stringify(schema)} counts code points, deep in a body`
  table(title, Shape({ list: List(schema), name: Filled }), [
    [valid, valid],
    [{ ...valid, list: [bad] }, refused(`list[0] ${rule}`)]
  ])
  table(
    `${title} that is in a union`,
    Union([Shape({ list: List(schema), name: Filled }), Integer()]),
    [[valid, valid]]
  )
}

const Patch = options => Shape({ title: Optional(Text()) }, { minProperties: 1, ...options })
const tooFew = refused(' minProperties')
for (const [title, schema] of Object.entries({
  'an object': Patch(),
  'a reference': { $ref: '#/definitions/patch', definitions: { patch: Patch() } },
  'a union': Union([Patch(), Type.Null()]),
  'another part': { allOf: [Shape({ title: Optional(Text()) }), { minProperties: 1 }] }
})) {
  const rows = [
    [{ title: 'a', x: 1 }, { title: 'a' }],
    [{ titel: 'a' }, tooFew]
  ]
  table(`minProperties counts the bound keys of ${title}`, schema, rows)
}
table(
  'minProperties counts the keys of all parts',
  Type.Intersect([Patch(), Shape({ n: Optional(Integer()) })]),
  [
    [{ n: 1 }, { n: 1 }],
    [{ x: 1 }, tooFew]
  ]
)
table(
  'oneOf counts the branches that match as sent',
  { oneOf: [Patch(), Shape({ n: Integer() })] },
  [
    [{ n: 1 }, refused(' oneOf')],
    [{ x: 1 }, tooFew]
  ]
)

const decoding = decode => Type.Transform(Text()).Decode(decode).Encode(String)
class Opaque {
  #text
  constructor(text) {
    this.#text = text
  }

  toString() {
    return this.#text
  }
}
function selfHolding(text) {
  const value = { text }
  return Object.assign(value, { value })
}

t.test('uniqueItems holds for the bound items, in short and long lists', async t => {
  const days = ['2021-02-01', '2021-02-02', '2021-02-03', '2021-02-04']
  const rows = [5, 6, 7, 8].map(id => ({ id }))
  const urls = days.map(day => `http://${day}.test`)
  for (const [item, others, first, second, status] of [
    [Shape({ id: Integer() }), rows, { id: 1, x: 1 }, { id: 1, x: 2 }, 400],
    [Shape({ id: Integer({ default: 1 }) }), rows, { id: 1 }, {}, 400],
    [Type.Date(), days, '2021-01-01', '2021-01-01T01:00:00+01:00', 400],
    [Type.BigInt(), [5, 6, 7, 8], 1, '1', 400],
    [decoding(text => text.toLowerCase()), days, 'a', 'A', 400],
    [decoding(text => new URL(text)), urls, 'http://a', 'http://A/', 400],
    [decoding(text => new Opaque(text)), days, 'a', 'b', 200],
    [decoding(selfHolding), days, 'a', 'b', 200],
    [{}, rows, { a: [1], b: 2 }, { b: 2, a: [1] }, 400],
    [{}, rows, { a: 1, b: 2 }, { a: 2, b: 1 }, 200],
    [{}, rows, { valueOf: 1, toJSON: 1 }, { valueOf: 1, toJSON: 1 }, 400]
  ]) {
    const send = await route(t, { v: arg.body(List(item, { uniqueItems: true })) })
    t.equal((await send(json([first, second]))).status, status, JSON.stringify(second))
    t.equal((await send(json([first, ...others, second]))).status, status)
    t.equal((await send(json([first, ...others]))).status, 200)
  }
})

t.test('the bound rules hold in a query too', async t => {
  const send = await route(t, {
    patch: arg.query(Patch()),
    days: arg.query(List(Type.Date(), { uniqueItems: true }))
  })
  const { issues } = await send('/?days=2021-01-01&days=2021-01-01T00:00:00Z')
  t.strictSame(
    issues.map(({ code }) => code),
    ['minProperties', 'uniqueItems']
  )
})

table('bigint literals', Union([1n, 2n].map(value => ({ type: 'bigint', const: value }))), [
  ['2', 2n],
  [1, 1n],
  [3, refused(' anyOf')]
])
table('a host name of any script', Text({ format: 'idn-hostname' }), [
  ['例え.テスト', '例え.テスト'],
  ['例'.repeat(600), refused(' format')]
])

t.test('a minLength of 1 refuses the empty string alone', async t => {
  const send = await route(t, { v: arg.body(List({ minLength: 1 })) })
  const good = ['a', ' ', '\ud83d', '😀', 0, null, []]
  t.strictSame((await send(json(good))).args, { v: good })
  t.match((await send(json([...good, '']))).issues, [{ name: '[7]', code: 'minLength' }])
})

import { isDeepStrictEqual } from 'node:util'
import { Type } from '@sinclair/typebox'
import { Value } from '@sinclair/typebox/value'
import { Ajv } from 'ajv'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, FORM_TYPE, formData, json, route } from '../helpers.js'

const { Array: List, Integer, Object: Shape, Optional, String: Text, Union } = Type
const SCALE = Number(process.env.PROPERTY_SCALE ?? 1)

function holds(t, arbitrary, predicate, runs = 200) {
  return t.resolves(
    fc.assert(fc.asyncProperty(arbitrary, predicate), { seed: 20261220, numRuns: runs * SCALE })
  )
}
const same = (actual, expected) => isDeepStrictEqual(actual, structuredClone(expected))

const SYNTAX = [
  'a',
  'b',
  'v',
  '0',
  '1',
  '-',
  '.',
  ',',
  '[',
  ']',
  '[]',
  '[0]',
  '=',
  '&',
  ';',
  '+',
  ' ',
  '%',
  '%2C',
  '%E9',
  '%C3%A9',
  '"',
  '\\',
  '_',
  'é',
  'true',
  'null',
  '{',
  '__proto__',
  'constructor',
  'prototype'
]
const tricky = fc.string({ unit: fc.constantFrom(...SYNTAX), maxLength: 12 })
const text = fc.oneof(fc.string({ unit: 'binary' }), tricky, fc.constant('\ufffd'))

const Sample = Shape({
  s: Text(),
  i: Integer(),
  n: Type.Number(),
  b: Type.Boolean(),
  big: Type.BigInt(),
  at: Type.Date(),
  tags: List(Text()),
  ids: List(Integer()),
  in: Shape({ s: Text() })
})
const sample = fc.record({
  s: text,
  i: fc.maxSafeInteger(),
  n: fc.double({ noNaN: true, noDefaultInfinity: true }).map(n => n + 0),
  b: fc.boolean(),
  big: fc.bigInt(),
  at: fc.date({ noInvalidDate: true }),
  // One blank value is an absent list.
  tags: fc.array(text, { minLength: 1 }).filter(tags => tags.length > 1 || tags[0].trim() !== ''),
  ids: fc.array(fc.integer(), { minLength: 1 }),
  in: fc.record({ s: text })
})
const entriesOf = ({ at, tags, ids, in: inner, ...scalars }) =>
  [
    ...Object.entries(scalars),
    ['at', at.toISOString()],
    ...tags.map(tag => ['tags', tag]),
    ...ids.map(id => ['ids', id]),
    ['in[s]', inner.s]
  ].map(([key, value]) => [key, String(value)])

t.test('what a client serializes binds back equal', async t => {
  const [query, form, jsonBody] = await Promise.all(
    [arg.query, arg.form, arg.body].map(source => route(t, { v: source(Sample) }))
  )
  await holds(t, sample, async value =>
    same((await query(`/?${new URLSearchParams(entriesOf(value))}`)).args?.v, value)
  )
  await holds(t, sample, async value =>
    same(
      (await form(body(String(new URLSearchParams(entriesOf(value))), FORM_TYPE))).args?.v,
      value
    )
  )
  await holds(t, sample, async value => {
    // FormData itself rewrites line breaks.
    fc.pre(!/[\r\n]/.test(entriesOf(value).join()))
    return same((await form(await formData(entriesOf(value)))).args?.v, value)
  })
  await holds(t, sample, async value =>
    same((await jsonBody(json({ ...value, big: String(value.big) }))).args?.v, value)
  )
})

const Tree = Type.Recursive(Self =>
  Shape({ a: Optional(Self), b: Optional(List(Union([Integer(), Self]))) })
)
const TARGETS = [
  Integer({ minimum: 0, maximum: 100 }),
  Type.Number(),
  Type.Boolean(),
  Type.Date(),
  Type.BigInt(),
  Text({ maxLength: 3 }),
  Type.Enum({ a: 'a', one: 1 }),
  List(Integer()),
  List(Text()),
  Type.Tuple([Integer(), Text()]),
  Union([Integer(), Type.Null(), List(Type.Boolean())]),
  Type.Record(Text(), List(Integer())),
  Type.Record(Text(), Type.Unknown()),
  Tree,
  Union([
    Shape({ a: Type.Literal('a'), b: Optional(Integer()) }),
    Shape({ a: Type.Literal('b'), v: Optional(List(Text())) })
  ])
]

function hasUsualPrototypes(value) {
  if (typeof value !== 'object' || value === null || value instanceof Date) return true
  return (
    [Object.prototype, Array.prototype].includes(Object.getPrototypeOf(value)) &&
    !Object.hasOwn(value, '__proto__') &&
    Object.values(value).every(hasUsualPrototypes)
  )
}

t.test('any text gives a value that fits or a 4xx, and no key reaches a prototype', async t => {
  const before = Object.getOwnPropertyNames(Object.prototype)
  const key = fc.string({
    unit: fc.constantFrom(
      '.a',
      '.b',
      '[a]',
      '[b]',
      '[0]',
      '[1]',
      '[]',
      '[',
      '.',
      '.__proto__',
      '[__proto__]',
      '[constructor]',
      '[prototype]'
    ),
    maxLength: 4
  })
  const pairs = fc.array(
    fc.tuple(key, fc.oneof(tricky, fc.constantFrom('1', 'a', 'b', '1,2', '2021-01-01'))),
    { maxLength: 4 }
  )
  let accepted = 0
  for (const schema of TARGETS) {
    const send = await route(
      t,
      {
        v: arg.firstOf(
          arg.query('v', schema),
          arg.form('v', schema),
          arg.cookie('v', schema),
          arg.matrix('v', schema),
          arg.body(schema, { coerce: true })
        )
      },
      { url: '/:p' }
    )
    const requests = pairs.chain(list => {
      const raw = list.map(([rest, value]) => `v${rest}=${value}`)
      return fc.oneof(
        fc.constantFrom(
          { url: `/p?${raw.join('&')}` },
          body(raw.join('&'), FORM_TYPE),
          { headers: { cookie: raw.join('; ') } },
          { url: `/p;${raw.join(';')}` }
        ),
        fc.jsonValue({ maxDepth: 2 }).map(json)
      )
    })
    await holds(
      t,
      requests,
      async request => {
        const { status, args } = await send({ url: '/p', ...request })
        if (status !== 200) return status >= 400 && status < 500
        accepted++
        return Value.Check(schema, args.v) && hasUsualPrototypes(args.v)
      },
      150
    )
  }
  t.ok(accepted > 100 * SCALE, `${accepted} were accepted`)
  t.strictSame(
    [
      Object.getOwnPropertyNames(Object.prototype),
      Object.keys(Object),
      Object.keys(Array.prototype)
    ],
    [before, [], []]
  )
})

t.test('a name stays data, whatever it holds', async t => {
  const name = fc.string({
    unit: fc.constantFrom(
      '"',
      "'",
      '`',
      '\\',
      '\n',
      '\u2028',
      '${',
      // eslint-disable-next-line no-template-curly-in-string
      '${process.exit(1)}',
      '}',
      '*/',
      '//',
      ']',
      '.',
      'a',
      ');'
    ),
    minLength: 1,
    maxLength: 5
  })
  await holds(
    t,
    name,
    async name => {
      const schema = Shape({ [name]: Integer() })
      const send = await route(
        t,
        {
          [name]: arg.object({
            [name]: arg.query(Integer()),
            query: arg.query(schema),
            body: arg.body(schema)
          })
        },
        { companions: [] }
      )
      const { args } = await send({
        url: `/?${new URLSearchParams({ [name]: 1 })}`,
        ...json({ [name]: 2 })
      })
      return same(args, { [name]: { [name]: 1, query: { [name]: 1 }, body: { [name]: 2 } } })
    },
    40
  )

  const send = await route(
    t,
    {
      ['__proto__']: arg.body({
        type: 'object',
        properties: { ['__proto__']: { type: 'object' } },
        additionalProperties: true
      })
    },
    { server: { onProtoPoisoning: 'ignore' } }
  )
  t.equal(
    JSON.stringify((await send(body('{"__proto__":{"admin":true}}'))).args),
    '{"__proto__":{"__proto__":{"admin":true}}}'
  )
})

t.test('the verdict on a body is the one that Ajv gives for the whole schema', async t => {
  const key = fc.constantFrom('a', 'b', 'c')
  const scalar = fc.constantFrom(null, true, 0, 1, 2.5, '', 'a', 'bb')
  const { value } = fc.letrec(tie => ({
    value: fc.oneof(
      { maxDepth: 3 },
      scalar,
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(key, tie('value'), { noNullPrototype: true })
    )
  }))
  const { schema } = fc.letrec(tie => {
    const some = fc.array(tie('schema'), { minLength: 1, maxLength: 3 })
    const named = fc.dictionary(key, fc.oneof(tie('schema'), fc.constant({ $ref: '#' })), {
      noNullPrototype: true
    })
    const keyword = fc.oneof(
      ...Object.entries({
        type: fc.constantFrom(
          'object',
          'array',
          'string',
          'integer',
          ['null', 'object'],
          ['number', 'array']
        ),
        required: fc.uniqueArray(key),
        properties: named,
        patternProperties: named,
        dependencies: fc.dictionary(key, fc.oneof(tie('schema'), fc.uniqueArray(key)), {
          noNullPrototype: true
        }),
        items: fc.oneof(tie('schema'), some),
        minProperties: fc.nat(2),
        uniqueItems: fc.boolean(),
        ...Object.fromEntries(
          [
            'additionalProperties',
            'additionalItems',
            'propertyNames',
            'not',
            'if',
            'then',
            'else'
          ].map(name => [name, tie('schema')])
        ),
        ...Object.fromEntries(['allOf', 'anyOf', 'oneOf'].map(name => [name, some]))
      }).map(([name, arbitrary]) => arbitrary.map(content => [name, content]))
    )
    const leaf = fc.oneof(
      fc.boolean(),
      scalar.map(member => ({ const: member })),
      fc.constantFrom({ type: 'string' }, { minimum: 1 })
    )
    return {
      schema: fc.oneof(
        { maxDepth: 3 },
        leaf,
        ...Array(3).fill(fc.array(keyword, { minLength: 1, maxLength: 4 }).map(Object.fromEntries))
      )
    }
  })
  const verdicts = { true: 0, false: 0 }
  await holds(
    t,
    fc.tuple(schema, fc.array(value, { minLength: 12, maxLength: 12 })),
    async ([schema, values]) => {
      const validate = new Ajv({
        strict: false,
        allErrors: true,
        validateSchema: false,
        meta: false
      }).compile(schema)
      const send = await route({ teardown() {} }, { v: arg.body(schema) }, { companions: [] })
      // Under `not`, only the value as sent is judged.
      const sendAsIs = await route(
        { teardown() {} },
        { v: arg.body({ not: { not: schema } }) },
        { companions: [] }
      )
      const hasBoundRules = /"minProperties":[12]|"uniqueItems":true/.test(JSON.stringify(schema))
      const breaksOnceBound = ({ issues }) =>
        hasBoundRules && issues?.every(({ code }) => /minProperties|uniqueItems|Of$/.test(code))
      for (const value of values) {
        const valid = validate(value)
        verdicts[valid]++
        const status = valid ? 200 : 400
        const result = await send(json(value))
        const agrees = result.status === status || breaksOnceBound(result)
        if (!agrees || (await sendAsIs(json(value))).status !== status) {
          throw new Error(`${JSON.stringify(value)} should be ${valid ? 'valid' : 'invalid'}`)
        }
      }
    },
    150
  )
  t.ok(Math.min(verdicts.true, verdicts.false) > 300 * SCALE, JSON.stringify(verdicts))
})

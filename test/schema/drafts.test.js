// The keywords of JSON Schema 2019-09 and 2020-12, and what joint schemas make of keys and defaults.
import fc from 'fast-check'
import Ajv2020 from 'ajv/dist/2020.js'
import { arg } from 'fastify-args'
import t from 'tap'
import { z } from 'zod'
import { body, brief, FORM_TYPE, json, route, startUpError } from '../helpers.js'
import { refused, table } from './table.js'

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1)
const text = { type: 'string' }
const integer = { type: 'integer' }
const shape = (properties, more) => ({ type: 'object', properties, ...more })

table('prefixItems', { prefixItems: [integer, shape({ a: text })], items: { type: 'boolean' } }, [
  [
    [1, { a: 'x', b: 1 }, true],
    [1, { a: 'x' }, true]
  ],
  [['1', {}, 2], refused('[0] type', '[2] type')]
])
table('unevaluatedItems', { allOf: [{ prefixItems: [integer] }], unevaluatedItems: false }, [
  [[1], [1]],
  [[1, 2], refused(' unevaluatedItems')]
])
table('minContains and maxContains', { contains: integer, minContains: 2, maxContains: 3 }, [
  [
    [1, 'a', 2],
    [1, 'a', 2]
  ],
  [[1, 'a'], refused(' contains')],
  [[1, 2, 3, 4], refused(' contains')]
])
table(
  'dependentRequired and dependentSchemas',
  shape(
    { card: text },
    { dependentRequired: { card: ['cvc'] }, dependentSchemas: { cvc: shape({ zip: integer }) } }
  ),
  [
    [
      { card: 'a', cvc: 1, zip: 2, x: 3 },
      { card: 'a', cvc: 1, zip: 2 }
    ],
    [{ card: 'a' }, refused(' dependentRequired')],
    [{ cvc: 1, zip: 'a' }, refused('zip type')]
  ]
)
table('$anchor', { items: { $ref: '#id' }, $defs: { a: { $anchor: 'id', ...integer } } }, [
  [[1], [1]],
  [['a'], refused('[0] type')]
])

table(
  'a key that is only required is unevaluated',
  shape({ id: integer }, { required: ['en'], unevaluatedProperties: text }),
  [
    [{ en: 'a' }, { en: 'a' }],
    [{ en: { $ne: null } }, refused('en type')]
  ]
)
table(
  'every branch that matches evaluates its keys',
  {
    anyOf: [shape({ a: integer }), shape({ b: shape({ c: text }) })],
    unevaluatedProperties: false
  },
  [
    [
      { a: 1, b: { x: 1 } },
      { a: 1, b: {} }
    ],
    [{ a: 1, b: 2 }, refused('b additionalProperties')]
  ]
)
table(
  'an if that holds evaluates its keys',
  { if: shape({ a: { const: 1 } }), then: shape({ b: text }), unevaluatedProperties: false },
  [
    [
      { a: 1, b: 'x' },
      { a: 1, b: 'x' }
    ],
    [{ a: 2 }, refused('a additionalProperties')]
  ]
)
for (const [title, more] of Object.entries({
  'a dependency': { dependencies: { card: { required: ['billing'] } } },
  'an if': { if: { required: ['billing'] }, then: { required: ['card'] } }
})) {
  table(`a key that only ${title} requires is kept`, shape({ card: text }, more), [
    [
      { card: 'a', billing: 'b', x: 1 },
      { card: 'a', billing: 'b' }
    ]
  ])
}

const limit = shape({ limit: { ...integer, default: 100 } })
const atMost50 = shape({ limit: { maximum: 50 } })
for (const [title, schema] of Object.entries({
  'another part': { allOf: [atMost50, limit] },
  'the holder of a union': { ...atMost50, anyOf: [limit, text] },
  'the holder of an if': { ...atMost50, if: { type: 'object' }, then: limit },
  'a pattern': { ...limit, patternProperties: { '^l': { maximum: 50 } } }
})) {
  table(`a default is judged by ${title}`, schema, [
    [{}, refused('limit maximum')],
    [{ limit: 5 }, { limit: 5 }]
  ])
}
table('so is a nested one', { allOf: [limit, atMost50].map(items => shape({ rows: { items } })) }, [
  [{ rows: [{}] }, refused('rows[0].limit maximum')]
])
const card = shape({ method: { ...text, default: 'card' } })
table(
  'a default meets a condition',
  { allOf: [card, { if: shape({ method: { const: 'card' } }), then: { required: ['number'] } }] },
  [
    [{}, refused('number required')],
    [{ number: 1 }, { method: 'card', number: 1 }]
  ]
)
for (const other of [{ required: ['method'] }, { dependencies: { amount: ['method'] } }]) {
  const rows = [[{ amount: 1 }, { amount: 1, method: 'card' }]]
  const schema = { allOf: [shape({ amount: integer }, other), card] }
  table(`a default answers the ${Object.keys(other)} of another part`, schema, rows)
}
table('joint defaults can be turned off', arg.body({ allOf: [card, limit] }, { defaults: false }), [
  [{}, {}]
])

t.test('the new keywords work in text', async t => {
  const v = shape(
    {
      at: { type: 'array', prefixItems: [integer], unevaluatedItems: { type: 'boolean' } },
      ids: { type: 'array', items: integer, contains: { minimum: 5 }, minContains: 2 }
    },
    { dependentRequired: { at: ['ids'] }, dependentSchemas: { ids: shape({ n: integer }) } }
  )
  const send = await route(t, { query: arg.query(v), form: arg.form(v) })
  const both = pairs => send({ url: `/?${pairs}`, ...body(pairs, FORM_TYPE) })
  const bound = { at: [1, true], ids: [5, 6], n: 2 }
  t.strictSame((await both('at=1,true&ids=5,6&n=2')).args, { query: bound, form: bound })
  t.strictSame(brief(await both('at=1')), ['query  dependentRequired', 'form  dependentRequired'])
  t.strictSame(brief(await both('ids=1,6')), ['query ids contains', 'form ids contains'])
})

t.test('what z.toJSONSchema() gives starts, and has its verdict', async t => {
  const Named = z.object({ n: z.int() }).meta({ id: 'Named' })
  const Tree = z.object({
    get children() {
      return z.array(Tree)
    }
  })
  const jwt = `${Buffer.from('{"alg":"HS256"}').toString('base64url')}.e30.c2ln`
  for (const [schema, good, bad] of [
    [z.ulid(), '01ARZ3NDEKTSV4RRFFQ69G5FAV', 'x'],
    [z.base64(), 'YQ==', '*'],
    [z.string().startsWith('a').endsWith('z'), 'az', 'za'],
    [z.jwt(), jwt, 'a.b.c'],
    [z.emoji(), '😀', 'a'],
    [z.stringFormat('hex', /^[\da-f]+$/), 'ff', 'g'],
    // eslint-disable-next-line no-useless-escape
    [z.string().regex(/^[\w-.]+\-$/), 'a.b-', '*'],
    [z.tuple([z.int(), z.string()]), [1, 'a'], ['a', 1]],
    [z.tuple([]), [], [1]],
    [z.tuple([z.int()], z.string()), [1, 'a'], [1, 2]],
    [z.record(z.enum(['a']), z.int()), { a: 1 }, { b: 1 }],
    [z.literal(['a', 'a', 1]), 1, 'b'],
    [z.array(Named), [{ n: 1 }], [{}]],
    [Tree, { children: [{ children: [] }] }, { children: [1] }]
  ]) {
    const written = z.toJSONSchema(schema)
    // Early versions of Zod 4 write an `id`, which stops start-up, and leave a tuple open.
    if (
      written.$defs?.Named?.id ||
      (written.prefixItems?.length === 0 && !('maxItems' in written))
    ) {
      continue
    }
    const send = await route(t, { v: arg.body(written) })
    t.strictSame((await send(json(good))).args, { v: good })
    t.equal((await send(json(bad))).status, 400, JSON.stringify(bad))
  }
})

t.test('the keywords of other drafts name their mend', async t => {
  t.match(await startUpError(t, { v: arg.body({ id: 'user' }) }), { message: /draft 4.*"\$id"/ })
  t.match(await startUpError(t, { v: arg.body({ $dynamicRef: '#a' }) }), { message: /use \$ref/ })
  t.match(await startUpError(t, { v: arg.body({ minContains: -1 }) }), { message: /a count/ })
})

t.test('error.validation has the params that Ajv gives', async t => {
  const schema = shape(
    {
      ids: { type: 'array', items: integer, uniqueItems: true },
      rows: { type: 'array', uniqueItems: true },
      in: { propertyNames: { pattern: '^a' }, required: ['a.b'] }
    },
    { required: ['email'], additionalProperties: false }
  )
  const sent = { ids: [1, 2, 1], rows: [{}, {}], in: { b: 1 }, extra: 1 }
  const validate = new Ajv2020({ allErrors: true, strict: false }).compile(schema)
  validate(sent)
  const outline = errors =>
    errors
      .filter(({ keyword }) => keyword !== 'pattern')
      .map(({ keyword, params }) => JSON.stringify([keyword, params]))
      .sort()
  const send = await route(t, { v: arg.body(schema) })
  t.strictSame(outline((await send(json(sent))).error.validation), outline(validate.errors))

  const { error } = await send(json({ email: 1, ['k'.repeat(500)]: 1, '{"secret"': 1 }))
  t.strictSame(
    error.validation.map(({ params }) => params.additionalProperty),
    ['email', `${'k'.repeat(100)}…`, '…']
  )
})

t.test('random schemas get the verdict of Ajv, and bind what satisfies them', async t => {
  const key = fc.constantFrom('a', 'b', 'c')
  const scalar = fc.constantFrom(null, true, 0, 1, 'a')
  const dictionary = content => fc.dictionary(key, content, { noNullPrototype: true })
  const { value } = fc.letrec(tie => ({
    value: fc.oneof(
      { maxDepth: 2 },
      scalar,
      fc.array(tie('value'), { maxLength: 3 }),
      dictionary(tie('value'))
    )
  }))
  const leaf = fc.constantFrom(true, false, text, { minimum: 1 }, { ...integer, nullable: true })
  const defaulted = fc.constantFrom({ default: 0 }, { ...text, default: 'a' })
  const { schema } = fc.letrec(tie => {
    const some = fc.array(tie('schema'), { minLength: 1, maxLength: 2 })
    const keywords = {
      required: fc.uniqueArray(key),
      properties: dictionary(fc.oneof(tie('schema'), defaulted)),
      dependentRequired: dictionary(fc.uniqueArray(key)),
      dependentSchemas: dictionary(tie('schema')),
      minContains: fc.nat(2),
      maxContains: fc.nat(2),
      maxProperties: fc.nat(2),
      maxItems: fc.nat(2),
      prefixItems: some,
      allOf: some,
      anyOf: some,
      unevaluatedProperties: leaf,
      unevaluatedItems: leaf,
      ...Object.fromEntries(['items', 'contains', 'if', 'then'].map(name => [name, tie('schema')]))
    }
    const keyword = fc.oneof(
      ...Object.entries(keywords).map(([name, content]) => content.map(each => [name, each]))
    )
    const object = fc.array(keyword, { minLength: 1, maxLength: 4 }).map(Object.fromEntries)
    return { schema: fc.oneof({ maxDepth: 2 }, leaf, object, object, object, object) }
  })
  // Ajv departs from the specification where these meet `unevaluated…`, and beside a short tuple.
  const isMisjudged = written =>
    (/"unevaluated/.test(written) &&
      /"(?:if|then|contains|anyOf|dependentSchemas)"/.test(written)) ||
    (/"contains"/.test(written) && /"prefixItems"/.test(written))

  const ajv = new Ajv2020({ strict: false, allErrors: true, validateSchema: false, meta: false })
  const counts = { accepted: 0, refused: 0, filled: 0 }
  const cases = fc.tuple(schema, fc.array(value, { minLength: 12, maxLength: 12 }))
  for (const [schema, values] of fc.sample(cases, { seed: 20261224, numRuns: 250 * SCALE })) {
    const written = JSON.stringify(schema)
    if (isMisjudged(written)) continue
    const validate = ajv.compile(schema)
    const asSent = { not: { not: schema } }
    const args = { v: arg.body('v', schema).attempt(), asSent: arg.body('v', asSent).attempt() }
    const send = await route({ teardown() {} }, args, { companions: [] }).catch(error => {
      if (error.code !== 'FST_ARGS_INVALID_DEFAULT') throw error
    })
    for (const v of send === undefined ? [] : values) {
      const { args } = await send(json({ v }))
      const valid = validate(v)
      const isRight =
        args.asSent.ok === valid &&
        (written.includes('"default"') || args.v.ok === valid) &&
        (!args.v.ok || /"contains"/.test(written) || validate(args.v.value))
      if (!isRight) t.fail(`${written} with ${JSON.stringify([v, args])}`)
      counts[args.v.ok ? 'accepted' : 'refused']++
      if (JSON.stringify(args.v.value)?.length > JSON.stringify(v).length) counts.filled++
    }
  }
  const { accepted, refused, filled } = counts
  t.ok(
    Math.min(accepted, refused) > 300 * SCALE && filled >= Math.floor(6 * SCALE),
    JSON.stringify(counts)
  )
})

// Schemas that were written for other frameworks, full of preprocess and coerce.
import swagger from '@fastify/swagger'
import { toStandardJsonSchema as wrap } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { arg } from 'fastify-args'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { body, FORM_TYPE, formData, json, route, startUpError } from '../../helpers.js'

const REFUSED = 400
const plugin = { timeZone: 'Asia/Tokyo' }
const IN_TOKYO = ['2024-02-29T19:00:00', new Date('2024-02-29T10:00Z')]

/** Holds each request to the value that it binds, or to its status. */
async function expect(t, argument, cases) {
  const send = await route(t, { v: argument }, { plugin })
  for (const [request, expected] of cases) {
    const { args, status } = await send(request)
    t.strictSame(args === undefined ? status : args.v, expected, JSON.stringify(request))
  }
}

/** Sends each text in the query and as a JSON string. */
async function expectTexts(t, schema, cases) {
  const asQuery = ([text, value]) => [`/?v=${encodeURIComponent(text)}`, value]
  await expect(t, arg.query(schema), cases.map(asQuery))
  await expect(
    t,
    arg.body(schema),
    cases.map(([text, value]) => [json(text), value])
  )
}

const refused = (...texts) => texts.map(text => [text, REFUSED])
const converted = action => wrap(v.pipe(v.string(), action))
const fromJson = text => (typeof text === 'string' ? JSON.parse(text) : {})
const toList = value => (Array.isArray(value) ? value : [value])

t.test('a conversion reads text by the rules', async t => {
  const dates = [IN_TOKYO, ...refused('2025-02-30', '03/04/2021', '1', 'March 3, 2025')]
  const booleans = [
    ['false', false],
    ['0', false],
    ['on', true],
    ...refused('undefined', 'null', 'f')
  ]
  const numbers = [
    ['1.5', 1.5],
    ...refused('9007199254740993', 'Infinity', ' ', '0x20000000000001')
  ]
  const bigints = [['9007199254740993', 9007199254740993n], ...refused('', '1'.repeat(1001))]
  for (const [schema, cases] of [
    [z.coerce.date(), dates],
    [z.string().pipe(z.coerce.date()), dates],
    [z.preprocess(text => text, z.coerce.date()), dates],
    [converted(v.toDate()), dates],
    [type('string.date.parse'), dates],
    [type('string.date.iso.parse'), dates],
    [z.coerce.boolean(), booleans],
    [z.coerce.boolean().refine(async () => true), booleans],
    [converted(v.toBoolean()), booleans],
    [wrap(v.lazy(() => v.pipe(v.string(), v.toBoolean()))), booleans],
    [z.coerce.number(), numbers],
    [converted(v.toNumber()), numbers],
    [type('string.numeric.parse'), numbers],
    [z.coerce.number().int(), refused('9007199254740993')],
    [z.coerce.bigint(), bigints],
    [converted(v.toBigint()), bigints]
  ]) {
    await expectTexts(t, schema, cases)
  }

  await expect(t, arg.query(z.array(z.coerce.boolean())), [
    ['/?v=no,yes', [false, true]],
    ['/?v=no,f', REFUSED]
  ])
  await expect(t, arg.body(z.coerce.bigint()), [
    [body('7'), 7n],
    [body('9007199254740993'), REFUSED]
  ])
  await expect(t, arg.body(z.coerce.date()), [[json(['2025-02-30']), REFUSED]])
  await expect(t, arg.query(z.coerce.boolean().catch(false)), [['/?v=f', false]])

  const own = v.pipe(v.string(), v.toBoolean())
  await expectTexts(t, wrap(own), [['false', false]])
  t.equal(v.parse(own, 'false'), true, "the app's own run is as before")
})

t.test('a preprocess gets JSON text as text', async t => {
  const Sharing = z.object({ public: z.boolean().default(true) })
  const text = '{"public":false}'
  const expected = { sharing: { public: false } }
  for (const target of [
    Sharing,
    Sharing.nullable(),
    Sharing.meta({ id: 'Sharing' }),
    z.record(z.string(), z.boolean())
  ]) {
    const sharing = z.preprocess(fromJson, target)
    await expect(t, arg.form(z.object({ sharing })), [
      [await formData([['sharing', text]]), expected],
      [body(`sharing=${text}`, FORM_TYPE), expected],
      [body('sharing={"public":"false"}', FORM_TYPE), REFUSED]
    ])
    await expect(t, arg.query('sharing', sharing.optional()), [
      [`/?sharing=${text}`, expected.sharing],
      ['/?sharing=', undefined]
    ])
    await expect(t, arg.cookie('sharing', sharing), [
      [{ cookies: { sharing: text } }, expected.sharing]
    ])
    await expect(t, arg.query(z.array(sharing)), [[`/?v=${text}`, [expected.sharing]]])
    await expect(t, arg.query('sharing', target), [[`/?sharing=${text}`, expected.sharing]])
  }
})

t.test('a preprocess sees the keys that are not declared', async t => {
  const rename = ({ page_size: pageSize, ...others }) => ({ pageSize, ...others })
  for (const size of [z.coerce.number(), z.int()]) {
    const Paging = z.object({ pageSize: size.default(20) })
    const Query = z.preprocess(rename, Paging)
    const cases = [
      ['/?page_size=5&other=1', { pageSize: 5 }],
      ['/?page_size=x', REFUSED],
      ['/', { pageSize: 20 }]
    ]
    await expect(t, arg.query(Query), cases)
    await expect(t, arg.param(Query), cases)
    await expect(t, arg.form(Query), [
      [body('page_size=5', FORM_TYPE), { pageSize: 5 }],
      [await formData([['page_size', '5']]), { pageSize: 5 }]
    ])
    await expect(t, arg.header(Query), [[{ headers: { page_size: '5' } }, { pageSize: 5 }]])
    const Deep = z.preprocess(
      sent => ({ paging: rename(sent.paging) }),
      z.object({ paging: Paging })
    )
    await expect(t, arg.query(Deep), [['/?paging.page_size=5', { paging: { pageSize: 5 } }]])
  }
})

t.test('one item that a preprocess wraps is read as two are', async t => {
  for (const [item, text, value] of [
    [z.int(), '7', 7],
    [z.boolean(), 'no', false],
    [z.date(), ...IN_TOKYO],
    [z.bigint(), '7', 7n],
    [z.enum(['red']), 'RED', 'red'],
    [z.literal([1, 2]), '2', 2],
    [z.string(), '7', '7']
  ]) {
    await expect(t, arg.query(z.preprocess(toList, z.array(item))), [
      [`/?v=${text}`, [value]],
      [`/?v=${text}&v=${text}`, [value, value]]
    ])
  }
  const ids = z.preprocess(toList, z.array(z.int()))
  await expect(t, arg.query(ids), refused('/?v=x', '/?v=9007199254740993'))
  await expect(t, arg.body(ids), [
    [json(7), [7]],
    [json('7'), REFUSED]
  ])
  const either = z.preprocess(text => text.trim(), z.union([z.int(), z.string()]))
  await expect(t, arg.query(either), [['/?v=7', '7']])
})

t.test('a blank is absent for a string that stands for another type', async t => {
  const inValibot = action => wrap(v.optional(v.pipe(v.string(), action)))
  for (const schema of [
    z.stringbool().optional(),
    z.stringbool().meta({ id: 'Flag' }).optional(),
    z.string().pipe(z.coerce.number()).optional(),
    inValibot(v.toNumber()),
    ...(v.parseBoolean === undefined ? [] : [inValibot(v.parseBoolean())])
  ]) {
    await expect(t, arg.query(schema), [
      ['/?v=', undefined],
      ['/?v=+', undefined],
      ['/?v=x', REFUSED]
    ])
  }
  await expect(t, arg.query(z.stringbool({ falsy: [''] }).optional()), [['/?v=', false]])
  const text = v.string()
  const shared = v.object({ note: text, n: v.optional(v.pipe(text, v.toNumber())) })
  await expect(t, arg.query(wrap(shared)), [['/?note=', { note: '' }]])
})

t.test('what the text rules are told is not published', async t => {
  const args = {
    flag: arg.query(z.stringbool()),
    filter: arg.query('filter', z.preprocess(fromJson, z.object({ n: z.int() })))
  }
  const { app } = await route(t, args, { companions: [[swagger, { openapi: {} }]] })
  t.equal(app.swagger().paths['/'].post.parameters.length, 2)
  t.notMatch(JSON.stringify(app.swagger()), /"x-/)
})

t.test('text stays text for the branch after a date that fails', async t => {
  const since = new Date('2020-01-01')
  const inZod = z.union([z.date().min(since), z.string()])
  const inValibot = v.union([v.pipe(v.date(), v.minValue(since)), v.string()])
  const inArkType = type('Date').atOrAfter(since).or('string >= 10')
  for (const schema of [inZod, wrap(inValibot), inArkType]) {
    await expectTexts(t, schema, [['1999-01-01', '1999-01-01']])
  }
  for (const list of [z.array(inZod), wrap(v.array(inValibot))]) {
    await expect(t, arg.body(list), [
      [json([IN_TOKYO[0], '1999-01-01']), [IN_TOKYO[1], '1999-01-01']]
    ])
  }
  await expectTexts(t, z.union([z.string().refine(text => text === 'now'), z.date()]), [IN_TOKYO])
  await expectTexts(t, z.union([z.bigint().min(10n), z.string()]), [
    ['5', '5'],
    ['10', 10n]
  ])

  const dated = z.object({ at: z.date(), n: z.int().refine(n => n > 0) })
  const sent = { at: '2024-02-29', n: 0 }
  await expect(t, arg.body(dated.or(z.object({ at: z.string(), n: z.int() }))), [
    [json(sent), sent]
  ])
})

t.test(
  'z.properties() waits for an async refinement',
  { skip: !z.properties && 'this Zod has none' },
  async t => {
    const name = z.string().refine(async text => text === 'ada')
    const schema = z.object({ name: z.string() }).check(z.properties({ name }))
    await expect(t, arg.body(schema), [
      [json({ name: 'ada' }), { name: 'ada' }],
      [json({ name: 'bo' }), REFUSED]
    ])
  }
)

t.test('a schema that cannot validate stops start-up', async t => {
  const jsonSchema = { input: () => ({ type: 'string' }) }
  const schema = { '~standard': { version: 1, vendor: 'other', jsonSchema } }
  t.match(await startUpError(t, { v: arg.query(schema) }), {
    code: 'FST_ARGS_INVALID_SCHEMA',
    message: /cannot validate/
  })
})

t.test('ArkType drops undeclared keys from JSON that it has parsed', async t => {
  const parsed = definition => type('string.json.parse').to(definition)
  const sent = '{"a":1,"admin":true,"rows":[{"b":2,"admin":true}]}'
  const shape = { a: 'number', rows: type({ b: 'number' }).array() }
  const declared = { a: 1, rows: [{ b: 2 }] }
  for (const [schema, expected] of [
    [parsed(shape), declared],
    [parsed(shape).pipe(value => [value]), [declared]],
    [parsed(shape).or('number'), declared],
    [
      type('string')
        .pipe.try(text => JSON.parse(text))
        .to(shape),
      declared
    ],
    [parsed({ a: 'number', '[string]': 'unknown' }), JSON.parse(sent)],
    [parsed({ ...shape, '+': 'reject' }), REFUSED]
  ]) {
    await expectTexts(t, schema, [[sent, expected]])
  }
  await expect(t, arg.query(type({ filter: parsed(shape) })), [
    [`/?filter=${sent}`, { filter: declared }]
  ])
  await expectTexts(t, parsed({ at: 'string.date.iso.parse' }), [
    [`{"at":"${IN_TOKYO[0]}"}`, { at: IN_TOKYO[1] }]
  ])
})

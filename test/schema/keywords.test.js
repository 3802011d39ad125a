import { Type } from '@sinclair/typebox'
import ajvFormats from 'ajv-formats'
import ajvKeywords from 'ajv-keywords'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, FORM_TYPE, json, route, startUpError } from '../helpers.js'
import { refused, table } from './table.js'

const { Array: List, Integer, Object: Shape, Optional, String: Text, Union } = Type
const keywords = { plugin: { ajv: ajvKeywords } }
const withKeyword = definition => ({ plugin: { ajv: ajv => ajv.addKeyword(definition) } })
const Trimmed = options => Text({ transform: ['trim'], ...options })
const Loud = Type.Transform(Trimmed())
  .Decode(text => `${text}!`)
  .Encode(String)

table(
  'transform, wherever a string stands',
  Shape({
    name: Trimmed({ minLength: 1 }),
    unit: Optional(Text({ transform: ['trim', 'toEnumCase'], enum: ['pH'] })),
    tags: Optional(List(Text({ transform: ['toLowerCase'] }), { uniqueItems: true })),
    notes: Optional(Type.Record(Text(), Union([Trimmed(), Type.Null()]))),
    loud: Optional(Loud)
  }),
  [
    [
      { name: ' a ', unit: ' PH', tags: ['A', 'b'], notes: { k: ' c' }, loud: ' d ' },
      { name: 'a', unit: 'pH', tags: ['a', 'b'], notes: { k: 'c' }, loud: 'd!' }
    ],
    [{ name: '  ', tags: ['A', 'a'] }, refused('name minLength', 'tags uniqueItems')]
  ],
  keywords
)
table('transform of a whole body', Trimmed(), [[' a ', 'a']], keywords)
for (const [title, schema] of Object.entries({
  'an earlier part': { allOf: [{ transform: ['trim'] }, Text({ minLength: 1 })] },
  'a later part': { allOf: [Text({ minLength: 1 }), { transform: ['trim'] }] },
  'a part, beside its own rule': { type: 'string', minLength: 1, allOf: [{ transform: ['trim'] }] },
  'a reference': { minLength: 1, $ref: '#/definitions/t', definitions: { t: Trimmed() } }
})) {
  const rows = [
    [' a ', 'a'],
    ['  ', refused(' minLength')]
  ]
  table(`a rule sees what ${title} made of the value`, schema, rows, keywords)
}
table(
  'a rule sees what another part made of a property',
  Type.Intersect([Shape({ a: Text({ minLength: 1 }), at: Type.Date() }), Shape({ a: Trimmed() })]),
  [
    [
      { a: ' b ', at: '2021-01-01', x: 1 },
      { a: 'b', at: new Date('2021-01-01') }
    ],
    [{ a: ' ', at: '2021-01-01' }, refused('a minLength')]
  ],
  keywords
)
table(
  'a branch that fails leaves no change behind',
  Union([Shape({ a: Trimmed(), b: Integer() }), Shape({ a: Text() })]),
  [[{ a: ' c ' }, { a: ' c ' }]],
  keywords
)

table(
  'a tag is transformed before it picks a branch',
  Union(['a', 'b'].map(kind => Shape({ kind: Text({ enum: [kind], transform: ['trim'] }) }))),
  [[{ kind: ' b' }, { kind: 'b' }]],
  keywords
)
table(
  'an annotation that the app enforces',
  Shape({ id: Optional(Integer({ readOnly: true })), n: Optional(Integer({ 'x-odd': true })) }),
  [
    [{ n: 1 }, { n: 1 }],
    [{ id: 1, n: 2 }, refused('id readOnly', 'n x-odd')]
  ],
  {
    plugin: {
      ajv: ajv =>
        ajv
          .removeKeyword('readOnly')
          .addKeyword({ keyword: 'readOnly', validate: on => !on })
          .addKeyword({ keyword: 'x-odd', validate: (_, n) => n % 2 === 1 })
    }
  }
)

t.test('a keyword works on a body that a hook froze', async t => {
  const preValidation = async request => {
    Object.freeze(request.body)
  }
  const send = await route(
    t,
    { v: arg.body(List(Trimmed())) },
    { ...keywords, options: { preValidation } }
  )
  t.strictSame((await send(json([' a']))).args, { v: ['a'] })
})

t.test('transform, in the text sources', async t => {
  const Name = Trimmed({ minLength: 1 })
  const Unit = Text({ transform: ['trim', 'toEnumCase'], enum: ['pH'] })
  const send = await route(
    t,
    {
      id: arg.path(Name),
      one: arg.query(Name),
      unit: arg.query(Unit),
      whole: arg.query(Shape({ one: Name })),
      loud: arg.header(Text({ transform: ['toUpperCase'] })),
      field: arg.form(List(Name))
    },
    { url: '/:id', ...keywords }
  )
  const form = body('field=+c&field=d+', FORM_TYPE)
  const { args, request, error } = await send({
    url: '/%20a?one=+b+&unit=+PH',
    ...form,
    headers: { ...form.headers, loud: 'e' }
  })
  t.strictSame(args ?? error, {
    id: 'a',
    one: 'b',
    unit: 'pH',
    whole: { one: 'b' },
    loud: 'E',
    field: ['c', 'd']
  })
  t.equal(request.query.one, ' b ')
})

t.test('dynamicDefaults', async t => {
  const stamp = { dynamicDefaults: { at: 'timestamp', n: { func: 'randomint', args: { max: 1 } } } }
  const properties = { at: Integer(), name: Text() }
  for (const schema of [
    { type: 'object', properties, ...stamp },
    { allOf: [stamp, { type: 'object', properties, required: ['at'] }] }
  ]) {
    const send = await route(t, { v: arg.body(schema), q: arg.query(schema) }, keywords)
    const before = Date.now()
    const { args, request } = await send(json({ name: 'a', x: 1 }))
    t.strictSame({ ...args.v, at: args.v.at >= before }, { at: true, name: 'a', n: 0 })
    t.ok(args.q.at >= before)
    t.strictSame(request.body, { name: 'a', x: 1 })
    t.equal((await send(json({ at: 5 }))).args.v.at, 5)
  }

  const patch = arg.body({ type: 'object', properties, ...stamp }, { defaults: false })
  const send = await route(t, { v: patch }, keywords)
  t.strictSame((await send(json({ name: 'a' }))).args.v, { name: 'a' })
  const error = await startUpError(t, { v: arg.body({ dynamicDefaults: { a: 'nope' } }) }, keywords)
  t.match(error, { code: 'FST_ARGS_INVALID_SCHEMA', message: /nope/ })
})

const two = { a: Optional(Integer()), b: Optional(Integer()) }
for (const [keyword, schema, good, bad] of [
  ['range', Integer({ range: [1, 3] }), 3, 4],
  ['exclusiveRange', Integer({ exclusiveRange: [1, 3] }), 2, 3],
  ['regexp', Text({ regexp: '/^a/i' }), 'Ab', 'b'],
  ['typeof', { typeof: 'string' }, 'a', 1],
  ['instanceof', { instanceof: 'Array' }, [], {}],
  ['allRequired', Shape(two, { allRequired: true }), { a: 1, b: 2 }, { a: 1 }],
  ['anyRequired', Shape(two, { anyRequired: ['a', 'b'] }), { b: 2 }, {}],
  ['oneRequired', Shape(two, { oneRequired: ['a', 'b'] }), { b: 2 }, { a: 1, b: 2 }],
  ['prohibited', Shape(two, { prohibited: ['c'] }), { a: 1 }, { c: 1 }],
  ['patternRequired', Shape(two, { patternRequired: ['^a'] }), { a: 1 }, { b: 1 }],
  ['deepRequired', { deepRequired: ['/a/b'] }, { a: { b: 1 } }, { a: {} }],
  ['deepProperties', { deepProperties: { '/a/b': Integer() } }, { a: { b: 1 } }, { a: { b: '' } }],
  [
    'uniqueItemProperties',
    List(Shape(two), { uniqueItemProperties: ['a'] }),
    [{ a: 1 }, { a: 2 }],
    [{ a: 1 }, { a: 1 }]
  ]
]) {
  t.test(keyword, async t => {
    const send = await route(t, { v: arg.body(schema) }, keywords)
    t.strictSame((await send(json(good))).args, { v: good })
    t.match(brief(await send(json(bad))).at(-1), new RegExp(` ${keyword}$`))
  })
}
table(
  'a schema that a keyword holds is applied, and its issues are named',
  { deepProperties: { '/a/b': Trimmed({ minLength: 1 }) } },
  [
    [{ a: { b: ' c ' } }, { a: { b: 'c' } }],
    [{ a: { b: ' ' } }, refused('a.b minLength', ' deepProperties')]
  ],
  keywords
)
table(
  'a keyword on a list sees its changed items',
  List(Shape({ a: Trimmed() }), { uniqueItemProperties: ['a'] }),
  [[[{ a: 'b' }, { a: 'b ' }], refused(' uniqueItemProperties')]],
  keywords
)

table(
  'a macro on an object sees its defaults',
  Shape({ a: Optional(Integer({ default: 1 })), at: Optional(Type.Date()) }, { allRequired: true }),
  [
    [
      { at: '2021-01-01', x: 1 },
      { a: 1, at: new Date('2021-01-01') }
    ]
  ],
  keywords
)

const namesOf = parentSchema => Object.keys(parentSchema.properties).length + parentSchema.title
for (const [kind, definition] of Object.entries({
  validate: { validate: (_, data, parent) => data.a === namesOf(parent) },
  compile: { compile: (_, parent) => data => data.a === namesOf(parent) },
  macro: { macro: (_, parent) => ({ properties: { a: { const: namesOf(parent) } } }) }
})) {
  t.test(`a ${kind} keyword reads parentSchema`, async t => {
    const schema = Shape({ a: Text(), at: Optional(Type.Date()) }, { title: 'T', signed: true })
    const send = await route(
      t,
      { v: arg.body(schema) },
      withKeyword({ keyword: 'signed', ...definition })
    )
    t.strictSame((await send(json({ a: '2T', x: 1 }))).args, { v: { a: '2T' } })
    t.equal((await send(json({ a: '1T' }))).status, 400)
  })
}

table(
  'a keyword on an object sees its defaults, and bad contents are no 500',
  Shape({ from: Text(), to: Text({ default: 'm' }) }, { ordered: true }),
  [
    [{ from: 'a' }, { from: 'a', to: 'm' }],
    [{ from: 'z' }, refused(' ordered')],
    [{}, refused('from required')]
  ],
  withKeyword({ keyword: 'ordered', validate: (_, { from, to }) => from.localeCompare(to) < 0 })
)
table(
  'a keyword that changes an object changes a copy',
  Shape({ inner: Shape({ n: Integer() }) }, { doubled: true }),
  [[{ inner: { n: 1 }, x: 1 }, { inner: { n: 2 } }]],
  withKeyword({
    keyword: 'doubled',
    modifying: true,
    validate: (_, { inner }) => (inner.n *= 2) > 0
  })
)
table(
  'a keyword may write beside its value',
  Shape({ slug: Optional(Text()), title: Text({ slugged: true }) }),
  [[{ title: 'A' }, { title: 'A', slug: 'a' }]],
  withKeyword({
    keyword: 'slugged',
    modifying: true,
    validate: (_, title, __, { parentData }) => (parentData.slug = title.toLowerCase()) !== ''
  })
)
table(
  'a keyword may remove its value',
  Shape({ a: Optional(Text({ dropEmpty: true })) }),
  [
    [{ a: '' }, {}],
    [{ a: 'b' }, { a: 'b' }]
  ],
  withKeyword({
    keyword: 'dropEmpty',
    modifying: true,
    validate: (_, text, __, { parentData, parentDataProperty }) =>
      text !== '' || delete parentData[parentDataProperty]
  })
)
table(
  'a standard keyword or format that the app replaces',
  Shape({ a: Text({ maxLength: 2 }), b: Text({ format: 'email' }) }),
  [
    [
      { a: 'ab', b: 'me' },
      { a: 'ab', b: 'me' }
    ],
    [{ a: 'éé', b: 'a@b.co' }, refused('a maxLength', 'b format')]
  ],
  {
    plugin: {
      ajv: ajv =>
        ajv
          .addFormat('email', /^me$/)
          .removeKeyword('maxLength')
          .addKeyword({
            keyword: 'maxLength',
            validate: (most, text) => Buffer.byteLength(text) <= most
          })
    }
  }
)

for (const ajv of [undefined, ajvFormats, ajv => ajvFormats(ajv, { mode: 'fast' })]) {
  table(
    'the keywords of ajv-formats, whether or not the app adds it',
    Text({ format: 'date', formatMinimum: '2020-01-01' }),
    [
      ['2020-01-02', '2020-01-02'],
      ['2019-01-01', refused(' formatMinimum')]
    ],
    { plugin: { ajv } }
  )
}

t.test('an empty patternProperties declares no keys, so all are kept', async t => {
  const send = await route(t, { v: arg.body({ patternProperties: {}, minProperties: 1 }) })
  t.strictSame((await send(json({ a: {} }))).args, { v: { a: {} } })
})

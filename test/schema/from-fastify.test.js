import { Type } from '@sinclair/typebox'
import ajvErrors from 'ajv-errors'
import ajvKeywords from 'ajv-keywords'
import { arg } from 'fastify-args'
import S from 'fluent-json-schema'
import t from 'tap'
import { json, route, startUpError } from '../helpers.js'
import { refused, table } from './table.js'

const { Array: List, Integer, Object: Shape, Optional, String: Text, Union } = Type
const sharing = (...schemas) => ({ setup: app => schemas.forEach(each => app.addSchema(each)) })

table(
  'fluent-json-schema',
  S.object()
    .definition('zip', S.string().id('#zip').minLength(4))
    .prop('name', S.string().required())
    .prop('zip', S.ref('#zip'))
    .prop('home', S.ref('place#'))
    .prop('role', S.string().enum(['user', 'admin']).default('user')),
  [
    [
      { name: 'a', home: { city: 'b' }, x: 1 },
      { name: 'a', home: { city: 'b' }, role: 'user' }
    ],
    [{ zip: '1', home: {} }, refused('name required', 'zip minLength', 'home.city required')]
  ],
  sharing(S.object().id('place').prop('city', S.string().required()))
)
t.test('fluent-json-schema, in the text sources and inside another schema', async t => {
  const send = await route(t, {
    n: arg.query(S.integer().minimum(1)),
    whole: arg.query(S.object().prop('n', S.integer())),
    token: arg.header('x-token', S.string()),
    inner: arg.body({ type: 'array', items: S.integer() })
  })
  const request = json([1])
  const { args } = await send({
    url: '/?n=2',
    ...request,
    headers: { ...request.headers, 'x-token': 'a' }
  })
  t.strictSame(args, { n: 2, whole: { n: 2 }, token: 'a', inner: [1] })
})

for (const [$id, $ref] of [
  ['http://example.com/', 'http://example.com#/properties/n'],
  ['http://example.com/', 'http://example.com/#/properties/n'],
  ['http://example.com', 'http://example.com/#/properties/n'],
  ['http://example.com/types/', 'http://example.com/types/#/properties/n'],
  ['types/', 'types/#/properties/n'],
  ['http://example.com/', 'http://example.com#count'],
  ['urn:example:types', 'urn:example:types#count']
]) {
  const shared = { $id, properties: { n: { $id: '#count', type: 'integer' } } }
  table(
    `${$ref} in ${$id}`,
    { $ref },
    [
      [1, 1],
      ['a', refused(' type')]
    ],
    sharing(shared)
  )
}
table(
  'a $ref that ends in #/',
  { $ref: 'n#/' },
  [['a', refused(' type')]],
  sharing(Integer({ $id: 'n' }))
)
table('a $ref to the meta-schema', { $ref: 'http://json-schema.org/draft-07/schema#' }, [
  [{ minLength: -1 }, refused('minLength minimum')]
])

const MaybeText = Union([Text(), Type.Undefined()])
table('a union with undefined', Shape({ a: MaybeText, b: Optional(MaybeText) }), [
  [{}, {}],
  [{ a: 'c' }, { a: 'c' }],
  [{ a: null }, refused('a anyOf')]
])
table(
  'a reference to a union with undefined',
  Shape({ a: Type.Ref('maybe') }),
  [[{}, {}]],
  sharing({ ...MaybeText, $id: 'maybe' })
)
t.test('a union with undefined makes an argument optional', async t => {
  const n = Union([Integer(), Type.Undefined()])
  const send = await route(t, { n: arg.query(n), whole: arg.query(Shape({ n })), v: arg.body(n) })
  t.strictSame((await send()).args, { n: undefined, whole: {}, v: undefined })
  t.strictSame((await send({ url: '/?n=1', ...json(2) })).args, { n: 1, whole: { n: 1 }, v: 2 })
})

async function messagesOf(t, schema, sent, ajv) {
  const send = await route(t, { v: arg.body(schema) }, { plugin: { ajv } })
  return (await send(json(sent))).issues.map(({ name, message }) => `${name}: ${message}`)
}

for (const ajv of [undefined, ajvErrors]) {
  t.test(`the maps of ajv-errors, ${ajv ? 'with' : 'without'} the package`, async t => {
    const schema = {
      type: 'object',
      required: ['a', 'b', 'c'],
      properties: {
        c: { type: 'string', minLength: 2, pattern: '^x' },
        d: { type: 'integer', errorMessage: 'its own' },
        pair: { items: [Integer(), Integer()], errorMessage: { items: ['first', 'second'] } },
        e: { type: 'integer' }
      },
      dependencies: { c: ['f'] },
      additionalProperties: false,
      errorMessage: {
        required: { a: 'give a' },
        properties: { c: 'bad c', d: 'bad d' },
        dependencies: { c: 'c needs f' },
        additionalProperties: 'no extras',
        _: 'something else'
      }
    }
    t.strictSame(await messagesOf(t, schema, { c: 'y', d: '', pair: [1, ''], e: '', x: 1 }, ajv), [
      ': c needs f',
      'c: bad c',
      'd: its own',
      'pair[1]: second',
      'e: something else',
      'a: give a',
      'b: something else',
      'x: no extras'
    ])
  })
}

t.test("with ajv-errors, an object's text covers its properties", async t => {
  for (const errorMessage of ['incomplete', { required: 'incomplete' }]) {
    const schema = Shape({ a: Text() }, { errorMessage })
    t.strictSame(await messagesOf(t, schema, {}, ajvErrors), ['a: incomplete'])
    t.strictSame(await messagesOf(t, schema, {}), ['a: is required'])
  }
})

t.test('start-up names the mend', async t => {
  const ajv = instance =>
    ajvKeywords(instance).addKeyword({ keyword: 'free', async: true, validate: async () => true })
  for (const [schema, mend] of [
    [{ content: { 'application/json': { schema: Text() } } }, /"content".*arg\.firstOf/],
    [{ $async: true, type: 'string' }, /"\$async".*\.check\(\)/],
    [{ free: true }, /async keyword.*\.check\(\)/],
    [{ $merge: { source: {}, with: {} } }, /"\$merge".*allOf/],
    [{ $patch: { source: {}, with: [] } }, /"\$patch".*allOf/],
    [{ select: { $data: '0/kind' }, selectCases: {} }, /\$data.*\.check\(\)/],
    [{ deepProperties: { '/a': { $ref: '#' } } }, /"deepProperties".*in place/],
    [{ deepProperties: { '/a': { $ref: 'other' } } }, /other.*addSchema/]
  ]) {
    const error = await startUpError(t, { v: arg.body(schema) }, { plugin: { ajv } })
    t.match(error, { code: 'FST_ARGS_INVALID_SCHEMA', message: mend })
  }
})

t.test('a mistake says its pointer, and the $id that holds it', async t => {
  for (const mistake of [
    5,
    { type: 'strng' },
    { minLenght: 1 },
    { minLength: -1 },
    { enum: [] },
    { format: 'nope' },
    { pattern: '(' },
    { required: true },
    { $ref: 'nowhere' },
    { patternProperties: { '(': {} } },
    { type: 'integer', default: 'x' },
    { type: 'bigint', minimum: 0.5 }
  ]) {
    const holder = { properties: { 'a/b': { anyOf: [Text(), mistake] } } }
    const pointer = '#/properties/a~1b/anyOf/1'
    for (const [schema, place, options] of [
      [holder, `(at ${pointer})`],
      [List({ $id: 'inner', ...holder }), `(at ${pointer} in $id "inner")`],
      [List({ $ref: 'user' }), `(at ${pointer} in $id "user")`, sharing({ $id: 'user', ...holder })]
    ]) {
      const error = await startUpError(t, { v: arg.body(schema) }, options)
      t.match(error?.message, place, JSON.stringify(mistake))
    }
  }
})

// Each kind of spelling that browsers and HTTP clients have, in each source where it occurs.
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, brief, FORM_TYPE, formData, json, route, startUpError } from '../helpers.js'

const { Array: List, Boolean: Flag, Integer, Object: Shape, Optional, String: Text, Union } = Type
const Nullable = schema => Union([schema, Type.Null()])
const Email = Text({ format: 'email' })
const refused = (...refusedAs) => ({ refusedAs })

const REQUESTS = {
  query: pairs => ({ url: `/?${pairs}` }),
  form: pairs => body(pairs, FORM_TYPE),
  multipart: pairs => formData(new URLSearchParams(pairs)),
  cookie: pairs => ({ headers: { cookie: pairs.replaceAll('&', '; ') } }),
  header: pairs => ({ headers: Object.fromEntries(new URLSearchParams(pairs)) })
}
const FORMS = ['form', 'multipart']
const BROWSER = ['query', ...FORMS]

/** A row is the pairs that are sent, with the value that they bind or with `refused(issues)`. */
function table(title, sources, declare, rows) {
  t.test(title, async t => {
    for (const source of sources) {
      const location = source === 'multipart' ? 'form' : source
      const send = await route(t, { v: declare(arg[location]) })
      for (const [pairs, expected] of rows) {
        const result = await send(await REQUESTS[source](pairs))
        const issues = expected?.refusedAs?.map(issue => `${location} ${issue}`)
        t.strictSame(result.args ?? brief(result), issues ?? { v: expected }, `${source} ${pairs}`)
      }
    }
  })
}

const Untouched = Shape({
  email: Optional(Email),
  day: Optional(Text({ format: 'date' })),
  code: Optional(Text({ pattern: '^\\d+$' })),
  name: Text({ minLength: 1, default: 'nobody' }),
  either: Optional(Union([Email, Integer()])),
  note: Optional(Text({ maxLength: 5 })),
  copies: Optional(List(Email))
})
table('a blank that the schema refuses is absent', BROWSER, from => from(Untouched), [
  ['email=&day=&code=+&name=&either=&note=&copies=', { name: 'nobody', note: '' }],
  ['copies=&copies=a@b.no&copies=', { name: 'nobody', copies: ['a@b.no'] }],
  ['email=x', refused('email format')]
])
table('and then missing', BROWSER, from => from(Email), [['v=', refused('v required')]])
table('but not where no browser sends one', ['header', 'cookie'], from => from(Email).optional(), [
  ['v=', refused('v format')]
])

for (const schema of [
  Nullable(Integer()),
  Nullable(Email),
  Nullable(Type.Date()),
  Nullable(List(Integer())),
  Nullable(Shape({ a: Integer() })),
  { type: 'integer', nullable: true },
  { enum: ['a', null] }
]) {
  table(`a blank is null for ${JSON.stringify(schema)}`, BROWSER, from => from('v', schema), [
    ['v=', null],
    ['', refused('v required')]
  ])
}
const Max = Nullable(Integer())
table('but not if it is optional', BROWSER, from => from(Max).optional(), [['v=', undefined]])
table('or has a default', BROWSER, from => from(Max).default(5), [['v=', 5]])
table('or is a string', BROWSER, from => from(Nullable(Text())), [['v=', '']])
table('or another name has it', BROWSER, from => arg.firstOf(from('a', Max), from('b', Max)), [
  ['a=&b=2', 2]
])
table(
  'a blank key is null only where it is required',
  BROWSER,
  from => from(Shape({ max: Max, range: Shape({ to: Max }), extra: Optional(Shape({ to: Max })) })),
  [
    ['max=&range.to=&extra.to=', { max: null, range: { to: null } }],
    ['max=1&range[to]=', { max: 1, range: { to: null } }],
    ['range.to=', refused('max required')]
  ]
)
table('a blank keeps its place in a list', BROWSER, from => from(List(Max)), [
  ['v=1&v=&v=3', [1, null, 3]],
  ['v[]=&v[]=2', [null, 2]],
  ['v[0]=1&v[1]=', [1, null]],
  ['v=1,,3', [1, null, 3]]
])
table('a row that was left blank is none', BROWSER, from => from(List(Shape({ a: Max, b: Max }))), [
  ['v[0].a=1&v[0].b=&v[1].a=&v[1].b=', [{ a: 1, b: null }]]
])

const WITH_JSON = [...BROWSER, 'cookie']
const Filter = Shape({ title: Optional(Text()), ids: Optional(List(Integer())) })
table('JSON for an object', WITH_JSON, from => from('v', Filter), [
  ['v={"title":"","ids":[1,2],"other":1}', { title: '', ids: [1, 2] }],
  ['v={}', {}],
  ['v[ids]=[1,2]', { ids: [1, 2] }],
  ['v={"ids":["1"]}', refused('v.ids[0] type')],
  ['v={"title":', refused('v type')],
  ['v={"__proto__":{}}', refused('v type')],
  ['v={}&v[title]=a', refused('v duplicate')]
])
table('JSON for a list of text', WITH_JSON, from => from(List(Text())), [
  ['v=["a,b","c"]', ['a,b', 'c']],
  ['v=[]', []],
  ['v=[draft]', ['[draft]']],
  ['v=["a"', ['["a"']],
  ['v={"a":1}', ['{"a":1}']],
  ['v[]=["a"]', ['["a"]']],
  ['v=[1]', refused('v[0] type')]
])
table('JSON for a list of objects', BROWSER, from => from(List(Filter)), [
  ['v=[{"title":"a"},{}]', [{ title: 'a' }, {}]],
  ['v={"title":"a"}&v={"ids":[1,2]}', [{ title: 'a' }, { ids: [1, 2] }]],
  ['v={"title":"a"},{}', [{ title: 'a' }, {}]]
])
table('JSON beside text', WITH_JSON, from => from('v', Union([Filter, Text()])), [
  ['v={"title":"a"}', { title: 'a' }],
  ['v={name}', '{name}']
])
table('no JSON with separator: false', BROWSER, from => from(List(Text()), { separator: false }), [
  ['v=["a"]', ['["a"]']]
])
table('json: true', [...WITH_JSON, 'header'], from => from(Filter, { json: true }).optional(), [
  ['v={"title":"a, b"}', { title: 'a, b' }],
  ['v=', undefined],
  ['title=a', undefined],
  ['v=a', refused('v type')]
])
table(
  'json: true for a scalar',
  BROWSER,
  from => from(Union([Integer(), Text()]), { json: true }),
  [
    ['v="1"', '1'],
    ['v=1&v=1', 1],
    ['v=1&v=2', refused('v duplicate')]
  ]
)
table('json: true refuses keys', BROWSER, from => from(Filter, { json: true }).optional(), [
  ['v[title]=a', refused('v type')]
])

table('items under brackets', BROWSER, from => from(Shape({ a: Shape({ b: List(Text()) }) })), [
  ['a[b][]=Doe,+Jo&a[b][]=x', { a: { b: ['Doe, Jo', 'x'] } }]
])
table('bare brackets', ['query', 'form'], from => from(Shape({ a: List(Flag()) })), [
  ['a[]', { a: [] }],
  ['a%5B%5D', { a: [] }]
])

const Boxes = Shape({
  a: Optional(Nullable(Flag())),
  rows: Optional(List(Shape({ on: Flag() }))),
  terms: Optional(Type.Literal(true))
})
table('a checkbox with a hidden twin', FORMS, from => from(Boxes), [
  ['a=0&a=1', { a: true }],
  ['a=on&a=off', { a: true }],
  ['a=0', { a: false }],
  ['rows[0][on]=false&rows[0][on]=true&rows[1][on]=false', { rows: [{ on: true }, { on: false }] }],
  ['terms=0&terms=1', { terms: true }],
  ['terms=0', refused('terms const')],
  ['a=1&a=maybe', refused('a duplicate')]
])

const Patch = Shape({
  id: Integer({ default: 1 }),
  pinned: Optional(Flag({ default: false })),
  look: Optional(Shape({ size: Optional(Integer({ default: 9 })), colour: Optional(Text()) }))
})
table('defaults: false', BROWSER, from => from(Patch, { defaults: false }), [
  ['look.colour=red&pinned=', { id: 1, look: { colour: 'red' } }],
  ['', { id: 1 }]
])
const Pinned = Optional(Flag({ default: false }))
table('defaults: false for one name', BROWSER, from => from(Pinned, { defaults: false }), [
  ['', undefined]
])

t.test('a merge patch gets no defaults, and other JSON to the same route does', async t => {
  const args = { patch: arg.body(Patch), pinned: arg.body('pinned', Pinned) }
  const send = await route(t, args, { method: 'PATCH' })
  t.strictSame((await send(body('{"look":{}}', 'application/merge-patch+json'))).args, {
    patch: { id: 1, look: {} },
    pinned: undefined
  })
  t.strictSame((await send(json({ look: {} }))).args, {
    patch: { id: 1, pinned: false, look: { size: 9 } },
    pinned: false
  })
})

const ALL = [...WITH_JSON, 'header']
const judged = keywords => from => from(Shape({ a: Optional(Integer()) }, keywords))
table('not sees undeclared keys', ALL, judged({ not: { required: ['debug'] } }), [
  ['a=1&other=1', { a: 1 }],
  ['a=1&debug=1', refused(' not')],
  ['debug=', refused(' not')]
])
const isOn = { properties: { debug: { const: true } }, required: ['debug'] }
table('as the type that it gives them', ALL, judged({ not: isOn }), [
  ['debug=false', {}],
  ['debug=true', refused(' not')]
])
table('if sees them', ALL, judged({ if: { required: ['debug'] }, then: { required: ['a'] } }), [
  ['other=1', {}],
  ['debug=1', refused('a required')]
])
table('propertyNames sees them', ALL, judged({ propertyNames: { pattern: '^[a-z-]+$' } }), [
  ['a=1&b=2', { a: 1 }],
  ['a=1&b_2=2', refused('b_2 propertyNames')]
])
table('maxProperties counts them', WITH_JSON, judged({ maxProperties: 2 }), [
  ['a=1&b=2&b=3', { a: 1 }],
  ['a=1&b.x=2&b.y=3', refused(' maxProperties')]
])
const oneOf = { oneOf: [Shape({ a: Integer() }), Shape({ b: Integer() })] }
table('oneOf sees the keys of its other branches', ALL, from => from(oneOf).optional(), [
  ['b=1&a=x', { b: 1 }],
  ['other=1', undefined],
  ['a=1&b=2', refused(' oneOf')]
])

t.test('and so they do under coerce', async t => {
  const schema = Shape({ a: Integer() }, { maxProperties: 1 })
  const send = await route(t, { v: arg.body(schema, { coerce: true }) })
  t.strictSame(brief(await send(json({ a: '1', b: 2 }))), ['body  maxProperties'])
})

t.test('JSON that is labelled text/plain', async t => {
  const types = ['text/plain']
  const bound = async (v, text) => {
    const result = await (await route(t, { v }))(body(text, 'text/plain;charset=UTF-8'))
    return result.args?.v ?? brief(result)
  }
  t.strictSame(await bound(arg.body(List(Integer()), { types }), '[1]'), [1])
  t.strictSame(await bound(arg.body('kind', Text(), { types }), '{"kind":"a"}'), 'a')
  t.strictSame(await bound(arg.body(Filter, { types: ['text/*'] }), '{"ids":[]}'), { ids: [] })
  t.strictSame(await bound(arg.body(Union([Filter, Text()]), { types }), '{}'), '{}')
  t.strictSame(await bound(arg.body(Integer(), { types, coerce: true }), '007'), 7)
  t.strictSame(await bound(arg.body(Filter, { types }), 'hello'), ['body  type'])
  t.strictSame(await bound(arg.body(Filter, { types }), '{"__proto__":{}}'), ['body  type'])
})

t.test('mistakes that stop start-up', async t => {
  const Binary = Text({ format: 'binary' })
  for (const v of [arg.form(Binary), arg.form(Shape({ a: Text(), v: List(Binary) }))]) {
    t.match(await startUpError(t, { v }), { message: /"v" has format "binary".*arg\.file\(\)/ })
  }
  t.match(await startUpError(t, { v: arg.query(List(Text()), { json: true, separator: '|' }) }), {
    message: /Leave out "separator" or "json"/
  })
})

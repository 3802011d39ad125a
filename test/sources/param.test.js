import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { arg } from 'fastify-args'
import t from 'tap'
import Type1 from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import {
  body,
  brief,
  COMPANIONS,
  FORM_TYPE,
  formData,
  json,
  route,
  startUpError
} from '../helpers.js'

const form = text => body(text, FORM_TYPE)
const Id = arg.param('id', Type.Integer())
const Search = Type.Object({
  id: Type.Integer(),
  q: Type.String(),
  size: Type.Integer({ default: 20 }),
  tags: Type.Optional(Type.Array(Type.String()))
})

t.test('the path, else the query, else a form or JSON field', async t => {
  const send = await route(t, { id: Id }, { url: '/items/:id?' })
  for (const [url, request, id] of [
    ['/items/1?id=2', json({ id: 3 }), 1],
    ['/items?id=2', json({ id: 3 }), 2],
    ['/items?id=2', {}, 2],
    ['/items?id=', json({ id: 3 }), 3],
    ['/items', form('id=4'), 4],
    ['/items', await formData([['id', '5']]), 5]
  ]) {
    t.strictSame((await send({ url, ...request })).args, { id }, url)
  }
  for (const [url, request, issue] of [
    ['/items/x?id=2', {}, 'path id type'],
    ['/items?id=x', json({ id: 3 }), 'query id type'],
    ['/items', form('id=x'), 'form id type'],
    ['/items', json({ id: '3' }), 'body id type'],
    ['/items', json({}), 'query id required']
  ]) {
    t.strictSame(brief(await send({ url, ...request })), [issue])
  }
})

t.test('only the places that the route can have', async t => {
  const placesOn = async options => {
    const { app } = await route(t, { id: Id }, options)
    return app.describeArgs()[0].inputs.map(input => `${input.in} ${input.required}`)
  }
  t.strictSame(await placesOn({}), ['query false', 'form false', 'body false'])
  t.strictSame(await placesOn({ companions: [] }), ['query false', 'body false'])
  t.strictSame(await placesOn({ method: 'GET' }), ['query true'])
  t.strictSame(await placesOn({ url: '/:id' }), ['path true'])
})

t.test('nothing stands in for a blank path parameter', async t => {
  for (const id of [Id, arg.param(Type.Object({ id: Type.Integer() }))]) {
    const send = await route(t, { id }, { url: '/:id' })
    t.strictSame(brief(await send({ url: '/%20?id=2', ...json({ id: 3 }) })), ['path id required'])
  }
})

t.test('with no schema it is a string, named by its key', async t => {
  const send = await route(t, { a: arg.param(), b: arg.param('c') })
  t.strictSame((await send({ url: '/?a=1', ...json({ c: '2' }) })).args, { a: '1', b: '2' })
  t.strictSame(brief(await send({ url: '/?a=1', ...json({ c: 2 }) })), ['body c type'])
})

t.test('an object takes each property from its first place', async t => {
  const send = await route(t, { search: arg.param(Search) }, { url: '/:org/:id' })
  const search = { id: 1, q: 'a', size: 20, tags: ['x,y'] }
  for (const request of [
    json({ id: 'bad', q: 5, tags: ['x,y'], other: 1 }),
    form('id=bad&q=%ff&tags=x,y'),
    await formData([['tags', 'x,y']])
  ]) {
    t.strictSame((await send({ url: '/acme/1?id=bad&q=a', ...request })).args, { search })
  }
  t.strictSame(brief(await send({ url: '/acme/x?size=x', ...json({ tags: [1] }) })).sort(), [
    'body tags[0] type',
    'path id type',
    'query q required',
    'query size type'
  ])
  t.strictSame(brief(await send({ url: '/acme/1?q=a', ...json({ size: '5' }) })), [
    'body size type'
  ])
  t.strictSame(brief(await send({ url: '/acme/1', ...form('q=%ff') })), ['form q encoding'])
  t.strictSame(brief(await send({ url: '/acme/1?q=a', ...json([]) })), ['body  type'])
})

t.test('the object is judged as a whole', async t => {
  const Range = Type.Object(
    { from: Type.Optional(Type.Integer()), to: Type.Optional(Type.Integer()) },
    { additionalProperties: false, dependencies: { from: ['to'] } }
  )
  const send = await route(t, { range: arg.param(Range) }, { url: '/:org' })
  t.strictSame((await send({ url: '/a?from=1', ...json({ to: 2 }) })).args.range, {
    from: 1,
    to: 2
  })
  t.strictSame((await send('/a')).args.range, {})
  t.equal((await send('/a?from=1')).status, 400)
  t.strictSame(brief(await send({ url: '/a', ...json({ x: 2 }) })), ['body x additionalProperties'])

  const Shape = Type.Union([
    Type.Object({ kind: Type.Literal('circle'), radius: Type.Number() }),
    Type.Object({ kind: Type.Literal('box'), width: Type.Number(), height: Type.Number() })
  ])
  const shapes = await route(t, { shape: arg.param(Shape) }, { url: '/:kind' })
  t.strictSame((await shapes({ url: '/box?width=1', ...json({ height: 2 }) })).args, {
    shape: { kind: 'box', width: 1, height: 2 }
  })
})

t.test('the branch of a union decides the type of a key in another place', async t => {
  for (const schema of [
    Type.Union([
      Type.Object({ by: Type.Literal('name'), key: Type.String() }),
      Type.Object({ by: Type.Literal('id'), key: Type.Integer(), n: Type.Optional(Type.Integer()) })
    ]),
    z.discriminatedUnion('by', [
      z.object({ by: z.literal('name'), key: z.string() }),
      z.object({ by: z.literal('id'), key: z.int(), n: z.int().optional() })
    ])
  ]) {
    const send = await route(t, { v: arg.param(schema) }, { url: '/:by' })
    t.strictSame((await send('/name?key=1&n=2')).args.v, { by: 'name', key: '1' })
    t.strictSame((await send('/id?key=1&n=2&by=name')).args.v, { by: 'id', key: 1, n: 2 })
    t.strictSame(brief(await send({ url: '/id', ...form('key=x') })), ['form key type'])
    t.strictSame(
      brief(await send('/other?key=1')).map(issue => issue.slice(0, 7)),
      ['path by']
    )
  }
})

t.test('a PATCH gets no defaults', async t => {
  const expected = { search: { id: 1, q: 'a' } }
  const Patch = Type.Partial(Search)
  const off = await route(t, { search: arg.param(Patch, { defaults: false }) })
  t.strictSame((await off({ url: '/?id=1', ...json({ q: 'a' }) })).args, expected)
  const send = await route(t, { search: arg.param(Patch) }, { method: 'PATCH' })
  const patch = body('{"q":"a"}', 'application/merge-patch+json')
  t.strictSame((await send({ url: '/?id=1', ...patch })).args, expected)
})

t.test('modifiers and options', async t => {
  const send = await route(t, {
    id: Id.check(id => id > 0, 'must be positive').default(7),
    ids: arg.param(Type.Array(Type.Integer()), { separator: '|' }).optional(),
    range: arg
      .param(Type.Object({ from: Type.Integer(), to: Type.Integer() }))
      .check(({ from, to }) => from <= to, 'must not be before from', { name: 'to' })
      .optional()
  })
  t.strictSame((await send('/?ids=1|2')).args, { id: 7, ids: [1, 2], range: undefined })
  t.strictSame(brief(await send(json({ id: 0 }))), ['body id check'])
  t.strictSame(brief(await send({ url: '/?from=2', ...form('to=1') })), ['form to check'])
  t.match(await startUpError(t, { id: arg.param(Type.Integer(), { signed: true }) }), {
    code: 'FST_ARGS_INVALID_OPTION'
  })
})

t.test('with every schema library', async t => {
  let refined = 0
  for (const schema of [
    Type1.Object({ id: Type1.Integer(), n: Type1.Number({ minimum: 1 }) }),
    z.object({ id: z.int(), n: z.number().min(1) }).refine(async () => ++refined),
    toStandardJsonSchema(v.object({ id: v.number(), n: v.pipe(v.number(), v.minValue(1)) })),
    type({ id: 'number.integer', n: 'number >= 1' })
  ]) {
    const send = await route(t, { v: arg.param(schema) }, { url: '/:id' })
    refined = 0
    t.same((await send({ url: '/1', ...json({ n: 2 }) })).args.v, { id: 1, n: 2 })
    t.ok(refined <= 1)
    t.match(brief(await send({ url: '/1', ...json({ n: 0 }) })), [/^body n /])
    t.match(brief(await send({ url: '/1', ...form('n=0') })), [/^form n /])
  }
  const send = await route(t, {
    n: arg.param(
      z
        .number()
        .refine(async n => n > 0)
        .default(5)
    )
  })
  t.strictSame([(await send({})).args, (await send(form('n=1'))).args], [{ n: 5 }, { n: 1 }])
  t.match(brief(await send(json({ n: 0 }))), [/^body n /])
})

t.test('OpenAPI lists each place', async t => {
  const companions = [...COMPANIONS, [swagger, { openapi: {} }]]
  const { app } = await route(t, { search: arg.param(Search) }, { url: '/:id', companions })
  const { parameters, requestBody } = app.swagger().paths['/{id}'].post
  t.strictSame(parameters.map(each => `${each.in} ${each.name} ${each.required}`).sort(), [
    'path id true',
    'query q false',
    'query size false',
    'query tags false'
  ])
  t.not(requestBody.required, true)
  for (const mediaType of ['application/json', FORM_TYPE, 'multipart/form-data']) {
    const { schema } = requestBody.content[mediaType]
    t.strictSame(
      [Object.keys(schema.properties), schema.required],
      [['q', 'size', 'tags'], undefined]
    )
  }
})

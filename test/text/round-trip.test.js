// Typed values go through real clients, over a socket, and come back equal.
import { isDeepStrictEqual } from 'node:util'
import formbody from '@fastify/formbody'
import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import axios from 'axios'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import qs from 'qs'
import t from 'tap'
import { createApp, FORM_TYPE, listen, withQueryParser } from '../helpers.js'

const { Array: List, Integer, Object: Shape, String: Text } = Type
const SCALE = Number(process.env.PROPERTY_SCALE ?? 1)

const Order = Shape({
  note: Text(),
  count: Integer(),
  price: Type.Number(),
  paid: Type.Boolean(),
  at: Type.Date(),
  tags: List(Text()),
  ids: List(Integer()),
  address: Shape({ city: Text(), floors: List(Integer()) }),
  lines: List(Shape({ name: Text(), qty: Integer() }))
})

// A lone item that is blank or is JSON is among the spellings that docs/values.md calls ambiguous.
const text = fc
  .string({ unit: fc.constantFrom(...'aZ0 ,;&=+%[]{}."\\/#?é😀'), maxLength: 8 })
  .map(tail => `x${tail}`)
const some = item => fc.array(item, { minLength: 1, maxLength: 3 })
const record = fields => fc.record(fields, { noNullPrototype: true })
const order = record({
  note: fc.oneof(text, fc.constantFrom('', '[1]', '{}', 'null')),
  count: fc.maxSafeInteger(),
  price: fc.double({ noNaN: true, min: -1e15, max: 1e15 }).map(price => price + 0),
  paid: fc.boolean(),
  at: fc.date({ min: new Date(0), max: new Date('2100-01-01'), noInvalidDate: true }),
  tags: some(text),
  ids: some(fc.integer()),
  address: record({ city: text, floors: some(fc.nat(99)) }),
  lines: some(record({ name: text, qty: fc.nat() }))
})

async function serve(t, schema, appOptions) {
  const app = await createApp(t, { companions: [formbody, multipart], ...appOptions })
  let bound
  const keep = async ({ args }) => {
    bound = args.v
    return {}
  }
  app.get('/', { schema: { args: { v: arg.query(schema) } } }, keep)
  app.post('/', { schema: { args: { v: arg.form(schema) } } }, keep)
  const url = await listen(app)
  const client = axios.create({ baseURL: url, proxy: false })
  const fetched = async (...parameters) => {
    const response = await fetch(...parameters)
    const answer = await response.text()
    if (!response.ok) throw new Error(answer)
  }
  const ways = {
    client,
    get: search => fetched(`${url}/?${search}`),
    post: (body, headers) => fetched(url, { method: 'POST', body, headers })
  }
  return async (send, value) => {
    bound = undefined
    await send(value, ways)
    return bound
  }
}

/** What people write by hand: scalars as they print, a list key by key, and the rest as JSON. */
function filled(form, { tags, ids, address, lines, at, ...scalars }) {
  for (const [name, value] of Object.entries(scalars)) form.append(name, value)
  for (const tag of tags) form.append('tags', tag)
  form.append('at', at.toISOString())
  form.append('ids', ids)
  form.append('address', JSON.stringify(address))
  form.append('lines', JSON.stringify(lines))
  return form
}

const AS_FORM = { 'content-type': FORM_TYPE }
// These formats have no way to tell the objects of a list apart.
const linesAsJson = value => ({ ...value, lines: JSON.stringify(value.lines) })

const CLIENTS = {
  'axios params': (params, { client }) => client.get('/', { params }),
  'axios params with indexes': (params, { client }) =>
    client.get('/', { params, paramsSerializer: { indexes: true } }),
  'axios params with dots': (params, { client }) =>
    client.get('/', { params, paramsSerializer: { dots: true } }),
  'axios form': (value, { client }) => client.post('/', value, { headers: AS_FORM }),
  'axios postForm': (value, { client }) => client.postForm('/', value),
  qs: (value, { get }) => get(qs.stringify(value)),
  'qs in a form': (value, { post }) => post(qs.stringify(value), AS_FORM),
  'qs with dots': (value, { get }) => get(qs.stringify(value, { allowDots: true })),
  'qs with brackets': (value, { get }) =>
    get(qs.stringify(linesAsJson(value), { arrayFormat: 'brackets' })),
  'qs with repeated keys': (value, { get }) =>
    get(qs.stringify(linesAsJson(value), { arrayFormat: 'repeat' })),
  'qs with commas': (value, { get }) =>
    get(qs.stringify(linesAsJson(value), { arrayFormat: 'comma', encodeValuesOnly: true })),
  URLSearchParams: (value, { get }) => get(filled(new URLSearchParams(), value)),
  'URLSearchParams in a form': (value, { post }) => post(filled(new URLSearchParams(), value)),
  FormData: (value, { post }) => post(filled(new FormData(), value))
}

const parse = text => qs.parse(text, { allowDots: true })
const PARSERS = {
  "Fastify's parser": {},
  'qs as the parser': {
    server: withQueryParser(parse),
    companions: [[formbody, { parser: parse }], multipart]
  }
}

for (const [parser, appOptions] of Object.entries(PARSERS)) {
  t.test(`with ${parser}`, async t => {
    const roundTrip = await serve(t, Order, appOptions)
    for (const [name, send] of Object.entries(CLIENTS)) {
      const comesBack = async value => isDeepStrictEqual(await roundTrip(send, value), value)
      await t.resolves(
        fc.assert(fc.asyncProperty(order, comesBack), { seed: 20261221, numRuns: 20 * SCALE }),
        name
      )
    }
  })
}

t.test('null and empty lists, from the clients that can write them', async t => {
  const Max = Type.Union([Integer(), Type.Null()])
  const roundTrip = await serve(t, Shape({ max: Max, gaps: List(Max), none: List(Text()) }))
  const value = { max: null, gaps: [1, null, 3], none: [] }
  for (const arrayFormat of ['indices', 'brackets', 'repeat']) {
    for (const strictNullHandling of [false, true]) {
      const search = qs.stringify(value, {
        arrayFormat,
        strictNullHandling,
        allowEmptyArrays: true
      })
      t.strictSame(await roundTrip((_, { get }) => get(search)), value, search)
    }
  }
})

t.test('the spellings that stay ambiguous, and the option that settles each', async t => {
  const app = await createApp(t)
  const declarations = {
    usual: arg.query('v', List(Text())),
    whole: arg.query('v', List(Text()), { separator: false }),
    split: arg.query('v', List(Text()), { separator: ',' })
  }
  app.get('/', { schema: { args: declarations } }, async ({ args }) => args)
  const client = axios.create({ baseURL: await listen(app), proxy: false })
  const get = async (...request) => (await client.get(...request)).data

  const repeated = { params: { v: ['a,b'] }, paramsSerializer: { indexes: null } }
  t.hasStrict(await get('/', repeated), { usual: ['a', 'b'], whole: ['a,b'] })
  const joined = new URLSearchParams({ v: ['a', 'b'] })
  t.hasStrict(await get(`/?${joined}`), { usual: ['a,b'], split: ['a', 'b'] })
  t.hasStrict(await get(`/?${new URLSearchParams({ v: '["a"]' })}`), {
    usual: ['a'],
    whole: ['["a"]']
  })
})

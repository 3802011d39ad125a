import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { brief, route, startUpError } from '../helpers.js'

const TEXT = { type: 'string' }

async function wholeHeaders(t, schema) {
  const send = await route(t, { v: arg.header({ type: 'object', ...schema }) }, { method: 'GET' })
  return headers => send({ headers })
}

t.test('required names a header in any case', async t => {
  for (const [properties, key] of [
    [undefined, 'authorization'],
    [{ authorization: TEXT }, 'authorization'],
    [{ AUTHORIZATION: TEXT }, 'AUTHORIZATION']
  ]) {
    const send = await wholeHeaders(t, {
      ...(properties && { properties }),
      required: ['Authorization']
    })
    t.equal((await send({ authorization: 'a' })).args.v[key], 'a')
    t.strictSame(brief(await send({})), ['header authorization required'])
  }
})

t.test('so does every other keyword, as in schema.headers', async t => {
  const properties = { 'X-A': TEXT, xB: TEXT }
  const always = ['Host', 'User-Agent']
  const [a, b, c] = [{ 'x-a': '1' }, { 'x-b': '1' }, { 'x-c': '1' }]
  for (const [schema, good, bad] of [
    [{ dependencies: { 'x-a': ['X-C'] } }, { ...a, ...c }, a],
    [{ dependencies: { 'X-C': { required: ['X-B'] } } }, { ...b, ...c }, c],
    [{ not: { required: ['X-C'] } }, a, c],
    [{ not: { properties: { 'X-C': { const: '1' } }, required: ['X-C'] } }, { 'x-c': '2' }, c],
    [{ if: { required: ['X-C'] }, then: { required: ['x-A'] } }, { ...a, ...c }, c],
    [{ oneOf: [{ required: ['x-a'] }, { required: ['X-C'] }] }, c, { ...a, ...c }],
    [{ allOf: [{ properties: { 'x-a': { minLength: 2 } } }] }, { 'x-a': '12' }, a],
    [{ allOf: [{ $ref: '#/definitions/c' }], definitions: { c: { required: ['X-C'] } } }, c, a],
    [{ propertyNames: { enum: [...always, 'X-A', 'X-B'] } }, { ...a, ...b }, c],
    [{ propertyNames: { enum: [...always, 'X-C'] } }, c, a],
    [{ propertyNames: { not: { const: 'X-C' } } }, a, c],
    [{ propertyNames: { pattern: '^[a-z-]+$' } }, { ...a, ...b }, { x1: '1' }],
    [{ patternProperties: { '^x-': { minLength: 2 } } }, { 'x-a': '12' }, a],
    [{ maxProperties: 3 }, a, { ...a, ...c }]
  ]) {
    const send = await wholeHeaders(t, { properties, ...schema })
    const statuses = [(await send(good)).status, (await send(bad)).status]
    t.strictSame(statuses, [200, 400], JSON.stringify(schema))
  }
})

t.test('one spelling of a header never displaces another', async t => {
  const properties = {
    xUserId: TEXT,
    roles: { type: 'array', items: TEXT },
    xIds: { type: 'array' }
  }
  const send = await wholeHeaders(t, { properties })
  for (const headers of [
    { xuserid: '1' },
    { 'x-user-id': '1' },
    { xuserid: '1', 'x-user-id': '1' }
  ]) {
    t.strictSame((await send(headers)).args.v, { xUserId: '1' })
  }
  for (const headers of [
    { xuserid: '2', 'x-user-id': '1' },
    { 'x-user-id': '1', xuserid: '2' },
    { 'x-user-id': '', xuserid: '2' }
  ]) {
    t.strictSame(brief(await send(headers)), ['header x-user-id duplicate'])
  }
  t.match(brief(await send({ 'x-ids': '1', xids: '2' })), [/^header x-ids.* duplicate$/])
  t.match(brief(await send({ roles: 'user', 'roles.0': 'admin' })), [/^header roles.* duplicate$/])
})

t.test('json: true', async t => {
  const Filter = Type.Object({ n: Type.Integer(), tags: Type.Array(Type.String()) })
  const value = { n: 1, tags: ['a, b', 'é'] }
  const text = JSON.stringify(value)
  const send = await route(t, {
    xFilter: arg.header(Filter, { json: true }).optional(),
    plain: arg.cookie(Filter, { json: true }).optional(),
    signed: arg.cookie(Filter, { json: true, signed: true }).optional()
  })
  const cookies = { plain: text, signed: send.app.signCookie(text) }
  const headers = { 'x-filter': Buffer.from(text).toString('latin1') }
  t.strictSame((await send({ headers, cookies })).args, {
    xFilter: value,
    plain: value,
    signed: value
  })
  t.strictSame(
    brief(
      await send({
        headers: { 'x-filter': '{"n":"1","tags":[]}' },
        cookies: { plain: '{', signed: text }
      })
    ),
    ['header x-filter.n type', 'cookie plain type', 'cookie signed signature']
  )
  t.match(await startUpError(t, { v: arg.header('v', Filter) }), { message: /json: true/ })
})

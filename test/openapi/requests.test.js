// What a client is told to send: media types, credentials and an ordering.
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import { pageable } from 'fastify-args/paging'
import { basic, bearer } from 'fastify-args/security'
import t from 'tap'
import { documentOf, ok, parameterNames, schemaIn } from './helpers.js'

async function operationOf(t, schema, { method = 'POST', ...options } = {}) {
  const declare = app => app.route({ method, url: '/', schema, handler: ok })
  const { paths, components } = await documentOf(t, declare, options)
  return { ...paths['/'][method.toLowerCase()], schemes: components?.securitySchemes }
}

const Note = Type.Object({ pinned: Type.Optional(Type.Boolean({ default: false })) })
const MERGE_PATCH = 'application/merge-patch+json'

t.test("the route's consumes names the media types, as far as it takes them", async t => {
  const cases = [
    [arg.body(Note), [MERGE_PATCH, 'application/json; charset=utf-8']],
    [arg.form(Note), ['multipart/form-data']],
    [arg.body(Type.String(), { types: ['text/*'] }), ['text/csv']],
    [arg.rawBody(), ['application/pdf']],
    [arg.body(Note), ['application/xml'], ['application/json']]
  ]
  for (const [v, consumes, expected = consumes] of cases) {
    const { requestBody } = await operationOf(t, { consumes, args: { v } })
    t.strictSame(Object.keys(requestBody.content), expected)
  }
})

t.test('a merge patch is published without defaults only for a PATCH', async t => {
  const schema = { consumes: [MERGE_PATCH], args: { v: arg.body(Note) } }
  for (const [method, expected] of Object.entries({ PATCH: undefined, POST: false })) {
    const { requestBody } = await operationOf(t, schema, { method })
    t.equal(schemaIn(requestBody).properties.pinned.default, expected)
  }
})

const token = scheme => arg.header('authorization', Type.String(), { scheme })
const guardOf = input => arg.guard({ input }, () => true, { challenge: 'Bearer' })
const BEARER = { type: 'http', scheme: 'bearer' }
const AS_KEY = { type: 'apiKey', in: 'header', name: 'Authorization' }

t.test('an Authorization header is a security scheme', async t => {
  const cases = [
    [guardOf(token('Bearer')), { bearer: BEARER }],
    [guardOf(token('Basic')), { basic: { type: 'http', scheme: 'basic' } }],
    [guardOf(token('Token')), { token: { ...AS_KEY, description: '`Token <token>`' } }],
    [arg.header('Authorization'), { authorization: AS_KEY }],
    [arg.header(Type.Object({ authorization: Type.String() })), { authorization: AS_KEY }]
  ]
  for (const [user, expected] of cases) {
    const operation = await operationOf(t, { args: { user } })
    t.strictSame(operation.schemes, expected)
    t.strictSame(operation.security, [{ [Object.keys(expected)[0]]: [] }])
    t.strictSame(parameterNames(operation), [])
  }
  const args = { user: guardOf(token('Bearer')) }
  t.strictSame((await operationOf(t, { args }, { version: '2.0' })).security, [{ bearer: [] }])
})

t.test('that scheme is optional, one of several or hidden, as its header is', async t => {
  const securityOf = async user => (await operationOf(t, { args: { user } })).security
  t.strictSame(await securityOf(token('Bearer').optional()), [{ bearer: [] }, {}])
  const either = arg.firstOf(guardOf(token('Bearer')), basic(ok))
  t.strictSame(await securityOf(either), [{ bearer: [] }, { basic: [] }])
  t.equal(await securityOf(guardOf(token('Bearer')).openapi({ hide: true })), undefined)
})

t.test('a scheme that the app has named for the header is the only one', async t => {
  const args = { user: bearer(ok, { format: 'JWT' }), raw: arg.header('authorization') }
  t.strictSame((await operationOf(t, { args })).security, [{ bearer: [] }])

  const openapi = { components: { securitySchemes: { jwt: BEARER } } }
  const schema = { security: [{ jwt: [] }], args: { user: guardOf(token('Bearer')) } }
  const { security, schemes } = await operationOf(t, schema, { openapi })
  t.strictSame([security, schemes], [[{ jwt: [] }], { jwt: BEARER }])
})

t.test('sort lists its values', async t => {
  const sortOf = async options => {
    const { parameters } = await operationOf(t, { args: { paging: pageable(options) } })
    return parameters.find(({ name }) => name === 'sort').schema
  }
  t.strictSame(await sortOf({ sortable: ['id'] }), {
    type: 'array',
    items: { type: 'string', enum: ['id', '-id', 'id,asc', 'id,desc'] }
  })
  t.equal((await sortOf()).maxItems, 0)
})

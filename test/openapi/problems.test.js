import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import Ajv from 'ajv'
import { type } from 'arktype'
import { addOperationHook, arg, out } from 'fastify-args'
import errors, { problem } from 'fastify-args/errors'
import response from 'fastify-args/response'
import * as provider from 'fastify-type-provider-zod'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { formData } from '../helpers.js'
import { documentedApp, documentOf, ok, ref, schemaIn, VERSIONS } from './helpers.js'

const PROBLEM_TYPE = 'application/problem+json'
const Sku = z.strictObject({ sku: z.string(), since: z.date() }).meta({ id: 'Sku' })
const OutOfStock = problem('OUT_OF_STOCK', { status: 409, title: 'Out of stock', data: Sku })
const Closed = problem('CLOSED', { status: 409, title: 'Closed' })
const Reason = Type.Object({ reason: Type.String() })

const post = (args, schema) => app => app.post('/', { schema: { ...schema, args } }, ok)
const responsesOf = ({ paths }) => paths['/'].post.responses

/** The codes that each error status of the route may have. */
function codesOf(document) {
  const codeOf = ({ $ref }) =>
    document.components.schemas[$ref.split('/').at(-1)].properties.code.enum[0]
  const failures = Object.entries(responsesOf(document)).filter(([status]) => status >= 400)
  return Object.fromEntries(
    failures.map(([status, { content }]) => {
      const { schema } = content[PROBLEM_TYPE]
      return [status, (schema.oneOf ?? [schema]).map(codeOf)]
    })
  )
}

for (const version of VERSIONS) {
  t.test(`problems are collected from all that a route is made of, on ${version}`, async t => {
    const named = (code, status) => problem(code, { status })
    const guard = arg.guard({ key: arg.header() }, ok).throws(named('BANNED', 403))
    const item = arg.resolve({ sku: arg.query().throws(OutOfStock) }, ok).orNotFound()
    const args = {
      item: item.openapi({ responses: { 429: 'Slow down' } }),
      first: arg.firstOf(arg.query('a'), arg.query('b').throws(Closed, OutOfStock)),
      picked: arg.select(arg.query('kind'), { a: arg.query('c').throws(named('GONE', 410)) })
    }
    const document = await documentOf(t, app => post(args)(app.addArgs({ guard })), {
      version,
      plugins: [errors]
    })
    const codes = codesOf(document)
    t.strictSame(
      { ...codes, 409: codes[409].sort() },
      {
        400: ['FST_ERR_VALIDATION'],
        403: ['BANNED', 'FST_ARGS_FORBIDDEN'],
        404: ['FST_ARGS_NOT_FOUND'],
        409: ['CLOSED', 'OUT_OF_STOCK'],
        410: ['GONE'],
        429: ['']
      }
    )
    t.match(document.components.schemas.OutOfStockProblem, {
      required: ['type', 'title', 'status', 'code', 'sku', 'since'],
      properties: { since: { type: 'string', format: 'date-time' } }
    })
  })
}

t.test('returns declares problems, and by itself makes each error a union', async t => {
  const codesWith = async (returns, schema) => {
    const declare = app => app.post('/', { returns, schema }, ok)
    return codesOf(await documentOf(t, declare, { plugins: [errors] }))
  }
  const found = out.json(Reason).orNotFound().as('text/plain', String)
  t.strictSame(await codesWith(found.throws(OutOfStock).throws(Closed)), {
    404: ['FST_ARGS_NOT_FOUND'],
    406: ['FST_ARGS_NOT_ACCEPTABLE'],
    409: ['OUT_OF_STOCK', 'CLOSED']
  })
  t.strictSame(await codesWith(out.statuses({ 200: Reason, 204: out.empty().throws(Closed) })), {
    409: ['CLOSED']
  })
  t.strictSame(await codesWith(out.empty(), { args: { id: arg.query() } }), {
    400: ['FST_ERR_VALIDATION']
  })
})

t.test("what Fastify's own validation or the multipart parser sends is listed", async t => {
  const upload = { args: { file: arg.file().optional() } }
  const parts = Array.from({ length: 1001 }, (_, index) => [`field${index}`, 'x'])
  for (const [schema, request, code] of [
    [{ querystring: Reason }, {}, 'FST_ERR_VALIDATION'],
    [{ body: Reason }, { payload: {} }, 'FST_ERR_VALIDATION'],
    [upload, await formData([['constructor', 'x']]), 'FST_PROTO_VIOLATION'],
    [upload, await formData(parts), 'FST_PARTS_LIMIT']
  ]) {
    const declare = app => app.post('/', { schema, returns: out.json(Type.Object({})) }, ok)
    const app = await documentedApp(t, declare, { plugins: [errors] })
    const sent = (await app.inject({ method: 'POST', url: '/', ...request })).json()
    t.equal(sent.code, code)
    t.ok(codesOf(app.swagger())[sent.status].includes(code), code)
  }
})

t.test('Swagger 2.0 stays valid', async t => {
  const args = { id: arg.query().throws(OutOfStock, Closed) }
  const document = await documentOf(t, post(args), { version: '2.0', plugins: [errors] })
  t.equal(responsesOf(document)[409].description, 'Out of stock; Closed')
})

t.test('each error that is sent fits what the document lists for it', async t => {
  const fail = ({ order }) => {
    throw order.reason === 'closed' ? new Closed() : new OutOfStock({ sku: 'a', since: new Date() })
  }
  const args = { order: arg.resolve({ order: arg.body(Reason) }, fail).throws(OutOfStock, Closed) }
  for (const plugins of [[errors], [errors, [response, { envelope: true }]]]) {
    const app = await documentedApp(t, post(args, { response: { 409: Reason } }), { plugins })
    const { components } = app.swagger()
    const ajv = new Ajv({ strict: false, validateFormats: false })
    for (const [status, payload, type = 'application/json'] of [
      [409, '{"reason":"closed"}'],
      [409, '{"reason":"more"}'],
      [400, '{}'],
      [400, '{'],
      [413, `"${'x'.repeat(2 ** 20)}"`],
      [415, 'x', 'text/plain'],
      [415, 'x', 'image/png']
    ]) {
      const reply = await app.inject({
        method: 'POST',
        url: '/',
        payload,
        headers: { 'content-type': type }
      })
      t.equal(reply.statusCode, status)
      // Early versions of Fastify have no code for this.
      if (payload === '{' && !reply.body.includes('FST_')) continue
      const { schema } = responsesOf(app.swagger())[status].content[
        reply.headers['content-type'].split(';')[0]
      ]
      t.ok(ajv.validate({ ...schema, components }, reply.json()), reply.body)
    }
    t.match(JSON.stringify(responsesOf(app.swagger())[409]), '"reason"', "the route's own stays")
  }
})

t.test('with format, a declared status has that body', async t => {
  const plugins = [[errors, { format: ok, schema: Reason }]]
  const document = await documentOf(t, post({ id: arg.query().throws(Closed) }), { plugins })
  t.strictSame(responsesOf(document)[409], {
    description: 'Closed',
    content: { 'application/json': { schema: ref('ErrorBody') } }
  })
})

t.test("a route's own error response is listed beside the problem", async t => {
  const declare = post({}, { response: { 404: Reason, default: Reason } })
  const responses = responsesOf(await documentOf(t, declare, { plugins: [errors] }))
  for (const status of [404, 'default']) {
    t.match(responses[status].content, {
      'application/json': { schema: { required: ['reason'] } },
      [PROBLEM_TYPE]: { schema: ref('Problem') }
    })
  }
})

t.test('two arguments that describe one status are both published', async t => {
  const conflict = (description, name) => ({
    responses: { 409: { description, content: { 'text/plain': { schema: { enum: [name] } } } } }
  })
  const args = {
    a: arg.query().openapi(conflict('Replaced', 'x')).openapi(conflict('Name taken', 'a')),
    b: arg.query().openapi(conflict('Mail taken', 'b'))
  }
  const { 409: both } = responsesOf(await documentOf(t, post(args)))
  t.equal(both.description, 'Name taken\n\nMail taken')
  t.strictSame(schemaIn(both), { anyOf: [{ enum: ['a'] }, { enum: ['b'] }] })
})

t.test("a library's schema in .openapi() or a hook is published as JSON Schema", async t => {
  const expected = { type: 'object', required: ['why'], properties: { why: { type: 'string' } } }
  for (const schema of [
    z.object({ why: z.string() }),
    toStandardJsonSchema(v.object({ why: v.string() })),
    type({ why: 'string' })
  ]) {
    const described = { description: 'No', content: { 'application/json': { schema } } }
    const document = await documentOf(t, app => {
      addOperationHook(app, ({ responses }) => {
        responses[429] = described
      })
      post({ id: arg.query().openapi({ responses: { 409: described } }) })(app)
    })
    for (const status of [409, 429]) t.strictSame(schemaIn(responsesOf(document)[status]), expected)
  }
})

t.test("the Zod provider's Issue and Problem do not replace ours", async t => {
  const Issue = z.object({ number: z.number() }).meta({ id: 'Issue' })
  const Problem = z.object({ puzzle: z.string() }).meta({ id: 'Problem' })
  const document = await documentOf(
    t,
    app => {
      app.setSerializerCompiler(provider.serializerCompiler)
      post({ id: arg.query() }, { response: { 200: Issue, 201: Problem } })(app)
    },
    {
      plugins: [errors],
      transform: provider.jsonSchemaTransform,
      transformObject: provider.jsonSchemaTransformObject
    }
  )
  const follow = ({ $ref }) => document.components.schemas[$ref.split('/').at(-1)]
  const bodyOf = status => follow(schemaIn(responsesOf(document)[status]))
  t.strictSame([bodyOf(200).required, bodyOf(201).required], [['number'], ['puzzle']])
  t.strictSame(follow(bodyOf(400).properties.errors.items).required, [
    'in',
    'name',
    'code',
    'message'
  ])
})

import cookie from '@fastify/cookie'
import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import { cursorPage, itemRange, limitOffset, pageable } from 'fastify-args/paging'
import response from 'fastify-args/response'
import { apiKey, bearer } from 'fastify-args/security'
import t from 'tap'
import { z } from 'zod'
import { createApp } from '../helpers.js'
import { validator } from '../openapi/helpers.js'

const ok = async () => ({})
const reference = name => ({ $ref: `#/components/schemas/${name}` })
const bodyOf = (operation, status, type = 'application/json') =>
  operation.responses[status].content[type].schema

const Reason = z.object({ why: z.string() }).meta({ id: 'Reason' })
const Refusal = z.object({ reason: Reason }).meta({ id: 'Refusal' })

for (const openapi of ['3.0.3', '3.1.0']) {
  /** Gives the components of a valid document, and the operation of each route by its key. */
  async function describe(t, routes, plugins = [], setup) {
    const companions = [[swagger, { openapi: { openapi } }], cookie, ...plugins]
    const app = await createApp(t, { companions })
    for (const [name, v] of Object.entries(routes)) {
      const response = { 200: Type.Object({ id: Type.Integer() }) }
      app.get(`/${name}`, { schema: { args: { v }, response } }, ok)
    }
    setup?.(app)
    await app.ready()
    const document = app.swagger()
    t.strictSame(await validator.validate(structuredClone(document)), { valid: true })
    const operations = Object.entries(document.paths).map(([url, { get }]) => [url.slice(1), get])
    return { ...document.components, ...Object.fromEntries(operations) }
  }

  t.test(`paging, on ${openapi}`, async t => {
    const described = await describe(t, {
      page: pageable(),
      offset: limitOffset({ maxSize: 50, names: { offset: 'skip' } }),
      cursor: cursorPage({ cursor: Type.Object({ id: Type.BigInt() }, { $id: 'Position' }) }),
      range: itemRange()
    })
    for (const [name, parameters, header] of [
      ['page', ['page', 'size', 'sort'], 'Link'],
      ['offset', ['limit', 'skip', 'sort'], 'Link'],
      ['cursor', ['cursor', 'size', 'sort'], 'Link'],
      ['range', ['range', 'sort'], 'Content-Range']
    ]) {
      const { responses, parameters: listed } = described[name]
      t.strictSame(
        listed
          .filter(each => !each.required)
          .map(each => each.name)
          .sort(),
        parameters
      )
      t.strictSame(Object.keys(responses[200].headers ?? {}), [
        header,
        'X-Total-Count',
        'X-Has-Next-Page'
      ])
      t.strictSame(Object.keys(responses), ['200', '400'])
    }
    t.match(described.offset.parameters[0].schema, { maximum: 50, default: 20 })
    t.equal(described.cursor.parameters[0].schema.type, 'string')
    t.equal(described.schemas.Position, undefined, 'a cursor is opaque')
  })

  t.test(`credentials, on ${openapi}`, async t => {
    const described = await describe(t, {
      token: bearer(ok, { scheme: 'Token' }),
      query: apiKey({ query: 'key', verify: ok }),
      cookie: apiKey({ cookie: 'sid', verify: ok })
    })
    for (const [route, place, name] of [
      ['token', 'header', 'Authorization'],
      ['query', 'query', 'key'],
      ['cookie', 'cookie', 'sid']
    ]) {
      const { security, parameters, responses } = described[route]
      const schemes = security.flatMap(Object.keys).map(key => described.securitySchemes[key])
      t.match(schemes, { length: 1, 0: { type: 'apiKey', in: place, name } })
      t.strictSame([parameters, Object.keys(responses)], [undefined, ['200', '401']])
    }
  })

  const routes = { a: arg.query(), b: bearer(ok) }

  t.test(`the problem and the envelope are components, on ${openapi}`, async t => {
    const bare = await describe(t, routes, [errors])
    t.strictSame(Object.keys(bare.schemas).sort(), ['Issue', 'Problem'])
    t.strictSame(bodyOf(bare.b, 401, 'application/problem+json'), reference('Problem'))

    const { a, b, schemas } = await describe(t, routes, [
      errors,
      [response, { envelope: { message: 'msg' } }]
    ])
    t.strictSame(schemas.Envelope?.required, ['code', 'msg'])
    t.match(bodyOf(a, 200), {
      allOf: [reference('Envelope')],
      properties: { data: { required: ['id'] } }
    })
    t.match(bodyOf(b, 401), {
      allOf: [reference('Envelope')],
      properties: { data: reference('Problem') }
    })
  })

  t.test(`an app's own shapes, on ${openapi}`, async t => {
    for (const schema of [Type.Object({ why: Type.String() }), z.object({ why: z.string() })]) {
      const { a, schemas } = await describe(t, routes, [[errors, { format: ok, schema }]])
      t.strictSame(a.responses[400].content, {
        'application/json': { schema: reference('ErrorBody') }
      })
      t.match(schemas, { ErrorBody: { required: ['why'] }, Problem: undefined })
    }

    const named = await describe(t, routes, [[errors, { format: ok, schema: Refusal }]])
    t.strictSame(named.schemas.Reason?.required, ['why'])

    const schema = data =>
      Type.Object({ msg: Type.Union([Type.String(), Type.Null()]), data: Type.Unsafe(data) })
    const wrapped = await describe(t, routes, [
      errors,
      [response, { envelope: { wrap: ok, schema } }]
    ])
    t.match(bodyOf(wrapped.a, 200), {
      required: ['msg', 'data'],
      properties: { data: { required: ['id'] } }
    })
    t.strictSame(bodyOf(wrapped.a, 400).properties.data, reference('Problem'))

    const unknown = await describe(t, routes, [
      [errors, { format: ok }],
      [response, { envelope: { wrap: ok } }]
    ])
    t.strictSame([bodyOf(unknown.a, 200), bodyOf(unknown.a, 400)], [{}, {}])
  })

  t.test(`a child scope's errors are its own, on ${openapi}`, async t => {
    const { a, inner } = await describe(t, routes, [errors], app =>
      app.register(async scope => {
        await scope.register(errors, { format: ok })
        scope.get('/inner', { schema: { args: { v: arg.query() } } }, ok)
      })
    )
    const typesOf = operation => Object.keys(operation.responses[400].content)
    t.strictSame([typesOf(a), typesOf(inner)], [['application/problem+json'], ['application/json']])
  })
}

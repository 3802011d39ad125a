import { Type } from '@sinclair/typebox'
import Ajv2020 from 'ajv/dist/2020.js'
import { arg, out } from 'fastify-args'
import errors, { problem } from 'fastify-args/errors'
import { pageable, pageSchema } from 'fastify-args/paging'
import response from 'fastify-args/response'
import * as provider from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { documentedApp, documentOf, ok, ref, schemaIn, VERSIONS } from '../openapi/helpers.js'
import { KITS } from '../schema/libraries/kits.js'

const Tag = Type.Object({ name: Type.String() }, { $id: 'Tag' })
const User = Type.Object(
  {
    id: Type.BigInt({ readOnly: true }),
    password: Type.String({ writeOnly: true }),
    role: Type.Optional(Type.String({ default: 'member' })),
    tag: Tag
  },
  { $id: 'User' }
)

async function responsesOf(t, returns, options) {
  const { paths } = await documentOf(t, app => app.get('/', { returns }, ok), options)
  return paths['/'].get.responses
}

for (const version of VERSIONS) {
  t.test(`each declared status is a response in ${version}`, async t => {
    const returns = out
      .statuses({ 201: out.json(Tag, { description: 'Made' }), 202: out.empty() })
      .as('text/csv; header=present', String)
      .as('application/pdf', String)
      .orNotFound()
    t.strictSame(await responsesOf(t, returns, { version }), {
      201: {
        description: 'Made',
        content: {
          'application/json': { schema: ref('Tag') },
          'text/csv': { schema: { type: 'string' } },
          'application/pdf': { schema: { type: 'string', format: 'binary' } }
        }
      },
      202: { description: 'Accepted' },
      404: { description: 'Not Found' },
      406: { description: 'Not Acceptable' }
    })
  })

  for (const [library, kit] of Object.entries(KITS)) {
    t.test(`${library} shows the wire form in ${version}`, async t => {
      const schemaOf = async schema =>
        schemaIn((await responsesOf(t, out.json(schema), { version }))[200])
      t.has(await schemaOf(kit.date), { type: 'string', format: 'date-time' })
      t.match(await schemaOf(kit.big), { type: 'string', pattern: String })
      // The first versions of ArkType 2 publish no default.
      const { required, properties } = await schemaOf(kit.order)
      t.strictSame(required.sort(), ['lines', ...('default' in properties.note ? ['note'] : [])])
      const page = await schemaOf(pageSchema(kit.date))
      t.has(page.properties, {
        items: { items: { format: 'date-time' } },
        size: { type: 'integer' }
      })
      t.ok(await schemaOf(pageSchema(kit.tree)))
    })
  }
}

t.test('a component is shared with requests where both sides are equal', async t => {
  const declare = order => app => {
    const routes = [
      () => app.get('/', { returns: out.json(User) }, ok),
      () => app.put('/', { schema: { args: { user: arg.body(User) } } }, ok),
      () => app.post('/', { schema: { args: { user: arg.body(User, { readOnly: 'drop' }) } } }, ok)
    ]
    for (const index of order) routes[index]()
  }
  for (const order of [
    [0, 1, 2],
    [2, 1, 0]
  ]) {
    const { paths, components } = await documentOf(t, declare(order))
    const { get, put, post } = paths['/']
    const { schemas } = components
    t.strictSame(Object.keys(schemas).sort(), ['Tag', 'User', 'UserReply', 'UserRequest'])
    t.strictSame(
      [get.responses[200], put.requestBody, post.requestBody].map(schemaIn),
      ['UserReply', 'User', 'UserRequest'].map(ref)
    )
    t.strictSame(Object.keys(schemas.UserReply.properties), ['id', 'role', 'tag'])
    t.strictSame(schemas.UserReply.required.sort(), ['id', 'role', 'tag'])
    t.strictSame(Object.keys(schemas.UserRequest.properties), ['password', 'role', 'tag'])
    t.strictSame(schemas.UserReply.properties.tag, ref('Tag'))
  }
})

t.test('a schema that no request has as it is keeps its name for replies', async t => {
  const { components } = await documentOf(t, app => {
    const args = { user: arg.body(User, { readOnly: 'drop' }) }
    app.post('/', { schema: { args }, returns: out.json(User) }, ok)
  })
  t.strictSame(Object.keys(components.schemas).sort(), ['Tag', 'User', 'UserRequest'])
  t.notOk('password' in components.schemas.User.properties)
})

t.test("the route's own responses stand beside the declared ones", async t => {
  const { paths } = await documentOf(t, app => {
    const schema = { response: { 409: Tag }, args: { id: arg.query(Type.Integer()) } }
    app.get('/', { schema, returns: out.empty() }, ok)
  })
  t.strictSame(Object.keys(paths['/'].get.responses), ['204', '400', '409'])
})

t.test('a page in the body lists none of the headers of pageOf', async t => {
  const schema = { args: { paging: pageable() } }
  const { paths } = await documentOf(t, app => {
    app.get('/headers', { schema, returns: out.json(Type.Array(Tag)) }, ok)
    app.get('/body', { schema, returns: out.json(pageSchema(Tag)) }, ok)
    app.get('/zod', { schema, returns: out.json(pageSchema(z.string())) }, ok)
  })
  t.strictSame(
    Object.values(paths).map(({ get }) => get.responses[200].headers?.Link !== undefined),
    [true, false, false]
  )
})

t.test('a problem fits its document where its data is a union of closed models', async t => {
  const closed = ($id, key) =>
    Type.Object({ [key]: Type.String() }, { $id, additionalProperties: false })
  const data = Type.Union([closed('ByCard', 'card'), closed('ByBank', 'iban')])
  const Declined = problem('DECLINED', { status: 402, data })
  const returns = out.empty().throws(Declined)
  const declare = app =>
    app.get('/', { returns }, () => Promise.reject(new Declined({ card: '1' })))
  const app = await documentedApp(t, declare, { plugins: [errors] })
  const { paths, components } = app.swagger()
  const schema = { ...schemaIn(paths['/'].get.responses[402]), components }
  const ajv = new Ajv2020({ strict: false, logger: false })
  t.ok(ajv.validate(schema, (await app.inject('/')).json()), ajv.errorsText())
})

t.test('Swagger 2.0 has the JSON schema and the other media types', async t => {
  const returns = out.json(Tag).as('text/csv', String)
  const { paths } = await documentOf(t, app => app.get('/', { returns }, ok), { version: '2.0' })
  t.strictSame(paths['/'].get.responses[200].schema, { $ref: '#/definitions/Tag' })
  t.strictSame(paths['/'].get.produces, ['application/json', 'text/csv'])
})

t.test('the plugins build on a declared reply', async t => {
  const returns = out.statuses({ 200: Tag, 202: out.empty() }).orNotFound()
  const responses = await responsesOf(t, returns, { plugins: [[response, { envelope: true }]] })
  t.strictSame(schemaIn(responses[200]).properties.data, ref('Tag'))
  t.strictSame(responses[202], { description: 'Accepted' })

  const withProblems = await responsesOf(t, returns, { plugins: [errors] })
  t.ok(withProblems[404].content['application/problem+json'])
})

t.test('a stream names the type of its items', async t => {
  for (const version of VERSIONS) {
    const { content } = (await responsesOf(t, out.lines(Tag), { version }))[200]
    t.strictSame(content['application/jsonl'], { schema: { type: 'array', items: ref('Tag') } })
    const events = schemaIn((await responsesOf(t, out.events({ tag: Tag }), { version }))[200])
    t.has(events.items.oneOf, [
      { properties: { event: { enum: ['tag'] }, data: ref('Tag') } },
      { properties: { event: { enum: ['error'] } } }
    ])
  }

  const newest = { version: '3.2.0' }
  const lines = (await responsesOf(t, out.lines(Tag), newest))[200]
  t.strictSame(lines.content['application/jsonl'], { itemSchema: ref('Tag') })
  const events = (await responsesOf(t, out.events({ tag: Tag }), newest))[200]
  t.strictSame(events.content['text/event-stream'].itemSchema.oneOf[0].properties.data, {
    type: 'string',
    contentMediaType: 'application/json',
    contentSchema: ref('Tag')
  })
})

t.test("the Zod provider's compilers and transforms do no harm", async t => {
  const Place = z.object({ city: z.string() }).meta({ id: 'Place' })
  const Visit = z
    .object({ at: z.date(), pin: z.string().meta({ writeOnly: true }), place: Place })
    .meta({ id: 'Visit' })
  const declare = app => {
    app.setValidatorCompiler(provider.validatorCompiler)
    app.setSerializerCompiler(provider.serializerCompiler)
    const visit = { at: new Date(0), pin: '1234', place: { city: 'Oslo' } }
    app.get('/', { returns: out.json(z.array(Visit)) }, async () => [visit])
  }
  const hooks = {
    transform: provider.jsonSchemaTransform,
    transformObject: provider.jsonSchemaTransformObject
  }
  const { paths, components } = await documentOf(t, declare, hooks)
  t.strictSame(schemaIn(paths['/'].get.responses[200]).items, ref('VisitReply'))
  t.strictSame(components.schemas.VisitReply.properties, {
    at: { type: 'string', format: 'date-time' },
    place: ref('Place')
  })

  const app = await documentedApp(t, declare, hooks)
  t.match(app.swagger({ yaml: true }), /responses:[^$]+\$ref: "#\/components\/schemas\/VisitReply"/)
  t.strictSame((await app.inject('/')).json(), [
    { at: '1970-01-01T00:00:00.000Z', place: { city: 'Oslo' } }
  ])
})

import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { addOperationHook, arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import { bearer } from 'fastify-args/security'
import t from 'tap'
import { createApp } from '../helpers.js'
import {
  CAN_RENAME,
  documentedApp,
  documentOf,
  ok,
  parameterNames,
  ref,
  schemaIn
} from './helpers.js'

const { Array: List, Integer, Object: Shape, String: Text } = Type
const Address = Shape({ city: Text() }, { $id: 'Address' })
const User = Shape({ name: Text(), role: Text(), address: Address }, { $id: 'User' })

function declare(app) {
  const args = {
    who: bearer(() => true),
    id: arg.path(Integer()),
    tags: arg.query(List(Text())),
    filter: arg.query(Shape({ a: Integer() }), { json: true }).optional(),
    internal: arg.header('x-internal'),
    trace: arg.header('x-trace'),
    session: arg.cookie(),
    user: arg.body(User)
  }
  app.put('/users/:id', { schema: { args, tags: ['users'], response: { 200: User } } }, ok)
}

const RENAMING = { skip: !CAN_RENAME && 'this swagger cannot rename its decorator' }
const BY_ID = { refResolver: { buildLocalReference: schema => schema.$id } }
const onlyOperation = ({ paths }) => Object.values(paths)[0].put
const operationWith = async (t, transform, options) =>
  onlyOperation(await documentOf(t, declare, { transform, ...BY_ID, ...options }))
const pick = (schema, keys) =>
  Object.fromEntries(Object.entries(schema).filter(([key]) => keys.includes(key)))

t.setTimeout(120_000)

t.test('transformObject gets the document that is published, and has the last word', async t => {
  let seen
  function transformObject({ openapiObject }) {
    seen = structuredClone(openapiObject)
    const operation = onlyOperation(openapiObject)
    operation.parameters = operation.parameters.filter(({ name }) => name !== 'x-internal')
    return { ...openapiObject, paths: { '/moved/{id}': { put: operation } } }
  }
  const untouched = await documentOf(t, declare, { plugins: [errors] })
  const app = await documentedApp(t, declare, { plugins: [errors], transformObject })

  const { paths } = app.swagger()
  t.strictSame(seen, untouched)
  t.strictSame(Object.keys(paths), ['/moved/{id}'])
  for (const text of [JSON.stringify(paths), app.swagger({ yaml: true })]) {
    t.match(text, 'x-trace')
    t.notMatch(text, 'x-internal')
  }
})

t.test('transform sees the arguments where Fastify has such things, once a route', async t => {
  const calls = []
  await operationWith(t, ({ schema, url, route }) => {
    calls.push({ ...schema, method: route.method })
    return { schema, url }
  })
  t.equal(calls.length, 1)
  t.match(calls[0], {
    method: 'PUT',
    params: { properties: { id: { type: 'integer' } } },
    querystring: { properties: { tags: { type: 'array' }, filter: {} }, required: ['tags'] },
    headers: { properties: { 'x-internal': {}, 'x-trace': {} } },
    cookies: { properties: { session: {} } },
    body: { properties: { name: {}, role: {} } },
    security: [{ bearer: [] }]
  })
})

for (const version of ['2.0', '3.0.3', '3.1.0']) {
  t.test(`a transform that picks keys and moves the URL loses nothing in ${version}`, async t => {
    const untouched = await operationWith(t, undefined, { version })
    for (const keys of [
      ['tags', 'response'],
      ['tags', 'response', 'querystring', 'params'],
      ['tags', 'response', 'querystring', 'params', 'headers', 'body', 'security']
    ]) {
      const transform = ({ schema, url }) => ({ schema: pick(schema, keys), url: `/v2${url}` })
      const document = await documentOf(t, declare, { version, transform, ...BY_ID })
      t.strictSame(document.paths, { '/v2/users/{id}': { put: untouched } }, keys.join())
    }
  })

  t.test(`what a transform changes or removes is published so in ${version}`, async t => {
    const operation = await operationWith(
      t,
      ({ schema, url }) => {
        delete schema.headers.properties['x-internal']
        schema.headers.properties['x-trace'].description = 'Any text'
        schema.querystring.properties.tags.maxItems = 3
        schema.querystring.properties.added = { type: 'string' }
        delete schema.body.properties.role
        schema.body.required = ['name']
        return { schema, url }
      },
      { version }
    )
    const byName = Object.fromEntries(operation.parameters.map(each => [each.name, each]))
    t.notOk('x-internal' in byName)
    t.match(byName, { 'x-trace': { description: 'Any text' }, added: { in: 'query' } })
    t.equal((byName.tags.schema ?? byName.tags).maxItems, 3)
    const body = byName.body?.schema ?? schemaIn(operation.requestBody)
    t.strictSame([Object.keys(body.properties), body.required], [['name', 'address'], ['name']])
    t.match(body.properties.address.$ref, /\/Address$/)
    t.ok('role' in User.properties, "the app's schema is untouched")
  })
}

t.test('a transform may take a whole key out, or put its own beside the arguments', async t => {
  const stripped = await operationWith(t, ({ schema: { headers, body, security, ...schema } }) => ({
    schema
  }))
  t.strictSame(
    [parameterNames(stripped), stripped.requestBody, stripped.security],
    [['path id!', 'query tags!', 'query filter', 'cookie session!'], undefined, undefined]
  )

  const components = { securitySchemes: { gateway: { type: 'http', scheme: 'basic' } } }
  const added = await operationWith(
    t,
    ({ schema }) => ({
      schema: { ...schema, headers: Shape({ 'x-tenant': Text() }), security: [{ gateway: [] }] }
    }),
    { openapi: { components } }
  )
  t.strictSame(
    parameterNames(added).filter(name => name.startsWith('header')),
    ['header x-tenant!', 'header x-internal!', 'header x-trace!']
  )
  t.strictSame(added.security, [{ gateway: [], bearer: [] }])
  t.strictSame(Object.keys(components.securitySchemes), ['gateway'], 'the options are untouched')
})

t.test('a transform may rename and add path parameters', async t => {
  const pathsOf = async url => {
    const { parameters } = await operationWith(t, ({ schema }) => ({ schema, url }))
    return parameters.filter(each => each.in === 'path').map(each => [each.name, each.schema.type])
  }
  t.strictSame(await pathsOf('/users/:userId'), [['userId', 'integer']])
  t.strictSame(await pathsOf('/:tenant/users/:id'), [
    ['tenant', 'string'],
    ['id', 'integer']
  ])
})

t.test("a transform's changes to a named response are kept, and leave the model alone", async t => {
  const replyWith = async change => {
    const transform = ({ schema }) => ({
      schema: { ...schema, response: { 200: change(schema.response[200]) } }
    })
    const operation = await operationWith(t, transform)
    t.strictSame(schemaIn(operation.requestBody), ref('User'))
    return schemaIn(operation.responses[200])
  }
  const wrapped = await replyWith(data => ({ type: 'object', properties: { data } }))
  t.strictSame(wrapped.properties, { data: ref('User') })
  const cut = await replyWith(({ properties: { address } }) => ({
    type: 'object',
    properties: { address }
  }))
  t.strictSame(cut, { type: 'object', properties: { address: ref('Address') } })
})

t.test("a route's own swaggerTransform, hideUntagged and HEAD routes", async t => {
  const args = { q: arg.query() }
  const { paths } = await documentOf(
    t,
    app => {
      const swaggerTransform = ({ schema }) => ({ schema: { tags: schema.tags }, url: '/own' })
      app.get('/a', { config: { swaggerTransform }, schema: { args, tags: ['a'] } }, ok)
      app.get(
        '/b',
        { config: { swaggerTransform: false }, schema: { args, tags: ['b'], operationId: 'b' } },
        ok
      )
      app.get('/untagged', { schema: { args } }, ok)
    },
    { hideUntagged: true, exposeHeadRoutes: true, transform: () => ({}) }
  )
  t.strictSame(Object.keys(paths).sort(), ['/b', '/own'])
  for (const item of Object.values(paths)) {
    t.strictSame(
      [parameterNames(item.get), parameterNames(item.head)],
      [['query q!'], ['query q!']]
    )
  }
})

t.test("a transform's own error reaches the caller, and the next call works", async t => {
  let broken = true
  const app = await documentedApp(t, declare, {
    transform({ schema }) {
      if (broken) throw new Error('mine')
      return { schema }
    }
  })
  t.throws(() => app.swagger(), { message: 'mine' })
  broken = false
  t.match(parameterNames(onlyOperation(app.swagger())), ['path id!', 'query tags!'])
})

t.test('two swaggers each publish what their transform lets through', RENAMING, async t => {
  const only = tag => ({
    openapi: {},
    decorator: tag,
    transform: ({ schema }) => ({ schema: { ...schema, hide: schema.tags[0] !== tag } })
  })
  const app = await createApp(t, {
    companions: [
      [swagger, only('inner')],
      [swagger, only('outer')]
    ]
  })
  for (const tag of ['inner', 'outer']) {
    app.get(`/${tag}`, { schema: { tags: [tag], args: { [tag]: arg.query() } } }, ok)
  }
  await app.ready()
  for (const tag of ['inner', 'outer']) {
    const { paths } = app[tag]()
    t.strictSame(
      Object.values(paths).map(({ get }) => parameterNames(get)),
      [[`query ${tag}!`]]
    )
    t.match(app[tag]({ yaml: true }), `name: ${tag}`)
  }
})

t.test('a static document gets the arguments of the routes that it lists', async t => {
  const document = { openapi: '3.1.0', paths: { '/a': { get: { responses: {} } } } }
  const app = await createApp(t, {
    companions: [[swagger, { mode: 'static', specification: { document } }]]
  })
  addOperationHook(app, operation => Object.assign(operation, { summary: 'Hooked' }))
  await app.get('/a', { schema: { args: { q: arg.query() } } }, ok).ready()
  t.match(app.swagger({ yaml: true }), 'name: q')
  t.match(app.swagger().paths['/a'].get, { summary: 'Hooked', parameters: [{ name: 'q' }] })
  t.strictSame(document, { openapi: '3.1.0', paths: { '/a': { get: { responses: {} } } } })
})

t.test("a route's own consumes does not lose a form in Swagger 2.0", async t => {
  const schema = {
    consumes: ['multipart/form-data'],
    args: { title: arg.form(), photo: arg.file() }
  }
  const { paths } = await documentOf(t, app => app.post('/', { schema }, ok), { version: '2.0' })
  t.strictSame(parameterNames(paths['/'].post), ['formData title!', 'formData photo!'])
})

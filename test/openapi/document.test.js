import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import response from 'fastify-args/response'
import { apiKey, bearer, signedBody } from 'fastify-args/security'
import t from 'tap'
import { COMPANIONS, createApp } from '../helpers.js'
import { CAN_RENAME, ok, parameterNames as names } from './helpers.js'

const { Array: List, Integer, Literal, Object: Shape, Optional, String: Text, Union } = Type
const OPENAPI = { openapi: { openapi: '3.1.0' } }

async function operationOf(t, args, { url = '/', schema, companions = [], config } = {}) {
  const app = await createApp(t, { companions: [...COMPANIONS, [swagger, OPENAPI], ...companions] })
  await app.post(url, { config, schema: { ...schema, args } }, ok).ready()
  return Object.values(app.swagger().paths)[0].post
}

t.test('parameters, each once, with those that resolvers and guards read', async t => {
  const Tenant = arg.guard({ tenant: arg.header() }, () => true)
  const operation = await operationOf(
    t,
    {
      Tenant,
      item: arg
        .resolve({ Tenant, id: arg.path(Type.BigInt()), tenant: arg.header().optional() }, () => 1)
        .orNotFound(),
      size: arg
        .query(Integer({ exclusiveMinimum: 0 }))
        .default(5)
        .openapi({ description: 'Rows', deprecated: true, examples: [1] }),
      since: arg.query(Type.Date()).default(new Date(0)),
      ids: arg.query(List(Integer()), { separator: '|' }),
      filter: arg.query('filter', Shape({ a: Text() })).optional(),
      whole: arg.query(Shape({ q: Text(), tags: Optional(List(Text())) })),
      trace: arg.firstOf(arg.header('x-trace'), arg.cookie('trace')),
      form: arg.query().attempt()
    },
    { url: '/:id', schema: { summary: 'Mine', querystring: Shape({ own: Text() }) } }
  )

  t.strictSame(names(operation), [
    'query own!',
    'path id!',
    'header tenant!',
    'query size',
    'query since',
    'query ids!',
    'query filter',
    'query q!',
    'query tags',
    'header x-trace',
    'cookie trace',
    'query form'
  ])
  t.match(Object.fromEntries(operation.parameters.map(parameter => [parameter.name, parameter])), {
    id: { schema: { type: 'string', pattern: String } },
    size: {
      description: 'Rows',
      deprecated: true,
      examples: { example1: { value: 1 } },
      schema: { type: 'integer', default: 5, exclusiveMinimum: 0 }
    },
    since: { schema: { type: 'string', format: 'date-time', default: '1970-01-01T00:00:00.000Z' } },
    ids: { style: 'pipeDelimited', explode: false },
    filter: { style: 'deepObject', explode: true },
    tags: { style: 'form', explode: true },
    'x-trace': { description: 'Send this or cookie `trace`.' }
  })
  t.strictSame(
    [operation.summary, Object.keys(operation.responses)],
    ['Mine', ['200', '400', '403', '404']]
  )
})

t.test('bodies', async t => {
  const bodyOf = async (args, options) => (await operationOf(t, args, options)).requestBody
  const object = (properties, required) => ({
    type: 'object',
    properties,
    ...(required && { required })
  })
  const [string, integer, binary] = [
    { type: 'string' },
    { type: 'integer' },
    { type: 'string', format: 'binary' }
  ]

  t.strictSame(
    await bodyOf({
      city: arg.body('address.city', Text()),
      n: arg.body('n', Integer()).optional()
    }),
    {
      required: true,
      content: {
        'application/json': {
          schema: object({ address: object({ city: string }, ['city']), n: integer }, ['address'])
        }
      }
    }
  )
  t.strictSame(
    await bodyOf({ title: arg.form().optional(), photo: arg.file({ types: ['image/png'] }) }),
    {
      required: true,
      content: {
        'multipart/form-data': {
          schema: object({ title: string, photo: binary }, ['photo']),
          encoding: { photo: { contentType: 'image/png' } }
        }
      }
    }
  )
  const either = await bodyOf({
    v: arg.firstOf(arg.body(Shape({ a: Text() })), arg.form(Shape({ a: Text() })))
  })
  t.strictSame(
    [either.required, Object.values(either.content).map(media => media.schema)],
    [true, Array(3).fill(object({ a: string }, ['a']))]
  )
  t.strictSame(
    await bodyOf(
      { v: arg.select(arg.path('kind'), { a: arg.body(Text()), b: arg.body(Integer()) }) },
      { url: '/:kind' }
    ),
    {
      required: true,
      content: { 'application/json': { schema: { anyOf: [string, integer] } } }
    }
  )
  t.match(await bodyOf({ id: arg.firstOf(arg.query(), arg.body('id')) }), { required: false })
})

t.test('a selector lists its keys', async t => {
  const { parameters } = await operationOf(t, {
    v: arg.select(arg.query('kind'), {
      a: arg.query('x'),
      b: arg.object({ x: arg.query(), y: arg.query() })
    })
  })
  t.strictSame(
    [names({ parameters }), parameters[0].schema],
    [['query kind!', 'query x!', 'query y'], { type: 'string', enum: ['a', 'b'] }]
  )
  const { requestBody } = await operationOf(t, {
    v: arg.select(arg.body('kind'), { a: arg.value(1) })
  })
  t.strictSame(requestBody.content['application/json'].schema.properties, { kind: { enum: ['a'] } })
})

t.test('a default that .optional() comes before is not listed', async t => {
  const { parameters } = await operationOf(t, {
    a: arg.query(Integer({ default: 3 })).optional(),
    b: arg.query(Integer({ default: 3 }))
  })
  t.strictSame(
    parameters.map(({ schema }) => schema.default),
    [undefined, 3]
  )
})

t.test('security', async t => {
  const [Token, Key] = [bearer(() => true), apiKey({ keys: ['a'] })]
  const securityOf = async args => (await operationOf(t, args)).security
  t.strictSame(
    await securityOf({
      who: arg.firstOf(Token, Key),
      other: apiKey({ header: 'Other', keys: ['a'] })
    }),
    [
      { bearer: [], apiKey2: [] },
      { apiKey: [], apiKey2: [] }
    ]
  )
  t.strictSame(await securityOf({ who: bearer(() => true, { optional: true }) }), [
    { bearer: [] },
    {}
  ])
  const operation = await operationOf(t, { Key, Token })
  t.strictSame(
    [operation.parameters, Object.keys(operation.responses)],
    [undefined, ['200', '401']]
  )
})

t.test('the envelope, the mask and problem details', async t => {
  const schema = { response: { 200: Shape({ id: Integer() }) } }
  const wrapping = [response, { envelope: { data: 'result' }, fields: {} }]
  for (const companions of [
    [errors, wrapping],
    [wrapping, errors]
  ]) {
    const operation = await operationOf(t, { q: arg.query() }, { schema, companions })
    const dataOf = status =>
      operation.responses[status].content['application/json'].schema.properties.result
    t.match(
      [names(operation), dataOf(200), dataOf(400)],
      [
        ['query q!', 'query fields'],
        { properties: { id: {} } },
        { $ref: '#/components/schemas/Problem' }
      ]
    )
  }
  const bare = await operationOf(
    t,
    { q: arg.query() },
    { schema, companions: [wrapping, errors], config: { response: { envelope: false } } }
  )
  t.match(bare.responses, {
    200: { content: { 'application/json': { schema: { properties: { id: {} } } } } },
    400: { content: { 'application/problem+json': {} } }
  })
})

t.test("in either order, under another name, in YAML, and through the app's transform", async t => {
  const transform = ({ schema, url }) =>
    url === '/rebuilt/:id'
      ? { schema: { tags: ['rebuilt'] }, url }
      : { schema: { ...schema, tags: ['kept'] }, url: `/v1${url}` }
  const decorator = CAN_RENAME ? 'docs' : 'swagger'
  const plugins = [[fastifyArgs], [swagger, { ...OPENAPI, decorator, transform }]]
  for (const order of [plugins, plugins.toReversed()]) {
    const app = Fastify()
    for (const plugin of order) await app.register(...plugin)
    const args = { n: arg.query(Integer()) }
    app
      .get('/a', { schema: { args } }, async ({ query }) => query)
      .get('/rebuilt/:id', { schema: { args } }, ok)
      .get('/hidden', { schema: { args, hide: true } }, ok)
    app.register(
      async scope => {
        scope.addArgs(args).get('/', ok)
      },
      { prefix: '/scoped' }
    )
    await app.ready()

    t.match(app[decorator]({ yaml: true }), /\n {8}- name: n\n {10}in: query\n/)
    const { paths } = app[decorator]()
    t.strictSame(
      Object.entries(paths).map(([path, { get }]) => [path, get.tags[0], ...names(get)]),
      [
        ['/v1/a', 'kept', 'query n!'],
        ['/rebuilt/{id}', 'rebuilt', 'path id!', 'query n!'],
        ['/v1/scoped/', 'kept', 'query n!']
      ]
    )
    t.notMatch(JSON.stringify(app[decorator]()), /x-fastify-args/)
    t.strictSame(
      [(await app.inject('/a?n=1&x=2')).json(), (await app.inject('/a?n=0x1')).statusCode],
      [{ n: '1', x: '2' }, 400],
      'what the route takes is unchanged'
    )
  }
})

for (const version of ['2.0', '3.0.3', '3.1.0']) {
  t.test(`a document with every kind of schema is valid ${version}`, async t => {
    const app = await createApp(t, {
      companions: [
        ...COMPANIONS,
        [swagger, version === '2.0' ? {} : { openapi: { openapi: version } }],
        errors,
        [response, { envelope: true, fields: true }]
      ]
    })
    app.addSchema({
      $id: 'shared',
      type: 'object',
      properties: { n: { type: ['integer', 'null'] } }
    })
    const Everything = Shape({
      tree: Type.Recursive(Self =>
        Shape({ children: List(Self), parent: Optional({ ...Self, description: 'Above' }) })
      ),
      shared: Type.Ref('shared'),
      pair: Type.Tuple([Type.Date(), Type.BigInt({ default: 1n })]),
      record: Type.Record(
        Text(),
        Union([Type.Null(), Type.Number({ exclusiveMaximum: 1, examples: [0] })])
      ),
      both: Type.Intersect([Shape({ a: Literal('a') }), Shape({ b: Type.RegExp(/b/) })], {
        unevaluatedProperties: false
      }),
      colour: Type.Enum({ a: 'a', b: 'b' }, { errorMessage: 'no' }),
      odd: Type.Unsafe({
        type: ['string', 'array'],
        not: { const: 'a' },
        if: { minLength: 1 },
        then: { maxLength: 2 }
      }),
      never: Optional(Type.Never())
    })
    app.route({
      method: ['GET', 'POST'],
      url: '/json/:car/*',
      schema: {
        args: {
          user: bearer(() => true),
          year: arg.matrix(Integer(), { of: 'car' }),
          tail: arg.path('*'),
          v: arg.body(Everything).optional()
        }
      },
      handler: ok
    })
    app.post(
      '/form',
      {
        schema: {
          args: {
            files: arg.files(),
            form: arg.form(Shape({ meta: Shape({ a: Text() }), tags: List(Text()) })),
            all: arg.query(Type.Record(Text(), Text())),
            f: arg.query('f', Shape({ a: Integer() })),
            c: arg.cookie()
          }
        }
      },
      ok
    )
    app.post('/hook', { schema: { args: { raw: signedBody({ header: 'Sig', secret: 'a' }) } } }, ok)
    await app.ready()

    const validator = new Validator()
    t.strictSame(await validator.validate(JSON.parse(JSON.stringify(app.swagger()))), {
      valid: true
    })
    t.doesNotThrow(() => validator.resolveRefs())
    t.match(JSON.stringify(app.swagger()), /"children"/)
    t.notMatch(JSON.stringify(app.swagger()), /"(Date|bigint|RegExp|errorMessage)"/)
  })
}

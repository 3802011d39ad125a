import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import { itemRange, pageable } from 'fastify-args/paging'
import { apiKey } from 'fastify-args/security'
import t from 'tap'
import { FORM_TYPE, JSON_TYPE } from '../helpers.js'
import { documentOf, ok, parameterNames, schemaIn, VERSIONS } from './helpers.js'

const { Array: List, Integer, Literal, Object: Shape, Optional, String: Text, Union } = Type

async function operationOf(t, args, { url = '/', method = 'post', schema, version } = {}) {
  const declare = app => app[method](url, { schema: { ...schema, args } }, ok)
  return Object.values((await documentOf(t, declare, { version })).paths)[0][method]
}

const byName = ({ parameters }) => Object.fromEntries(parameters.map(each => [each.name, each]))

t.setTimeout(120_000)

t.test('json: true is content, in a parameter or a form', async t => {
  const Filter = Shape({ a: Integer() }, { examples: [{ a: 1 }] })
  const args = Object.fromEntries(
    ['query', 'header', 'cookie', 'form'].map(source => [
      source,
      arg[source](Filter, { json: true })
    ])
  )
  const { parameters, requestBody } = await operationOf(t, args)
  for (const parameter of parameters) {
    t.strictSame(Object.keys(parameter), ['name', 'in', 'required', 'content'])
    t.match(parameter.content[JSON_TYPE], { example: { a: 1 }, schema: { required: ['a'] } })
  }
  t.equal(parameters.length, 3)
  t.strictSame(requestBody.content[FORM_TYPE].encoding, { form: { contentType: JSON_TYPE } })

  const old = await operationOf(t, args, { version: '2.0' })
  t.match(byName(old), {
    query: { type: 'string' },
    header: { type: 'string' },
    form: { type: 'string' }
  })
})

t.test('a list that no style can write is text, with its separator named', async t => {
  const ids = arg.header(List(Integer(), { examples: [[1, 2]] }), { separator: '|' })
  t.match((await operationOf(t, { ids })).parameters, [
    {
      description: 'A list, with `|` between the items.',
      example: '1|2',
      schema: { type: 'string' }
    }
  ])
})

for (const version of VERSIONS) {
  t.test(`examples and the descriptions of literals are kept in ${version}`, async t => {
    const State = Union([
      Literal('open', { description: 'Not done' }),
      Literal('shut', { title: 'Done' })
    ])
    const { one, two, own, state } = byName(
      await operationOf(
        t,
        {
          one: arg.query(Integer({ examples: [0] })),
          two: arg.header(Text({ examples: ['a', 'b'] })),
          own: arg.query(Text({ examples: ['a'] })).openapi({ example: 'mine' }),
          state: arg.query(State)
        },
        { version }
      )
    )
    t.strictSame([one.example, own.example], [0, 'mine'])
    t.strictSame(two.examples, { example1: { value: 'a' }, example2: { value: 'b' } })
    t.strictSame(state.schema, {
      type: 'string',
      enum: ['open', 'shut'],
      anyOf: [
        { enum: ['open'], description: 'Not done' },
        { enum: ['shut'], title: 'Done' }
      ],
      'x-enum-descriptions': ['Not done', 'Done']
    })
  })
}

t.test('hide leaves inputs out, unless another argument shows them', async t => {
  const hidden = argument => argument.openapi({ hide: true })
  const Tenant = arg.resolve({ tenant: arg.header() }, () => 1)
  const operation = await operationOf(
    t,
    {
      debug: hidden(arg.query().optional()),
      id: hidden(arg.path(Integer())),
      inner: hidden(arg.resolve({ Tenant, secret: arg.header() }, () => 1)),
      Tenant,
      key: hidden(apiKey({ keys: ['a'] })),
      body: hidden(arg.body('a'))
    },
    { url: '/:id' }
  )
  t.strictSame(parameterNames(operation), ['path id!', 'header tenant!'])
  t.strictSame([operation.requestBody, operation.security], [undefined, undefined])

  const { requestBody } = await operationOf(t, {
    a: arg.body('a').optional(),
    b: hidden(arg.body('b'))
  })
  t.strictSame(
    [requestBody.required, Object.keys(schemaIn(requestBody).properties)],
    [false, ['a']]
  )
})

t.test('an upload may be too large or of the wrong type', async t => {
  const statusesOf = async args => Object.keys((await operationOf(t, args)).responses)
  t.strictSame(await statusesOf({ photo: arg.file() }), ['200', '400', '413', '415'])
  t.strictSame(await statusesOf({ photo: arg.form() }), ['200', '400'])
})

t.test('response headers go on each success, where the route has not said its own', async t => {
  for (const version of ['2.0', ...VERSIONS]) {
    const headers = { link: { type: 'string', description: 'Mine' } }
    const schema = { response: { 200: List(Text()), 206: { ...List(Text()), headers } } }
    const { responses } = await operationOf(t, { paging: pageable() }, { schema, version })
    const names = status =>
      Object.keys(responses[status].headers ?? {})
        .map(name => name.toLowerCase())
        .sort()
    t.strictSame([names(200), names(400)], [['link', 'x-has-next-page', 'x-total-count'], []])
    t.strictSame([names(206), responses[206].headers.link.description], [names(200), 'Mine'])
  }
  const { responses } = await operationOf(t, { range: itemRange() })
  t.match(Object.keys(responses[200].headers).join(), /content-range/i)
})

t.test('arg.param is listed in each place where it may be sent', async t => {
  const operation = await operationOf(
    t,
    { id: arg.param(Integer()), q: arg.param().openapi({ description: 'A word.' }) },
    { url: '/:id' }
  )
  t.strictSame(parameterNames(operation), ['path id!', 'query q'])
  t.equal(byName(operation).q.description, 'A word. Send this or form `q` or body `q`.')
  t.equal(operation.requestBody.required, false)
  for (const type of [JSON_TYPE, FORM_TYPE]) {
    const { properties, required } = operation.requestBody.content[type].schema
    t.strictSame([Object.keys(properties), required], [['q'], undefined])
  }

  const whole = await operationOf(
    t,
    { all: arg.param(Shape({ id: Integer(), q: Text() })) },
    { url: '/:id' }
  )
  t.strictSame(parameterNames(whole), ['path id!', 'query q'])
  t.strictSame(Object.keys(schemaIn(whole.requestBody).properties), ['q'])
})

t.test('a merge patch promises no defaults', async t => {
  const type = 'application/merge-patch+json'
  const body = arg.body(Shape({ n: Optional(Integer({ default: 1 })) }), { types: [type] })
  const { content } = (await operationOf(t, { body }, { method: 'patch' })).requestBody
  t.strictSame(
    [JSON_TYPE, type].map(each => content[each].schema.properties.n.default),
    [1, undefined]
  )
})

t.test("a transaction's inputs and the app's own not-found error are there", async t => {
  const operation = await operationOf(t, {
    tx: arg.transaction({ tenant: arg.header() }, (_, { use }) => use(1)),
    item: arg.resolve({}, () => 1).orNotFound(() => t.fail('is for a request'))
  })
  t.strictSame(
    [parameterNames(operation), Object.keys(operation.responses)],
    [['header tenant!'], ['200', '400', '404']]
  )
})

t.test('a key in a cookie is a header in Swagger 2.0', async t => {
  const args = { key: apiKey({ cookie: 'sid', keys: ['a'] }) }
  const declare = app => app.get('/', { schema: { args } }, ok)
  const { securityDefinitions } = await documentOf(t, declare, { version: '2.0' })
  t.strictSame(Object.values(securityDefinitions), [
    { type: 'apiKey', in: 'header', name: 'Cookie', description: 'sid=<key>' }
  ])
})

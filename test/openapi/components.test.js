import { Type } from '@sinclair/typebox'
import { addOperationHook, arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import response from 'fastify-args/response'
import t from 'tap'
import { documentedApp, documentOf, ok, ref, schemaIn, VERSIONS } from './helpers.js'

const { Array: List, Integer, Literal, Object: Shape, Optional, String: Text, Union } = Type
const BY_ID = { refResolver: { buildLocalReference: schema => schema.$id } }

const componentNames = document => Object.keys(document.components.schemas).sort()
const requestOf = (document, path) => schemaIn(document.paths[path].post.requestBody)
const replyOf = (document, path, status = 200) =>
  schemaIn(document.paths[path].post.responses[status])

/** Declares a route that takes one schema and gives another. */
function echo(app, url, takes, gives = takes) {
  return app.post(url, { schema: { args: { v: arg.body(takes) }, response: { 200: gives } } }, ok)
}

t.setTimeout(120_000)

for (const version of VERSIONS) {
  t.test(`a shared schema has swagger's name, however it is used, in ${version}`, async t => {
    const User = Shape({ born: Type.Unsafe({ type: ['integer', 'null'] }) }, { $id: 'User' })
    const declare = app => {
      app.addSchema({ $id: 'Unused', type: ['string', 'null'] }).addSchema(User)
      echo(app, '/ref', { $ref: 'User#' })
      echo(app, '/itself', User)
      echo(app, '/list', List(User))
      app.post('/plain', { schema: { body: User, response: { 200: User } } }, ok)
    }
    for (const [options, user, unused] of [
      [{}, 'def-1', 'def-0'],
      [BY_ID, 'User', 'Unused']
    ]) {
      const document = await documentOf(t, declare, { version, ...options })
      t.strictSame(componentNames(document), [unused, user])
      for (const path of ['/ref', '/itself', '/plain']) {
        t.strictSame([requestOf(document, path), replyOf(document, path)], [ref(user), ref(user)])
      }
      const list = { type: 'array', items: ref(user) }
      t.strictSame([requestOf(document, '/list'), replyOf(document, '/list')], [list, list])
    }
  })

  t.test(`a schema with an $id is one component, recursive or not, in ${version}`, async t => {
    const Tree = Type.Recursive(Self => Shape({ children: List(Self) }), { $id: 'Tree' })
    const Owner = Shape({ name: Text() }, { $id: 'Owner' })
    const Pet = Shape({ owner: Owner, vet: Optional(Owner) }, { $id: 'Pet' })
    const declare = app => {
      echo(app, '/tree', Tree)
      echo(app, '/forest', List(Tree))
      echo(app, '/pet', Pet)
    }
    const document = await documentOf(t, declare, { version, ...BY_ID })
    const { schemas } = document.components
    t.strictSame(componentNames(document), ['Owner', 'Pet', 'Tree'])
    t.strictSame(schemas.Tree.properties.children.items, ref('Tree'))
    t.strictSame(schemas.Pet.properties, { owner: ref('Owner'), vet: ref('Owner') })
    t.strictSame(
      ['/tree', '/forest', '/pet'].flatMap(path =>
        [requestOf, replyOf].map(of => of(document, path))
      ),
      [ref('Tree'), { type: 'array', items: ref('Tree') }, ref('Pet')].flatMap(one => [one, one])
    )

    const numbered = await documentOf(t, declare, { version })
    t.strictSame(componentNames(numbered), ['Pet', 'def-0', 'def-1'], 'swagger numbers inner ones')
    t.match(numbered.components.schemas, {
      'def-0': { title: 'Tree' },
      'def-1': { title: 'Owner' }
    })
  })
}

t.test('different schemas with one $id stay apart', async t => {
  const item = type => Shape({ id: { type } }, { $id: 'Item' })
  const document = await documentOf(t, app => {
    for (const type of ['string', 'integer']) {
      echo(app, `/inline/${type}`, item(type))
      app.register(async scope => {
        scope.addSchema({ $id: 'Id', type })
        scope.addSchema({ $id: 'Row', type: 'object', properties: { id: { $ref: 'Id#' } } })
        echo(scope, `/scoped/${type}`, { $ref: 'Row#' })
      })
    }
  })
  const open = schema => document.components.schemas[schema.$ref?.split('/').at(-1)] ?? schema
  for (const type of ['string', 'integer']) {
    for (const path of [`/inline/${type}`, `/scoped/${type}`]) {
      t.strictSame(requestOf(document, path), replyOf(document, path))
      t.equal(open(open(requestOf(document, path)).properties.id).type, type, path)
    }
  }
})

t.test('definitions are components, so a document grows no faster than its schemas', async t => {
  // Written in place, the last of these would hold the first a million times.
  const definitions = { level0: { type: 'string' } }
  for (let level = 1; level <= 20; level++) {
    const below = () => ({ $ref: `#/definitions/level${level - 1}` })
    definitions[`level${level}`] = { type: 'object', properties: { a: below(), b: below() } }
  }
  const app = await documentedApp(t, app => {
    app.addSchema({ $id: 'events', definitions })
    app.post(
      '/',
      { schema: { args: { v: arg.body({ $ref: 'events#/definitions/level20' }) } } },
      ok
    )
  })
  const document = app.swagger()
  t.match(requestOf(document, '/').$ref, /level20$/)
  t.equal(componentNames(document).length, 22)
})

t.test('a named schema in a parameter or a form keeps its name', async t => {
  const Colour = Union([Literal('red'), Literal('blue')], { $id: 'Colour', default: 'red' })
  const Order = Shape({ colours: List(Colour) }, { $id: 'Order' })
  const declare = app => {
    const args = { a: arg.query(Colour), b: arg.query(Colour).optional(), order: arg.form(Order) }
    app.post('/', { schema: { args } }, ok)
  }
  const { parameters, requestBody } = (await documentOf(t, declare)).paths['/'].post
  t.strictSame(
    parameters.map(({ schema }) => schema),
    [ref('Colour'), { type: 'string', enum: ['red', 'blue'] }]
  )
  t.strictSame(requestBody.content['multipart/form-data'], {
    schema: ref('Order'),
    encoding: { colours: { style: 'form', explode: true } }
  })

  const old = await documentOf(t, declare, { version: '2.0' })
  t.match(old.paths['/'].post.parameters, [
    { name: 'a', type: 'string', enum: ['red', 'blue'], default: 'red' },
    { name: 'b' },
    { name: 'colours', in: 'formData', collectionFormat: 'multi', items: { enum: ['red', 'blue'] } }
  ])
})

t.test('a default waives a required key, unless a response has the model too', async t => {
  const named = $id => Shape({ size: Integer({ default: 1 }) }, { $id })
  const { components } = await documentOf(t, app => {
    echo(app, '/a', named('Both'), Shape({}))
    echo(app, '/b', named('Request'), named('Both'))
  })
  t.strictSame(
    [components.schemas.Request.required, components.schemas.Both.required],
    [undefined, ['size']]
  )
})

t.test('with defaults: false, no default is promised', async t => {
  const Settings = Shape({ theme: Optional(Text({ default: 'dark' })) }, { $id: 'Settings' })
  const Plain = Shape({ name: Optional(Text()) }, { $id: 'Plain' })
  const document = await documentOf(t, app => {
    for (const defaults of [false, true]) {
      const args = {
        body: arg.body(Shape({ settings: Settings, plain: Plain }), { defaults }),
        query: arg.query(Settings, { defaults })
      }
      app.post(`/${defaults}`, { schema: { args } }, ok)
    }
  })
  const { schemas } = document.components
  t.strictSame(requestOf(document, '/false').properties, {
    settings: ref('SettingsWithoutDefaults'),
    plain: ref('Plain')
  })
  t.strictSame(requestOf(document, '/true').properties, {
    settings: ref('Settings'),
    plain: ref('Plain')
  })
  t.strictSame(schemas.SettingsWithoutDefaults.properties.theme, { type: 'string' })
  t.equal(schemas.Settings.properties.theme.default, 'dark')
  t.strictSame(
    ['/false', '/true'].map(path => document.paths[path].post.parameters[0].schema.default),
    [undefined, 'dark']
  )
})

t.test('a discriminator maps its tags to the components', async t => {
  const pet = (kind, options) => Shape({ kind: Literal(kind) }, options)
  const discriminator = { propertyName: 'kind' }
  const document = await documentOf(t, app => {
    app.addSchema(pet('cat', { $id: 'Cat' }))
    const mapping = { cat: 'Cat#', fish: '#/components/schemas/Fish' }
    const bodies = {
      '/given': {
        oneOf: [{ $ref: 'Cat#' }, pet('fish')],
        discriminator: { ...discriminator, mapping }
      },
      '/derived': Union([Type.Ref('Cat'), pet('dog', { $id: 'Dog' })], { discriminator }),
      '/unnamed': Union([pet('ant'), pet('bee')], { discriminator })
    }
    for (const [url, body] of Object.entries(bodies)) echo(app, url, body, Shape({}))
  })
  const [cat, dog, fish] = ['def-0', 'Dog', 'Fish'].map(ref)
  t.strictSame(requestOf(document, '/given'), {
    oneOf: [cat, fish],
    discriminator: { propertyName: 'kind', mapping: { cat: cat.$ref, fish: fish.$ref } }
  })
  t.strictSame(requestOf(document, '/derived').discriminator.mapping, {
    cat: cat.$ref,
    dog: dog.$ref
  })
  t.strictSame(requestOf(document, '/unnamed').discriminator, discriminator)
})

t.test('what hooks add is a component once, in the dialect of the document', async t => {
  const Limit = {
    $id: 'Limit',
    type: 'object',
    properties: { wait: { type: ['integer', 'null'] } }
  }
  const declare = app => {
    addOperationHook(app, ({ responses }) => {
      responses[429] = { description: 'Slow down', content: { 'text/json': { schema: Limit } } }
    })
    echo(app, '/a', Shape({}, { $id: 'Problem' }), Text())
    echo(app, '/b', Text())
  }
  const document = await documentOf(t, declare, { version: '3.0.3', plugins: [errors] })
  const { schemas } = document.components
  for (const path of ['/a', '/b']) {
    t.strictSame(
      [replyOf(document, path, 400), replyOf(document, path, 429)],
      [ref('Problem2'), ref('Limit')]
    )
  }
  t.strictSame(schemas.Limit.properties.wait, { type: 'integer', nullable: true })
  t.ok('errors' in schemas.Problem2.properties, "the app's own Problem is another")
  t.equal(Limit.$id, 'Limit', "the hook's object is untouched")

  for (const version of ['2.0', ...VERSIONS]) {
    const plugins = [errors, [response, { envelope: true }]]
    const text = JSON.stringify(await documentOf(t, declare, { version, plugins }))
    t.equal(text.match(/"detail":/g).length, 1)
    t.notMatch(text, '$id')
  }
})

t.test('nothing of a hidden route is published', async t => {
  const Secret = Shape({}, { $id: 'Secret' })
  const document = await documentOf(t, app => {
    const key = arg.header().openapi({ security: { secretKey: { type: 'http', scheme: 'basic' } } })
    const schema = {
      hide: true,
      args: { key, v: arg.body(Secret) },
      response: { 200: List(Secret) }
    }
    app.post('/hidden', { schema }, ok)
  })
  t.strictSame([document.paths, document.components], [{}, { schemas: {} }])
})

t.test('a response that no request could carry is left to swagger', async t => {
  const Odd = Shape({ a: Text({ madeUp: true }) }, { $id: 'Odd' })
  const Headed = Shape(
    { a: Text() },
    { $id: 'Headed', description: 'Fine', headers: { etag: Text() } }
  )
  const app = await documentedApp(t, app => {
    echo(app, '/odd', Text(), Odd)
    echo(app, '/inner', Text(), List(Odd))
    echo(app, '/headed', Text(), Headed)
  })
  const document = app.swagger()
  const { items } = replyOf(document, '/inner')
  const inner = document.components.schemas[items.$ref?.split('/').at(-1)] ?? items
  t.match(inner, { properties: { a: { madeUp: true } } })
  t.match(replyOf(document, '/odd'), { properties: { a: { madeUp: true } } })
  t.match(document.paths['/headed'].post.responses[200], {
    description: 'Fine',
    headers: { etag: {} }
  })
  t.strictSame(replyOf(document, '/headed'), ref('Headed'))
})

t.test('a discriminator stays beside the properties that its branches share', async t => {
  const schema = {
    type: 'object',
    required: ['kind'],
    properties: { kind: { type: 'string' } },
    oneOf: ['a', 'b'].map(kind => ({ $id: kind, properties: { kind: { const: kind } } })),
    discriminator: { propertyName: 'kind' }
  }
  const document = await documentOf(t, app => echo(app, '/', schema, Text()))
  t.strictSame(requestOf(document, '/'), {
    ...schema,
    oneOf: [ref('a'), ref('b')],
    discriminator: { propertyName: 'kind', mapping: { a: ref('a').$ref, b: ref('b').$ref } }
  })
})

t.test("a hook may put a model inside a route's own schema, or bring definitions", async t => {
  const definitions = { Meta: { type: 'object' } }
  const document = await documentOf(t, app => {
    addOperationHook(app, ({ responses }) => {
      Object.assign(schemaIn(responses[200]).properties, {
        links: { $id: 'Links', type: 'object' },
        more: { type: 'array', items: { $ref: '#/definitions/Meta' }, definitions }
      })
    })
    echo(app, '/', Text(), Shape({ own: Text() }))
  })
  t.strictSame(replyOf(document, '/').properties, {
    own: { type: 'string' },
    links: ref('Links'),
    more: { type: 'array', items: ref('Meta') }
  })
})

import { arg } from 'fastify-args'
import { bearer } from 'fastify-args/security'
import * as provider from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import {
  documentedApp,
  documentOf,
  ok,
  parameterNames,
  ref,
  schemaIn,
  VERSIONS
} from './helpers.js'

const Address = z.object({ city: z.string() }).meta({ id: 'Address' })
const Tree = z
  .object({
    get children() {
      return z.array(Tree)
    }
  })
  .meta({ id: 'Tree' })
const Size = z.object({ n: z.string().transform(Number).pipe(z.number()) }).meta({ id: 'Size' })
const Order = z.object({ size: Size, to: Address }).meta({ id: 'Order' })
const MODELS = { Address, Tree, Order }

const HOOKS = {
  transform: provider.jsonSchemaTransform,
  transformObject: provider.jsonSchemaTransformObject
}

t.setTimeout(120_000)

t.test("a schema's meta({ id }) names one component", async t => {
  const { paths, components } = await documentOf(t, app => {
    for (const [name, model] of Object.entries(MODELS)) {
      app.post(`/${name}`, { schema: { args: { one: arg.body(model) } } }, ok)
      app.put(`/${name}`, { schema: { args: { many: arg.body(z.array(model)) } } }, ok)
    }
  })
  t.strictSame(Object.keys(components.schemas).sort(), ['Address', 'Order', 'Size', 'Tree'])
  t.strictSame(components.schemas.Order.properties, { size: ref('Size'), to: ref('Address') })
  for (const name of Object.keys(MODELS)) {
    const { post, put } = paths[`/${name}`]
    t.strictSame(
      [schemaIn(post.requestBody), schemaIn(put.requestBody).items],
      [ref(name), ref(name)]
    )
  }
})

function declareWithProvider(app) {
  app.setValidatorCompiler(provider.validatorCompiler)
  app.setSerializerCompiler(provider.serializerCompiler)
  for (const [name, model] of Object.entries(MODELS)) {
    const args = {
      who: bearer(() => true),
      id: arg.path(z.int()),
      trace: arg.header(),
      model: arg.body(model)
    }
    const querystring = z.object({ own: z.string() })
    app.post(`/${name}/:id`, { schema: { args, querystring, response: { 200: model } } }, ok)
  }
}

for (const version of VERSIONS) {
  t.test(`beside the hooks of fastify-type-provider-zod in ${version}`, async t => {
    const { paths } = await documentOf(t, declareWithProvider, { version, ...HOOKS })
    const modelsOf = ({ post }) => [schemaIn(post.requestBody), schemaIn(post.responses[200])]
    t.strictSame(Object.values(paths).map(modelsOf), [
      [ref('Address'), ref('Address')],
      [ref('Tree'), ref('Tree')],
      // What an Order takes is not what it gives.
      [ref('OrderInput'), ref('Order')]
    ])
    const { post } = paths['/Tree/{id}']
    t.strictSame(parameterNames(post), ['query own!', 'path id!', 'header trace!'])
    t.strictSame([post.parameters[1].schema.type, post.security], ['integer', [{ bearer: [] }]])
  })
}

t.test('the YAML says the same', async t => {
  const app = await documentedApp(t, declareWithProvider, HOOKS)
  const yaml = app.swagger({ yaml: true })
  t.match(yaml, /requestBody:[^$]+\$ref: "#\/components\/schemas\/OrderInput"/)
  t.match(yaml, 'name: trace')
})

const Visit = z.object({ at: z.date(), count: z.bigint(), to: Address }).meta({ id: 'Visit' })
const Trip = z.object({ visits: z.array(Visit) }).meta({ id: 'Trip' })

t.test("a request keeps its dates and bigints under the provider's transformObject", async t => {
  const declare = app => app.post('/', { schema: { args: { trip: arg.body(Trip) } } }, ok)
  for (const hooks of [HOOKS, { transformObject: HOOKS.transformObject }]) {
    const { paths, components } = await documentOf(t, declare, hooks)
    const { TripRequest, VisitRequest } = components.schemas
    t.strictSame(schemaIn(paths['/'].post.requestBody), ref('TripRequest'))
    t.strictSame(TripRequest.properties.visits.items, ref('VisitRequest'))
    t.match(VisitRequest.properties, {
      at: { type: 'string', format: 'date-time' },
      count: { type: 'string', pattern: String },
      to: ref('Address')
    })
    const yaml = (await documentedApp(t, declare, hooks)).swagger({ yaml: true })
    t.match(yaml, /requestBody:[^$]+\$ref: "#\/components\/schemas\/TripRequest"/)
    t.match(yaml, /VisitRequest:[^$]+format: date-time/)
  }
})

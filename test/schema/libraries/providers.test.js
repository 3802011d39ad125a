// Arguments beside the type providers, which go on validating other parts and serializing replies.
import swagger from '@fastify/swagger'
import * as provider5 from '@fastify/type-provider-typebox'
import { Validator } from '@seriousme/openapi-schema-validator'
import { arg } from 'fastify-args'
import * as zodProvider from 'fastify-type-provider-zod'
import t from 'tap'
import * as provider6 from 'type-provider-typebox-6'
import { z } from 'zod'
import { createApp, json } from '../../helpers.js'
import { KITS } from './kits.js'

function typeboxProvider({ Type, TypeBoxValidatorCompiler }, kit) {
  return {
    kit,
    setup: app => app.setValidatorCompiler(TypeBoxValidatorCompiler),
    headers: Type.Object({ tenant: Type.String({ minLength: 2 }) }),
    reply: Type.Object({ name: Type.String(), page: Type.Integer() })
  }
}

const PROVIDERS = {
  'type-provider-typebox 5': typeboxProvider(provider5, KITS['TypeBox 0.34']),
  'type-provider-typebox 6': typeboxProvider(provider6, KITS['typebox 1']),
  'type-provider-zod': {
    kit: KITS.Zod,
    transform: zodProvider.jsonSchemaTransform,
    setup(app) {
      app.setValidatorCompiler(zodProvider.validatorCompiler)
      app.setSerializerCompiler(zodProvider.serializerCompiler)
    },
    headers: z.object({ tenant: z.string().min(2) }),
    reply: z.object({ name: z.string(), page: z.int() })
  }
}

for (const [name, { kit, setup, transform, headers, reply }] of Object.entries(PROVIDERS)) {
  t.test(name, async t => {
    const openapi = { openapi: '3.1.0' }
    const app = await createApp(t, { companions: [[swagger, { openapi, transform }]] })
    setup(app)
    const args = { page: arg.query(kit.page), filter: arg.body(kit.filter) }
    app.post('/', { schema: { args, headers, response: { 200: reply } } }, async request => {
      const { page, filter } = request.args
      return { name: filter.name, page, password: 'dropped by the serializer' }
    })

    const send = (url, sent, tenant = 'acme') => {
      const { payload, headers } = json(sent)
      return app.inject({ method: 'POST', url, payload, headers: { ...headers, tenant } })
    }
    t.strictSame((await send('/?page=2', { name: 'ann' })).json(), { name: 'ann', page: 2 })
    const refused = await send('/?page=x', { name: 'a' })
    t.equal(refused.statusCode, 400)
    t.match(refused.json().message, /page.*name/)
    t.match((await send('/', { name: 'ann' }, 'a')).json(), { statusCode: 400, message: /tenant/ })

    const document = app.swagger()
    const { parameters, requestBody, responses } = document.paths['/'].post
    t.same(parameters.map(parameter => parameter.name).sort(), ['page', 'tenant'])
    t.match(requestBody.content['application/json'].schema, { required: ['name'] })
    t.match(responses[200].content['application/json'].schema, { required: ['name', 'page'] })
    t.same(await new Validator().validate(structuredClone(document)), { valid: true })
  })
}

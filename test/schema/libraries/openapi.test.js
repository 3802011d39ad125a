import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { arg } from 'fastify-args'
import t from 'tap'
import { z } from 'zod'
import { createApp } from '../../helpers.js'
import { IS_ARKTYPE_2, KITS } from './kits.js'

async function documentOf(t, routes, openapi = '3.1.0') {
  const app = await createApp(t, { companions: [[swagger, { openapi: { openapi } }]] })
  for (const [name, args] of Object.entries(routes)) {
    app.post(`/${name}`, { schema: { args } }, async () => ({}))
  }
  await app.ready()
  return JSON.parse(JSON.stringify(app.swagger()))
}

const bodyOf = (document, name) =>
  document.paths[`/${name}`].post.requestBody.content['application/json'].schema

for (const [library, kit] of Object.entries(KITS)) {
  t.test(`${library}: every schema makes a valid document`, async t => {
    const routes = Object.entries(kit).map(([name, schema]) => [name, { v: arg.body(schema) }])
    for (const version of ['3.0.3', '3.1.0']) {
      const document = await documentOf(t, Object.fromEntries(routes), version)
      t.same(await new Validator().validate(document), { valid: true }, version)
    }
  })

  t.test(`${library}: parameters are described by their input`, async t => {
    const args = {
      filter: arg.query(kit.filter),
      page: arg.header(kit.page),
      big: arg.header(kit.big)
    }
    const { parameters } = (await documentOf(t, { list: args })).paths['/list'].post
    const byName = Object.fromEntries(parameters.map(parameter => [parameter.name, parameter]))
    t.same(
      parameters
        .filter(({ required }) => required)
        .map(({ name }) => name)
        .sort(),
      ['big', 'name']
    )
    // ArkType 2 leaves the default of a property out of its input's JSON Schema.
    const showsDefaults = !(library === 'ArkType' && IS_ARKTYPE_2)
    t.match(byName, {
      name: { schema: { type: 'string', minLength: 2 } },
      pageSize: { schema: { type: 'integer', ...(showsDefaults && { default: 20 }) } },
      page: { schema: { type: 'integer', default: 1 } },
      shout: { schema: { type: 'string' } },
      since: { schema: { type: 'string', format: 'date-time' } },
      email: { schema: { format: 'email' } }
    })
  })
}

t.test("Zod's id makes one component", async t => {
  const User = z.object({ name: z.string().describe('As printed') }).meta({ id: 'User' })
  const Team = z.object({ members: z.array(User) }).readonly()
  const document = await documentOf(t, { user: { v: arg.body(User) }, team: { v: arg.body(Team) } })
  const reference = { $ref: '#/components/schemas/User' }
  t.same(bodyOf(document, 'user'), reference)
  t.same(bodyOf(document, 'team').properties.members.items, reference)
  t.notOk(bodyOf(document, 'team').readOnly)
  t.match(document.components.schemas.User, { properties: { name: { description: 'As printed' } } })
})

t.test('a pattern that would lose its flags is left out', async t => {
  const document = await documentOf(t, { code: { v: arg.body(z.string().regex(/^a$/i)) } })
  t.same(bodyOf(document, 'code'), { type: 'string', minLength: 1 })
})

// The document is right, or there is none: never an empty one, nor one with what the app hid.
import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import t from 'tap'
import { changedCopy } from '../changed-copy.js'
import { CAN_RENAME, ok, parameterNames, routesOf } from './helpers.js'

const HOOK = 'lib/util/add-hook.js'
const WRITER = 'lib/spec/openapi/index.js'
const REFUSED = { code: 'FST_ARGS_UNSUPPORTED_DEPENDENCY', message: /@fastify\/swagger/ }

function transform({ schema, url }) {
  delete schema?.headers?.properties['x-internal']
  return { schema, url }
}

async function appWith(t, { create = Fastify, plugin = swagger, options, onRoute }) {
  const app = create()
  t.teardown(() => app.close())
  if (onRoute) app.addHook('onRoute', onRoute)
  await app.register(plugin, { openapi: {}, transform, ...options }).register(fastifyArgs)
  const args = { q: arg.query(), secret: arg.header('x-internal') }
  app.get('/a', { schema: { args } }, ok).get('/b', { schema: { args } }, ok)
  await app.ready()
  return app
}

function isRight(t, app) {
  const document = app.swagger()
  t.strictSame(routesOf(document), ['GET /a', 'GET /b'])
  t.strictSame(parameterNames(document.paths['/b'].get), ['query q!'])
  t.notMatch(app.swagger({ yaml: true }), 'x-internal')
}

function isRefused(t, app) {
  for (const options of [{}, {}, { yaml: true }]) t.throws(() => app.swagger(options), REFUSED)
}

const withSwagger = (t, ...changes) =>
  appWith(t, { plugin: changedCopy(t, '@fastify/swagger', ...changes) })

t.test('swagger loops over a copy of its routes', async t => {
  isRight(t, await withSwagger(t, [WRITER, 'of routes)', 'of [...routes])']))
})

t.test('swagger reads exposeHeadRoutes outside its hook', async t => {
  const app = await withSwagger(
    t,
    [HOOK, /(?:pluginOptions|swaggerConfig)\.exposeHeadRoutes?/g, 'showsHead'],
    [HOOK, 'const routes = []', 'const routes = [], showsHead = pluginOptions.exposeHeadRoutes']
  )
  isRefused(t, app)
})

const UNKNOWN_WALKS = {
  backwards: [WRITER, 'of routes)', 'of routes.toReversed())'],
  'over copies of the options': [HOOK, 'push(routeOptions)', 'push({ ...routeOptions })'],
  'without swaggerTransform': [WRITER, 'swaggerTransform', 'renamed']
}

for (const [name, change] of Object.entries(UNKNOWN_WALKS)) {
  t.test(`swagger walks ${name}`, async t => isRefused(t, await withSwagger(t, change)))
}

t.test('a renamed decorator that is not recognized stops start-up', { skip: !CAN_RENAME }, t => {
  const plugin = changedCopy(t, '@fastify/swagger', [WRITER, '?.yaml', '?.format'])
  return t.rejects(appWith(t, { plugin, options: { decorator: 'docs' } }), REFUSED)
})

t.test('Fastify renames the symbol of its hooks', async t => {
  const create = changedCopy(t, 'fastify', ['lib/symbols.js', "'fastify.hooks'", "'renamed'"])
  isRight(t, await appWith(t, { create }))
})

t.test("the app's own onRoute hook is not taken for swagger's", async t => {
  const seen = []
  function onRoute({ method, url, schema }) {
    if (method === 'HEAD' && this?.initialConfig.exposeHeadRoutes !== true) return
    seen.push(schema.operationId ?? url)
  }
  const app = await appWith(t, { onRoute })
  const declared = [...seen]
  isRight(t, app)
  t.strictSame(seen, declared)
})

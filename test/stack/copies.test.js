import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import * as first from 'fastify-args'
import firstErrors from 'fastify-args/errors'
import t from 'tap'
import { copyOfPackage } from './project.js'

const folder = copyOfPackage(t)
const load = path => import(pathToFileURL(join(folder, 'dist', path, 'index.js')))
const second = await load('lib')
const { default: secondErrors, problem: secondProblem } = await load('plugins/errors')

const echo = async ({ args }) => args
const routeOf = ({ arg }) => ({
  schema: { args: { user: arg.guard({ key: arg.header() }, ({ key }) => key === 'good' && 'ada') } }
})
const statusOf = async (app, url, key) => (await app.inject({ url, headers: { key } })).statusCode

for (const [name, own, other, otherErrors] of [
  ['the copy that was loaded first', first, second, secondErrors],
  ['the copy that was loaded last', second, first, firstErrors]
]) {
  t.test(name, async t => {
    t.test('binds an app of its own', async t => {
      const app = Fastify()
      app.register(own.default)
      app.get('/', routeOf(own), echo)
      t.strictSame([await statusOf(app, '/', 'good'), await statusOf(app, '/', 'bad')], [200, 403])
      t.equal(app.describeArgs()[0].guards.length, 1)
    })

    t.test('still stops a route that no registration covers', async t => {
      const app = Fastify().get('/', routeOf(own), echo)
      await t.rejects(app.ready(), { code: 'FST_ARGS_NOT_REGISTERED' })
    })

    t.test('lets a child scope use the other copy', async t => {
      const app = Fastify({ exposeHeadRoutes: false })
      await app.register(swagger, { openapi: {} }).register(own.default)
      const inner = routeOf(other)
      app.get('/outer', routeOf(own), echo).register(async scope => {
        await scope.register(other.default)
        scope.get('/inner', inner, async request => request.argValue(inner.schema.args.user))
      })
      t.equal((await app.inject({ url: '/inner', headers: { key: 'good' } })).body, 'ada')
      for (const url of ['/outer', '/inner']) {
        t.equal(await statusOf(app, url, 'bad'), 403)
        t.match(app.swagger().paths[url].get.parameters, [{ in: 'header', name: 'key' }])
      }
      t.strictSame(
        app.describeArgs().map(({ guards }) => guards.length),
        [1, 1]
      )
    })

    t.test("refuses the other copy's arguments by name, and never skips them", async t => {
      const foreign = routeOf(other).schema.args
      const mistakes = [
        app => app.get('/', { schema: { args: foreign } }, echo),
        app => app.addArgs(foreign).get('/', echo),
        app =>
          app.addArgs(routeOf(own).schema.args).register(async scope => {
            await scope.register(other.default)
            scope.get('/', echo)
          }),
        app => app.overrideArg(foreign.user, own.arg.value('ada'))
      ]
      for (const mistake of mistakes) {
        const app = await Fastify().register(own.default)
        await t.rejects(async () => mistake(app).ready(), { code: 'FST_ARGS_FOREIGN_ARGUMENT' })
      }
      const misplaced = Fastify().register(own.default).get('/', { args: foreign }, echo)
      await t.rejects(misplaced.ready(), { code: 'FST_ARGS_MISPLACED' })
    })

    t.test("works with the other copy's plugins and hooks", async t => {
      const app = Fastify()
      await app.register(swagger, { openapi: {} }).register(own.default).register(otherErrors)
      other.addOperationHook(app, operation => Object.assign(operation, { summary: 'edited' }))
      let seen
      const onError = async (request, reply, error) => (seen = error)
      app.get('/', { onError, schema: { args: { q: own.arg.query() } } }, echo)

      t.match((await app.inject('/')).json(), { errors: [{ in: 'query', name: 'q' }] })
      t.ok(seen instanceof other.ArgumentError)
      const operation = app.swagger().paths['/'].get
      t.match(operation, { summary: 'edited', parameters: [{ name: 'q' }] })
      t.match(JSON.stringify(operation.responses), /problem\+json/)
    })
  })
}

t.test('a problem, the errors plugin and the core may each be of either copy', async t => {
  const data = { type: 'object', properties: { sku: { type: 'string', format: 'sku' } } }
  const OutOfStock = secondProblem('OUT_OF_STOCK', { status: 409, data })
  for (const [core, errors] of [
    [first, firstErrors],
    [first, secondErrors],
    [second, firstErrors]
  ]) {
    const app = Fastify()
    await app.register(swagger, { openapi: {} })
    await app.register(core.default, { ajv: ajv => ajv.addFormat('sku', /-/) })
    await app.register(errors, { languages: ['de'] })
    const fail = () => Promise.reject(new OutOfStock({ sku: 'a-1', cost: 1 }))
    const item = core.arg.resolve({ n: core.arg.query({ type: 'integer' }) }, fail)
    app.get('/', { schema: { args: { item: item.throws(OutOfStock) } } }, echo)

    t.match((await app.inject('/?n=1')).json(), { status: 409, sku: 'a-1', cost: undefined })
    t.equal((await app.inject('/?n=x')).json().detail, 'query n muss sein: integer')
    t.ok(app.swagger().components.schemas.OutOfStockProblem.properties.sku)
  }
})

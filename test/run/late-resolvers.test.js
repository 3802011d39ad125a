import { execFileSync } from 'node:child_process'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, SLOW } from '../helpers.js'

const Plain = arg.query('q').optional()
const declare = (scope, args = { q: Plain }) =>
  scope.get('/', { schema: { args } }, async () => 'ok')

const ARRIVALS = {
  'under a modifier in an object': (app, Commit) =>
    declare(app, { o: arg.object({ c: Commit.optional() }) }),
  'in a branch': (app, Commit) => declare(app, { c: arg.select(arg.value('a'), { a: Commit }) }),
  'by addArgs, before the route': (app, Commit) => declare(app.addArgs({ c: Commit })),
  'by addArgs, once the route has loaded': async (app, Commit) => {
    await declare(app).after()
    app.addArgs({ c: Commit })
  },
  'by addArgs on the parent of a loaded scope': async (app, Commit) => {
    await app.register(async child => {
      declare(child)
    })
    app.addArgs({ c: Commit })
  },
  'by an override, before the route': (app, Commit) => declare(app.overrideArg(Plain, Commit)),
  'by an override, once the route has loaded': async (app, Commit) => {
    await declare(app).after()
    app.overrideArg(Plain, Commit)
  },
  'by a later onRoute hook': (app, Commit) =>
    declare(
      app.addHook('onRoute', options => {
        options.schema = { args: { ...options.schema.args, c: Commit } }
      })
    )
}

for (const [title, arrive] of Object.entries(ARRIVALS)) {
  t.test(`beforeSend runs for a resolver that comes ${title}`, async t => {
    const app = await createApp(t)
    let commits = 0
    await arrive(
      app,
      arg.resolve({}, (_, { beforeSend }) =>
        beforeSend(() => {
          commits++
        })
      )
    )
    const statuses = [
      (await app.inject('/')).statusCode,
      (await app.inject({ method: 'HEAD', url: '/' })).statusCode
    ]
    t.strictSame([statuses, commits], [[200, 200], 2])
  })
}

t.test('a resolver that is put into the arguments of a loaded route stops start-up', async t => {
  const app = await createApp(t)
  const args = { q: Plain }
  await declare(app, args).after()
  args.late = arg.resolve({}, () => 1)
  await t.rejects(app.ready(), { code: 'FST_ARGS_ROUTE_NOT_BOUND' })
})

t.test(
  'beforeSend runs for an override in an onReady hook that came before the import',
  SLOW,
  async t => {
    const script = `
    import Fastify from 'fastify'
    const app = Fastify().addHook('onReady', async () => { app.overrideArg(q, Commit) })
    const { default: fastifyArgs, arg } = await import('fastify-args')
    const q = arg.query()
    const Commit = arg.resolve({}, (_, { beforeSend }) => beforeSend(() => console.log('committed')))
    await app.register(fastifyArgs)
    await app.get('/', { schema: { args: { q } } }, async () => 'ok').inject('/')`
    t.equal(
      execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }),
      'committed\n'
    )
  }
)

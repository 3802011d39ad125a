import { fastifyRequestContext, requestContext } from '@fastify/request-context'
import { EntitySchema, MikroORM } from '@mikro-orm/postgresql'
import { context, createContextKey } from '@opentelemetry/api'
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, listen } from '../helpers.js'
import { needsServer, openDatabase } from './database.js'
import { blockOf, runBlocks } from './manual.js'

const database = needsServer.skip ? undefined : await openDatabase(t)
const names = Array.from({ length: 40 }, (_, index) => `note-${index}`)

new NodeTracerProvider().register()
const NAME = createContextKey('name')

/** An app in which both libraries keep the name of each request. */
async function appWithContexts(t) {
  const defaultStoreValues = request => ({ name: request.params.name })
  const app = await createApp(t, { companions: [[fastifyRequestContext, { defaultStoreValues }]] })
  // In preValidation, @fastify/request-context goes back to the context of its own first hook.
  app.addHook('preValidation', (request, _reply, done) => {
    context.with(context.active().setValue(NAME, request.params.name), done)
  })
  return app
}

const namesInContext = () => [requestContext.get('name'), context.active().getValue(NAME)]

async function postAll(app) {
  const origin = await listen(app)
  const post = name => fetch(`${origin}/${name}`, { method: 'POST', body: 'a body' })
  return Promise.all(names.map(async name => (await post(name)).json()))
}

t.test('MikroORM', needsServer, async t => {
  const Note = new EntitySchema({
    name: 'Note',
    tableName: 'notes',
    properties: { text: { type: 'string', primary: true } }
  })
  const orm = await MikroORM.init({
    entities: [Note],
    clientUrl: database.url,
    driverOptions: { connection: { options: new URL(database.url).searchParams.get('options') } },
    pool: { min: 0, max: 3 }
  })
  t.teardown(() => orm.close())
  const recipe = blockOf('MikroTx').replace('await MikroORM.init()', 'started')
  const tx = runBlocks([recipe], { started: orm }, 'MikroTx')

  /** A service that is handed no transaction. */
  async function addNote(text) {
    orm.em.create(Note, { text })
    await orm.em.flush()
  }

  t.test('a service writes in the transaction of its own request', async t => {
    const app = await appWithContexts(t)
    const fails = name => /[13579]$/.test(name)
    app.post('/:name', { schema: { args: { tx, name: arg.path() } } }, async ({ args }) => {
      await addNote(args.name)
      if (fails(args.name)) throw new Error(namesInContext().join())
      return { message: namesInContext().join() }
    })
    const messages = (await postAll(app)).map(answer => answer.message)
    t.strictSame(
      messages,
      names.map(name => `${name},${name}`)
    )
    t.strictSame(await database.takeNotes(), names.filter(name => !fails(name)).sort())
  })

  t.test('and in that of its own job', async t => {
    const app = await createApp(t)
    await app.withArgs({ tx }, {}, () => addNote('kept'))
    await app.withArgs({ tx }, {}, () => orm.em.create(Note, { text: 'not flushed' }))
    const failing = () => addNote('lost').then(() => Promise.reject(new Error('boom')))
    await t.rejects(app.withArgs({ tx }, {}, failing), { message: 'boom' })
    const swallowing = () =>
      addNote('spoilt').then(() => orm.em.execute('select 1 / 0').catch(String))
    await t.rejects(app.withArgs({ tx }, {}, swallowing), { code: '25P02' })
    t.strictSame(await database.takeNotes(), ['kept', 'not flushed'])
  })
})

t.test("a pool's callback does not bring another request's context", needsServer, async t => {
  const app = await appWithContexts(t)
  const tx = arg.transaction(
    {},
    (_, { use }) =>
      new Promise((resolve, reject) => {
        database.pool.connect((error, client, release) => {
          if (error) return reject(error)
          use(client).then(resolve, reject).finally(release)
        })
      })
  )
  app.post('/:name', { schema: { args: { tx } } }, async ({ args }) => {
    await args.tx.query('select pg_sleep(0.01)')
    return namesInContext()
  })
  t.strictSame(
    await postAll(app),
    names.map(name => [name, name])
  )
})

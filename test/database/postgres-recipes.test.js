// The recipes of the transactions page, as they stand there, on a PostgreSQL server.
import { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import { CompiledQuery } from 'kysely'
import t from 'tap'
import { createApp, listen, sleep, until } from '../helpers.js'
import { needsServer, openDatabase } from './database.js'
import { blockOf, runBlocks } from './manual.js'

const QUERIES = {
  DrizzleTx: (tx, text) => tx.execute(text),
  KyselyTx: (tx, text) => tx.executeQuery(CompiledQuery.raw(text)),
  KnexTx: async (tx, text) => tx.raw(text),
  PgTx: (client, text) => client.query(text)
}

const { url, pool: outside } = needsServer.skip ? {} : await openDatabase(t)

async function backendOf(query) {
  return (await query('select pg_backend_pid() as pid')).rows[0].pid
}

async function ended(pid) {
  const find = () => outside.query('select from pg_stat_activity where pid = $1', [pid])
  while ((await find()).rowCount > 0) await sleep(5)
}

async function drop(pid) {
  await outside.query('select pg_terminate_backend($1)', [pid])
  await ended(pid)
}

const ENDINGS = {
  commit: () => {},
  throw: () => Promise.reject(new Error('boom')),
  swallow: query => query('select 1 / 0').catch(() => {}),
  deferred: query => query('insert into notes values (null, 404)'),
  duplicate: query => query("insert into users values (1, 'again')"),
  dropped: async query => drop(await backendOf(query)),
  slow: query => query('select pg_sleep(60)'),
  idle: async query => ended(await backendOf(query)),
  pause: () => sleep(100)
}

async function serve(t, name, { edit = code => code, options } = {}) {
  const app = await createApp(t, { companions: [errors] })
  app.mapError('23505', () => ({ status: 409 }))
  const { tx, pool, knex } = runBlocks(
    [blockOf('pool'), blockOf(name)].map(edit),
    { app, process: { env: { DATABASE_URL: url } } },
    `{ tx: ${name}, pool, knex: ${name === 'KnexTx' ? 'knex' : 'undefined'} }`
  )
  t.teardown(() => Promise.all([pool.end(), knex?.destroy()]))

  let lastBackend
  const args = { tx, ending: arg.path() }
  app.post('/:ending', { ...options, schema: { args } }, async ({ args }) => {
    const query = text => QUERIES[name](args.tx, text)
    lastBackend = await backendOf(query)
    await query('insert into notes values (null)')
    await ENDINGS[args.ending](query)
    return {}
  })

  const origin = await listen(app)
  const post = ending => fetch(`${origin}/${ending}`, { method: 'POST', body: 'a body' })
  /** The statuses, and the number of rows that were kept. */
  async function outcomeOf(ending, requests = 1) {
    const responses = await Promise.all(Array.from({ length: requests }, () => post(ending)))
    const { rowCount } = await outside.query('delete from notes')
    return [...new Set(responses.map(response => response.status)), rowCount]
  }
  return { pool, outcomeOf, dropLast: () => drop(lastBackend) }
}

for (const name of Object.keys(QUERIES)) {
  t.test(name, needsServer, async t => {
    const { pool, outcomeOf, dropLast } = await serve(t, name)
    t.strictSame(await outcomeOf('commit', 15), [200, 15])
    for (const ending of ['throw', 'swallow', 'deferred', 'dropped']) {
      t.strictSame(await outcomeOf(ending, 15), [500, 0], ending)
    }
    t.strictSame(await outcomeOf('duplicate'), [409, 0], 'mapError finds the code')

    await dropLast()
    await sleep(20)
    t.strictSame(await outcomeOf('commit', 15), [200, 15], 'after an idle connection was dropped')

    if (name === 'KnexTx') return
    pool.once('acquire', client => client.connection.stream.destroy())
    t.strictSame(await outcomeOf('commit'), [500, 0], 'a connection is lost before begin')
    await until(() => pool.idleCount === pool.totalCount)
  })

  t.test(`${name} within its time limits`, needsServer, async t => {
    const edit = code => code.replaceAll('10_000', '500')
    const { outcomeOf } = await serve(t, name, { edit })
    const outcomes = await Promise.all([outcomeOf('slow', 25), outcomeOf('idle')])
    t.strictSame(outcomes.flat(), [500, 0, 500, 0])
  })
}

t.test('handlerTimeout does not bound a request with a body', needsServer, async t => {
  const { outcomeOf } = await serve(t, 'PgTx', { options: { handlerTimeout: 80 } })
  t.strictSame(await outcomeOf('pause'), [200, 1])
})

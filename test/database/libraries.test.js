import { PGlite } from '@electric-sql/pglite'
import { sql } from 'drizzle-orm'
import { arg } from 'fastify-args'
import createKnex from 'knex'
import { CompiledQuery, Kysely, PostgresDialect } from 'kysely'
import t from 'tap'
import { createApp } from '../helpers.js'
import { needsServer, openDatabase, TABLES } from './database.js'

const { db, url, pool, pglite: shared } = await openDatabase(t)

/** Kysely has no driver for PGlite, whose one connection this lends out in turn. */
function poolOf(pglite) {
  let free = Promise.resolve()
  return {
    async connect() {
      const turn = free
      let release
      free = new Promise(resolve => (release = resolve))
      await turn
      return { query: (text, values) => pglite.query(text, values), release }
    }
  }
}

// Each gives the library's own way to open a transaction, and a way to run a statement.
const LIBRARIES = {
  Drizzle: () => ({
    outside: db,
    open: use => db.transaction(use),
    query: async (tx, text) => (await tx.execute(sql.raw(text))).rows
  }),
  Kysely() {
    const kysely = new Kysely({ dialect: new PostgresDialect({ pool: pool ?? poolOf(shared) }) })
    return {
      outside: kysely,
      open: use => kysely.transaction().execute(use),
      query: async (tx, text) => (await tx.executeQuery(CompiledQuery.raw(text))).rows
    }
  },
  async PGlite(t) {
    const pglite = shared ?? new PGlite()
    if (shared === undefined) {
      t.teardown(() => pglite.close())
      await pglite.exec(TABLES)
    }
    return {
      outside: pglite,
      open: use => pglite.transaction(use),
      query: async (tx, text) => (await tx.query(text)).rows
    }
  },
  Knex(t) {
    const knex = createKnex({
      client: 'pg',
      connection: { connectionString: url },
      pool: { min: 0, max: 4 }
    })
    t.teardown(() => knex.destroy())
    return {
      outside: knex,
      open: use => knex.transaction(use),
      query: async (tx, text) => (await tx.raw(text)).rows
    }
  },
  pg: () => ({
    outside: pool,
    async open(use) {
      const client = await pool.connect()
      try {
        await client.query('begin')
        const used = await use(client)
        const { command } = await client.query('commit')
        if (command !== 'COMMIT') throw new Error('A statement failed, so nothing was committed')
        return used
      } catch (error) {
        await client.query('rollback')
        throw error
      } finally {
        client.release()
      }
    },
    query: async (client, text) => (await client.query(text)).rows
  })
}

/** These do not notice that PostgreSQL has answered a COMMIT with a rollback. */
const NEED_A_PROBE = ['Drizzle', 'Knex']

const ENDINGS = {
  commit: () => {},
  throw: () => Promise.reject(new Error('boom')),
  refuse: (_, reply) => {
    reply.code(409)
  },
  deferred: query => query('insert into notes values (null, 404)'),
  swallow: query => query('select 1 / 0').catch(() => {})
}

for (const [name, connect] of Object.entries(LIBRARIES)) {
  t.test(name, name === 'pg' || name === 'Knex' ? needsServer : {}, async t => {
    const { outside, open, query } = await connect(t)
    const Plain = arg.transaction({}, (_, { use }) => open(use))
    const Probed = arg.transaction({}, (_, { use }) =>
      open(async tx => {
        const used = await use(tx)
        await query(tx, 'select 1')
        return used
      })
    )

    const app = await createApp(t)
    for (const [path, tx] of Object.entries({ plain: Plain, probed: Probed })) {
      const args = { tx, ending: arg.path() }
      app.get(`/${path}/:ending`, { schema: { args } }, async ({ args }, reply) => {
        await query(args.tx, 'insert into notes values (null)')
        await ENDINGS[args.ending](text => query(args.tx, text), reply)
        return {}
      })
    }

    async function outcomeOf(url, requests = 10) {
      const responses = await Promise.all(Array.from({ length: requests }, () => app.inject(url)))
      const kept = await query(outside, 'delete from notes returning text')
      return [...new Set(responses.map(response => response.statusCode)), kept.length]
    }
    t.strictSame(await outcomeOf('/plain/throw'), [500, 0])
    t.strictSame(await outcomeOf('/plain/refuse'), [409, 0])
    t.strictSame(await outcomeOf('/plain/deferred'), [500, 0])
    t.strictSame(await outcomeOf('/plain/commit'), [200, 10])
    t.strictSame(await outcomeOf('/probed/commit'), [200, 10])
    t.strictSame(await outcomeOf('/probed/swallow'), [500, 0], 'a swallowed failure is found')
    if (NEED_A_PROBE.includes(name)) return
    t.strictSame(await outcomeOf('/plain/swallow'), [500, 0], 'even without a probe')
  })
}

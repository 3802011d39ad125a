import { PGlite } from '@electric-sql/pglite'
import { sql } from 'drizzle-orm'
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres'
import { drizzle as drizzleOnPGlite } from 'drizzle-orm/pglite'
import { arg } from 'fastify-args'
import pg from 'pg'
import { until } from '../helpers.js'
import { ownDatabaseUrl, SERVER_URL } from './server.js'

export const POOL_SIZE = SERVER_URL === undefined ? 1 : 4

export const needsServer = { skip: SERVER_URL === undefined && 'needs a server: set DATABASE_URL' }

export const TABLES = `
  create table users (id integer primary key, token text);
  create table repos (id integer primary key, slug text, owner integer references users);
  create table notes (
    text text unique,
    repo integer default 1 references repos deferrable initially deferred
  );
  insert into users values (1, 'ada');
  insert into repos values (1, 'engine', 1);
`

async function onServer(t, max) {
  const url = await ownDatabaseUrl(t)
  const pool = new pg.Pool({ connectionString: url, max })
  pool.on('connect', client => client.on('error', () => {}))
  pool.on('error', () => {})
  t.teardown(() => pool.end())
  await pool.query(TABLES)
  const taken = () => pool.totalCount - pool.idleCount + pool.waitingCount
  return { url, pool, db: drizzleOnPg(pool), taken }
}

async function inProcess(t) {
  const pglite = new PGlite()
  t.teardown(() => pglite.close())
  await pglite.exec(TABLES)
  return { pglite, db: drizzleOnPGlite(pglite), taken: () => Number(pglite.isInTransaction()) }
}

/** Drizzle on a small pool, or on PGlite's one connection. `Tx` counts what it opens. */
export async function openDatabase(t, { poolSize = POOL_SIZE } = {}) {
  const database = await (SERVER_URL === undefined ? inProcess(t) : onServer(t, poolSize))
  const { db, taken } = database
  const counts = { asked: 0, ended: 0 }
  const rows = async query => (await db.execute(query)).rows

  return {
    ...database,
    counts,
    rows,
    Tx: arg.transaction({}, (_, { use }) => {
      counts.asked++
      return db.transaction(use).finally(() => counts.ended++)
    }),
    /** Waits until every connection is back, and then takes the notes out of their table. */
    async takeNotes() {
      await until(() => counts.asked === counts.ended && taken() === 0)
      const notes = await rows(sql`delete from notes returning text`)
      return notes.map(note => note.text).sort()
    }
  }
}

/** A repository that does not exist is refused only at the commit. */
export function addNote(tx, text, repo = 1) {
  return tx.execute(sql`insert into notes values (${text}, ${repo})`)
}

/** A guard and two chained look-ups, all on the pool. */
export function lookUps({ rows }) {
  const one = async query => (await rows(query))[0]
  const user = arg.guard({ token: arg.header() }, ({ token }) =>
    one(sql`select * from users where token = ${token}`)
  )
  const repo = arg
    .resolve({ slug: arg.path() }, ({ slug }) => one(sql`select * from repos where slug = ${slug}`))
    .orNotFound()
  const owner = arg.resolve({ repo }, ({ repo }) =>
    one(sql`select * from users where id = ${repo.owner}`)
  )
  return { user, repo, owner }
}

import type { PgDatabase, PgQueryResultHKT } from 'drizzle-orm/pg-core'
import { SET_UP } from './tables.js'

/** The pool, or a transaction on it. */
export type Database = PgDatabase<PgQueryResultHKT>

interface Connection {
  db: Database
  close: () => Promise<void>
}

async function onPostgres(connectionString: string): Promise<Connection> {
  const { Pool } = await import('pg')
  const { drizzle } = await import('drizzle-orm/node-postgres')
  const pool = new Pool({ connectionString, allowExitOnIdle: true })
  // Without listeners, a connection that the server drops would end the process.
  pool.on('connect', client => client.on('error', console.error))
  pool.on('error', () => {})
  await pool.query(SET_UP)
  return { db: drizzle(pool), close: () => pool.end() }
}

async function inThisProcess(): Promise<Connection> {
  const { PGlite } = await import('@electric-sql/pglite')
  const { drizzle } = await import('drizzle-orm/pglite')
  const pglite = new PGlite()
  await pglite.exec(SET_UP)
  return { db: drizzle(pglite), close: () => pglite.close() }
}

const { DATABASE_URL } = process.env

export const { db, close } = await (DATABASE_URL ? onPostgres(DATABASE_URL) : inThisProcess())

// The tests run on the PostgreSQL server at DATABASE_URL, and without one on PGlite.
import { randomBytes } from 'node:crypto'
import pg from 'pg'

/** Read once, since `importExample` changes the variable. */
export const SERVER_URL = process.env.DATABASE_URL || undefined

async function onServer(statement) {
  const client = new pg.Client(SERVER_URL)
  await client.connect()
  await client.query(statement).finally(() => client.end())
}

/** A URL that leads to an empty schema, since test files run at once. Empty without a server. */
export async function ownDatabaseUrl(t) {
  if (SERVER_URL === undefined) return ''
  const schema = `test_${randomBytes(8).toString('hex')}`
  await onServer(`create schema ${schema}`)
  t.teardown(() => onServer(`drop schema ${schema} cascade`))

  const url = new URL(SERVER_URL)
  url.searchParams.set('options', `-c search_path=${schema}`)
  return url.href
}

/** The example's `buildApp` and `db`, on tables of this file's own. Call it once, with the root. */
export async function importExample(t) {
  process.env.DATABASE_URL = await ownDatabaseUrl(t)
  const { buildApp } = await import('../../build/examples/app.js')
  const { db, close } = await import('../../build/examples/db/connection.js')
  t.teardown(close)
  return { buildApp, db }
}

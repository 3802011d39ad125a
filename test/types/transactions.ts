import type { PGlite, Transaction as PGliteTransaction } from '@electric-sql/pglite'
import type { NodePgDatabase } from 'drizzle-orm/node-postgres'
import type { PgliteDatabase } from 'drizzle-orm/pglite'
import Fastify from 'fastify'
import { arg, type Arg, type ArgValue, type TransactionContext, type Used } from 'fastify-args'
import type { Knex } from 'knex'
import type { Kysely, Transaction } from 'kysely'
import type { Pool, PoolClient } from 'pg'
import { typeOf } from './expect.js'

interface Tables {
  notes: { text: string }
}
type TransactionOf<Database extends { transaction(work: never): unknown }> = Parameters<
  Database['transaction']
>[0] extends (tx: infer Tx) => unknown
  ? Tx
  : never

declare function valueOf<A extends Arg<unknown>>(argument: A): ArgValue<A>
declare const kysely: Kysely<Tables>
declare const drizzle: NodePgDatabase
declare const drizzleOnPGlite: PgliteDatabase
declare const pglite: PGlite
declare const knex: Knex
declare const pool: Pool

const KyselyTx = arg.transaction({}, (_, { use }) => kysely.transaction().execute(tx => use(tx)))
typeOf(valueOf(KyselyTx)).is<Transaction<Tables>>()
const KyselyShort = arg.transaction({}, (_, { use }) => kysely.transaction().execute(use))
typeOf(valueOf(KyselyShort)).is<Transaction<Tables>>()

const DrizzleTx = arg.transaction({}, (_, { use }) => drizzle.transaction(use))
typeOf(valueOf(DrizzleTx)).is<TransactionOf<NodePgDatabase>>()
const Serializable = arg.transaction({}, (_, { use }) =>
  drizzleOnPGlite.transaction(use, { isolationLevel: 'serializable' })
)
typeOf(valueOf(Serializable)).is<TransactionOf<PgliteDatabase>>()

const PGliteTx = arg.transaction({}, (_, { use }) => pglite.transaction(use))
typeOf(valueOf(PGliteTx)).is<PGliteTransaction>()

const KnexTx = arg.transaction({}, (_, { use }) => knex.transaction(use))
typeOf(valueOf(KnexTx)).is<Knex.Transaction>()

async function onClient({ use }: TransactionContext): Promise<Used<PoolClient>> {
  return use(await pool.connect())
}
typeOf(valueOf(arg.transaction({}, (_, context) => onClient(context)))).is<PoolClient>()

const PgTx = arg.transaction({}, async (_, { use }) => {
  const client = await pool.connect()
  try {
    return await use(client)
  } finally {
    client.release()
  }
})
typeOf(valueOf(PgTx)).is<PoolClient>()

// The inputs are typed, and the value need not be the library's own.
const Tenant = arg.resolve({ name: arg.header() }, ({ name }) => ({ name, db: kysely }))
const Scoped = arg.transaction({ tenant: Tenant }, ({ tenant }, { use }) =>
  tenant.db.transaction().execute(tx => use({ tx, name: tenant.name }))
)
typeOf(valueOf(Scoped)).is<{ tx: Transaction<Tables>; name: string }>()

Fastify().post('/', { schema: { args: { tx: KyselyTx } } }, async request => {
  typeOf(request.args.tx).is<Transaction<Tables>>()
  typeOf(request.argValue(KyselyTx)).is<Transaction<Tables> | undefined>()
})

typeOf(valueOf(arg.resolve({}, () => pool.connect(), { stage: 'last' }))).is<PoolClient>()

// @ts-expect-error The result of use() is not returned.
arg.transaction({}, async () => pool.connect())
// @ts-expect-error A resolver has no use().
arg.resolve({}, (_, { use }) => pglite.transaction(use))
// @ts-expect-error That is a guard's stage.
arg.resolve({}, () => 1, { stage: 'preHandler' })
// @ts-expect-error A guard cannot run last.
arg.guard({}, () => 1, { stage: 'last' })

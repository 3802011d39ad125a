// The SQLite recipe of the transactions page, as it stands there, on two drivers.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { drizzle } from 'drizzle-orm/sql-js'
import { arg } from 'fastify-args'
import initSqlJs from 'sql.js'
import t from 'tap'
import { createApp, sleep } from '../helpers.js'
import { blockOf, runBlocks } from './manual.js'

const DRIVERS = {
  'better-sqlite3'(t) {
    const folder = mkdtempSync(join(tmpdir(), 'fastify-args-sqlite-'))
    const process = { env: { SQLITE_FILE: join(folder, 'app.db') } }
    const { writer, reader } = runBlocks([blockOf('writer')], { process }, '{ writer, reader }')
    t.teardown(() => {
      reader.$client.close()
      writer.$client.close()
      rmSync(folder, { recursive: true })
    })
    return { writer, reader }
  },
  async 'sql.js'() {
    const { Database } = await initSqlJs()
    return { writer: drizzle(new Database()) }
  }
}

const ENDINGS = {
  commit: [200, () => {}],
  throw: [500, () => Promise.reject(new Error('boom'))],
  refuse: [409, (_, reply) => reply.code(409).statusCode],
  deferred: [500, tx => tx.run("insert into notes values ('deferred', 404)")]
}

for (const [name, open] of Object.entries(DRIVERS)) {
  t.test(name, async t => {
    const { writer, reader } = await open(t)
    writer.run('pragma foreign_keys = on')
    writer.run('create table repos (id integer primary key)')
    writer.run('create table notes (text, repo references repos deferrable initially deferred)')
    const textsIn = db => db.values('select text from notes').flat()

    const app = await createApp(t)
    const tx = runBlocks([blockOf('SqliteTx')], { writer }, 'SqliteTx')
    const seenByReader = new Set()
    app.post(
      '/:ending',
      { schema: { args: { tx, ending: arg.path() } } },
      async ({ args }, reply) => {
        await sleep(1)
        args.tx.run(`insert into notes values ('${args.ending}', null)`)
        await sleep(1)
        if (reader !== undefined) textsIn(reader).forEach(text => seenByReader.add(text))
        await ENDINGS[args.ending][1](args.tx, reply)
        return {}
      }
    )

    const endings = Array(10).fill(Object.keys(ENDINGS)).flat()
    const responses = await Promise.all(endings.map(ending => app.inject().post(`/${ending}`)))
    t.strictSame(
      responses.map(response => response.statusCode),
      endings.map(ending => ENDINGS[ending][0])
    )
    t.strictSame(textsIn(writer), Array(10).fill('commit'))
    if (reader !== undefined) t.strictSame([...seenByReader], ['commit'])
  })
}

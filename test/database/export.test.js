import { Type } from '@sinclair/typebox'
import { sql } from 'drizzle-orm'
import { arg, out } from 'fastify-args'
import t from 'tap'
import { PROTOCOLS, serve } from '../streams/clients.js'
import { settled } from '../streams/producers.js'
import { addNote, openDatabase } from './database.js'

const { Tx, takeNotes } = await openDatabase(t)

const BATCH = 500
const returns = out.lines(Type.Object({ id: Type.Integer(), text: Type.String() }))
const count = arg.query(Type.Integer())
const repo = arg.query(Type.Integer()).default(1)

/** It also writes a note, which shows whether the transaction was committed. */
async function exporter(t, protocol) {
  const progress = { fetched: 0 }
  async function* handler({ args: { tx, count, repo } }) {
    await addNote(tx, 'exported', repo)
    await tx.execute(
      sql.raw(`declare rows cursor for
        select id, repeat('x', 1000) as text, 'secret' as hash from generate_series(1, ${count}) id`)
    )
    while (true) {
      const { rows } = await tx.execute(sql.raw(`fetch ${BATCH} from rows`))
      if (rows.length === 0) return
      progress.fetched += rows.length
      yield* rows
    }
  }
  const schema = { args: { tx: Tx, count, repo } }
  return {
    progress,
    ...(await serve(t, protocol, app => app.get('/', { schema, returns }, handler)))
  }
}

const idsIn = text =>
  text
    .split('\n')
    .slice(0, -1)
    .map(line => JSON.parse(line).id)
const upTo = length => Array.from({ length }, (_, index) => index + 1)

for (const [name, protocol] of Object.entries(PROTOCOLS)) {
  t.test(`an export reads a cursor of its transaction, and commits, on ${name}`, async t => {
    const { getAll } = await exporter(t, protocol)
    const { whole, text } = await getAll('/?count=2200')
    t.strictSame([whole, text.includes('secret'), idsIn(text)], [true, false, upTo(2200)])
    t.strictSame(await takeNotes(), ['exported'])
  })

  t.test(
    `a client that stops reading stops the cursor, and leaving rolls back, on ${name}`,
    async t => {
      const { get, progress } = await exporter(t, protocol)
      const download = await get('/?count=50000')
      t.ok(
        (await settled(() => progress.fetched)) < 25_000,
        `${progress.fetched} rows were fetched`
      )
      download.leave()
      t.strictSame(await takeNotes(), [])
    }
  )

  t.test(`an export whose commit is refused has no clean end, on ${name}`, async t => {
    const { getAll } = await exporter(t, protocol)
    const { whole, text } = await getAll('/?count=3&repo=9')
    t.strictSame([whole, idsIn(text), await takeNotes()], [false, upTo(3), []])
  })
}

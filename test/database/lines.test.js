import { Type } from '@sinclair/typebox'
import { sql } from 'drizzle-orm'
import { arg } from 'fastify-args'
import t from 'tap'
import { signal } from '../helpers.js'
import { PROTOCOLS, serve } from '../streams/clients.js'
import { openDatabase } from './database.js'

const { Tx, takeNotes } = await openDatabase(t)

const BATCH = 1000
const schema = { args: { notes: arg.lines(Type.Object({ text: Type.String() })), tx: Tx } }

const linesOf = length => Array.from({ length }, (_, index) => `{"text":"${index}"}\n`)

async function importer(t, protocol) {
  const progress = { written: 0, started: signal() }
  async function handler({ args }) {
    const batch = []
    for await (const { text } of args.notes) {
      if (batch.push(text) < BATCH) continue
      const texts = JSON.stringify(batch.splice(0))
      await args.tx.execute(sql`insert into notes select json_array_elements_text(${texts})`)
      progress.written += BATCH
      progress.started.fire()
    }
    return {}
  }
  return { progress, ...(await serve(t, protocol, app => app.post('/', { schema }, handler))) }
}

for (const [name, protocol] of Object.entries(PROTOCOLS)) {
  t.test(`an import is committed, on ${name}`, async t => {
    const { post } = await importer(t, protocol)
    t.equal((await post(linesOf(5000).join(''))).status, 200)
    t.equal((await takeNotes()).length, 5000)
  })

  t.test(`a bad line 50,000 rolls back all before it, on ${name}`, async t => {
    const { post, progress } = await importer(t, protocol)
    const answer = await post(linesOf(60_000).with(49_999, '{"text":1}\n').join(''))
    t.match(answer, { status: 400, body: { message: 'body [49999].text must be string' } })
    t.strictSame([progress.written, await takeNotes()], [49_000, []])
  })

  t.test(`a client that leaves between two lines has imported nothing, on ${name}`, async t => {
    const { open, progress } = await importer(t, protocol)
    const { stream, leave } = open()
    stream.write(linesOf(BATCH).join(''))
    await progress.started
    leave()
    t.strictSame(await takeNotes(), [])
  })
}

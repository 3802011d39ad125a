import { sql } from 'drizzle-orm'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp } from '../helpers.js'
import { addNote, lookUps, openDatabase } from './database.js'

const database = await openDatabase(t, { poolSize: 5 })
// The transaction comes first, where it would take its connection first.
const args = { tx: database.Tx, ...lookUps(database), text: arg.body('text') }
const texts = Array.from({ length: 200 }, (_, index) => `note-${index}`)

function runJob(app, text, work, signal) {
  const inputs = { params: { slug: 'engine' }, headers: { token: 'ada' }, body: { text }, signal }
  return app.withArgs(args, inputs, async ({ tx, text }) => {
    await addNote(tx, text)
    await work(tx)
    return text
  })
}

const valuesOf = results => results.flatMap(result => result.value ?? []).sort()

t.test('of 200 jobs at once on a small pool, just those that succeed are kept', async t => {
  const app = await createApp(t)
  const works = [
    () => {},
    () => Promise.reject(new Error('boom')),
    tx => tx.execute(sql`select 1 / 0`),
    tx => addNote(tx, null, 404)
  ]
  const results = await Promise.allSettled(
    texts.map((text, index) => runJob(app, text, works[index % works.length]))
  )
  const expected = texts.filter((_, index) => index % works.length === 0).sort()
  t.equal(database.taken(), 0, 'every connection is back')
  t.strictSame(valuesOf(results), expected)
  t.strictSame(await database.takeNotes(), expected)
})

t.test('a signal stops the jobs that wait, and lets the running ones end', async t => {
  const app = await createApp(t)
  const controller = new AbortController()
  const reason = new Error('shutdown')
  const results = await Promise.allSettled(
    texts.map(text => runJob(app, text, () => controller.abort(reason), controller.signal))
  )
  const done = valuesOf(results)
  t.ok(done.length >= 1 && done.length <= 5)
  t.equal(results.filter(result => result.reason === reason).length, 200 - done.length)
  t.equal(database.taken(), 0)
  t.strictSame(await database.takeNotes(), done)
})

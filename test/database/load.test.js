import { sql } from 'drizzle-orm'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, exchange, head, listen, openSocket, sleep } from '../helpers.js'
import { addNote, lookUps, openDatabase, POOL_SIZE } from './database.js'

const database = await openDatabase(t)
const { db, Tx, counts, takeNotes } = database

/** What each kind of request does after its write, and the status that it gets. */
const KINDS = {
  success: [200, () => ({})],
  throws: [500, () => Promise.reject(new Error('boom'))],
  refuses: [409, reply => reply.code(409).send({})],
  unserializable: [500, () => ({ toJSON: () => JSON.parse('') })],
  badStatement: [500, (_, tx) => tx.execute(sql`select 1 / 0`)],
  badCommit: [500, (_, tx) => addNote(tx, null, 404).then(() => ({}))]
}

async function service(t) {
  const app = await createApp(t)
  const succeeded = []
  // The transaction comes first, where it would take its connection first.
  const args = { tx: Tx, ...lookUps(database), text: arg.query(), kind: arg.query() }
  app.post('/:slug', { schema: { args } }, async ({ args: { tx, text, kind } }, reply) => {
    await addNote(tx, text)
    if (kind === 'success') succeeded.push(text)
    return KINDS[kind][1](reply, tx)
  })
  await listen(app)
  return { app, succeeded }
}

const request = (slug, kind, text) =>
  head(`POST /${slug}?kind=${kind}&text=${text}`, { token: 'ada' })

t.test(`200 writes at once on ${POOL_SIZE} connections are all answered`, async t => {
  const { app } = await service(t)
  const texts = Array.from({ length: 200 }, (_, index) => `note-${index}`)
  const answers = await Promise.all(
    texts.map(text => exchange(app, request('engine', 'success', text)))
  )
  t.strictSame(new Set(answers.map(answer => answer.status)), new Set([200]))
  t.strictSame(await takeNotes(), texts.sort())
})

t.test('every connection is back after a seeded run of failures and disconnects', async t => {
  const { app, succeeded } = await service(t)
  const visit = fc.record({
    kind: fc.constantFrom(...Object.keys(KINDS)),
    slug: fc.constantFrom('engine', 'engine', 'engine', 'none'),
    leaves: fc.constantFrom(undefined, undefined, 'destroy', 'resetAndDestroy'),
    patience: fc.nat(60)
  })
  const visits = fc.sample(visit, { seed: 20, numRuns: 400, unbiased: true })
  const [expected, actual] = [[], []]

  async function send({ kind, slug, leaves, patience }, text) {
    if (leaves === undefined) {
      const { status } = await exchange(app, request(slug, kind, text))
      actual.push(`${text} ${status}`)
      return expected.push(`${text} ${slug === 'none' ? 404 : KINDS[kind][0]}`)
    }
    const socket = await openSocket(app)
    socket.write(request(slug, kind, text))
    await sleep(patience)
    socket[leaves]()
  }
  async function client() {
    while (visits.length > 0) await send(visits.pop(), `note-${visits.length}`)
  }
  await Promise.all(Array.from({ length: 16 }, client))

  t.strictSame(actual, expected)
  t.strictSame(await takeNotes(), succeeded.sort(), 'just the successes are kept')
  t.ok(succeeded.length > 10)
  t.strictSame([counts.asked - counts.ended, database.taken()], [0, 0])

  // A connection that came back inside a transaction would have an id, or refuse the query.
  const idOf = () => db.execute(sql`select pg_current_xact_id_if_assigned() as id, pg_sleep(0.02)`)
  const results = await Promise.all(Array.from({ length: POOL_SIZE }, idOf))
  t.strictSame(
    results.map(({ rows }) => rows[0].id),
    Array(POOL_SIZE).fill(null)
  )
})

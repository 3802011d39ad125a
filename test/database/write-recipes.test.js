// The last recipes of the transactions page, as they stand there.
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, sleep, until } from '../helpers.js'
import { openDatabase } from './database.js'
import { blockOf, runBlocks } from './manual.js'

const { pool, pglite, db, taken } = await openDatabase(t)
const outside = pool ?? pglite
await outside.query(
  'create table replies (key text primary key, digest text, status integer, payload text)'
)
await outside.query('alter table notes add id serial, add version integer default 1')

/** PGlite, or its `transaction` on the server's pool. */
const library = pglite ?? { transaction: work => db.transaction(tx => work(tx.session.client)) }
const Tx = arg.transaction({}, (_, { use }) => library.transaction(use))

const times = (count, make) => Promise.all(Array.from({ length: count }, make))

async function takeNotes() {
  await until(() => taken() === 0)
  const { rows } = await outside.query('delete from notes returning text')
  return rows.map(row => row.text)
}

t.test('an idempotency key', async t => {
  const users = { findUserByToken: token => ({ id: token }) }
  const once = runBlocks([blockOf('Once')], { Tx, Type, db: users }, 'Once')
  const app = await createApp(t)
  let isDown = false
  let runs = 0
  const args = { once, tx: Tx, text: arg.body('text') }
  app.post('/', { schema: { args } }, async ({ args }, reply) => {
    await args.tx.query('insert into notes (text) values ($1)', [`${args.text} ${++runs}`])
    await sleep(20)
    if (isDown) throw new Error('down')
    return reply.code(201).send({ run: runs })
  })
  async function post(key, { text = 'note', user = 'ada' } = {}) {
    const headers = { authorization: `Bearer ${user}`, 'idempotency-key': key }
    const response = await app.inject({ method: 'POST', url: '/', headers, payload: { text } })
    return `${response.statusCode} ${response.json().run}`
  }

  t.strictSame(await times(20, () => post('a')), Array(20).fill('201 1'))
  t.equal(await post('a', { text: 'other' }), '422 undefined')
  t.equal(await post('a', { user: 'bo' }), '201 2', "one user never gets another's reply")
  isDown = true
  t.equal(await post('b'), '500 undefined')
  isDown = false
  t.equal(await post('b'), '201 4', 'a failure does not use the key up')
  t.strictSame(await takeNotes(), ['note 1', 'note 2', 'note 4'])
})

t.test('If-Match', async t => {
  const blocks = [blockOf('LockedNote'), blockOf('UnchangedNote')]
  const note = runBlocks(blocks, { Tx, Type }, 'UnchangedNote')
  const app = await createApp(t)
  app.put('/:id', { schema: { args: { note, tx: Tx } } }, async ({ args }) => {
    await args.tx.query('update notes set version = version + 1 where id = $1', [args.note.id])
    return {}
  })
  await outside.query("insert into notes (id, text) values (100, 'a')")
  async function put(tag, id = 100) {
    const headers = tag === undefined ? {} : { 'if-match': tag }
    return (await app.inject({ method: 'PUT', url: `/${id}`, headers })).statusCode
  }

  t.strictSame((await times(10, () => put('"1"'))).sort(), [200, ...Array(9).fill(412)])
  t.strictSame([await put(), await put('W/"2"'), await put('"2"', 404)], [428, 412, 404])
  t.strictSame([await put('"1", "2"'), await put('*')], [200, 200])
  await takeNotes()
})

t.test('an event after the commit', async t => {
  const { work, bus } = runBlocks([blockOf('Work')], { pglite: library }, '{ work: Work, bus }')
  const published = []
  bus.on('event', ({ ending }) => {
    published.push(ending)
    if (ending === 'unpublished') throw new Error('The bus is down')
  })
  const app = await createApp(t)
  app.post(
    '/:ending',
    { schema: { args: { work, ending: arg.path() } } },
    async (request, reply) => {
      const { work, ending } = request.args
      work.events.push({ ending })
      const repo = ending === 'bad-commit' ? 404 : 1
      await work.tx.query('insert into notes values ($1, $2)', [ending, repo])
      if (ending === 'throw') throw new Error('boom')
      return reply.code(ending === 'refuse' ? 409 : 200).send({})
    }
  )

  const statuses = []
  for (const ending of ['throw', 'refuse', 'bad-commit', 'unpublished', 'commit']) {
    statuses.push((await app.inject({ method: 'POST', url: `/${ending}` })).statusCode)
  }
  await until(() => published.includes('commit'))
  t.strictSame(statuses, [500, 409, 500, 200, 200])
  t.strictSame(published, ['unpublished', 'commit'])
  t.strictSame(await takeNotes(), published)
})

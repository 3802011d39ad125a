// A server with each stream by the package and by hand. It reports what it has used.
import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import fastifyArgs, { arg, out } from 'fastify-args'
import { rowOf, ROWS } from './streams-rows.js'

const Row = Type.Object({
  id: Type.Integer({ minimum: 0 }),
  name: Type.String({ minLength: 1 }),
  price: Type.Number({ minimum: 0 }),
  inStock: Type.Boolean()
})

const app = Fastify()
await app.register(fastifyArgs)

async function sumOfIds(rows) {
  let sum = 0
  for await (const row of rows) sum += row.id
  return String(sum)
}

/** It checks nothing: not the bytes, the sizes, the keys or the values. */
async function* parseLines(stream) {
  let rest = ''
  for await (const text of stream.setEncoding('utf8')) {
    const lines = (rest + text).split('\n')
    rest = lines.pop()
    for (const line of lines) yield JSON.parse(line)
  }
}

app.post('/in/args', { schema: { args: { rows: arg.lines(Row) } } }, ({ args }) =>
  sumOfIds(args.rows)
)
app.register(async scope => {
  scope.addContentTypeParser('application/jsonl', async (_, stream) => parseLines(stream))
  scope.post('/in/hand', ({ body }) => sumOfIds(body))
})

async function* allRows() {
  for (let id = 0; id < ROWS; id++) yield rowOf(id)
}

async function* writeLines(rows) {
  for await (const row of rows) yield `${JSON.stringify(row)}\n`
}

/** The fastest way by hand. It holds rows back until it has enough, however long that takes. */
async function* writeBatches(rows) {
  let batch = ''
  for await (const row of rows) {
    batch += `${JSON.stringify(row)}\n`
    if (batch.length < 32_768) continue
    yield batch
    batch = ''
  }
  yield batch
}

const byHand = write => (_, reply) =>
  reply.type('application/jsonl').send(Readable.from(write(allRows())))

app.get('/out/args', { returns: out.lines(Row) }, allRows)
app.get('/out/rows', byHand(writeLines))
app.get('/out/batches', byHand(writeBatches))

const origin = await app.listen({ host: '127.0.0.1', port: 0 })
const atStart = process.cpuUsage()
process.on('message', () => {
  const { user, system } = process.cpuUsage(atStart)
  process.send({ cpu: (user + system) / 1000, peak: process.resourceUsage().maxRSS * 1024 })
})
process.on('disconnect', () => process.exit())
process.send({ origin, idle: process.memoryUsage.rss() })

import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { arg, out, type ReplyValue } from 'fastify-args'
import { z } from 'zod'
import { typeOf, valueOf } from './expect.js'

const app = Fastify()
const Row = Type.Object({ id: Type.Integer(), at: Type.Date() })
const row = { id: 1, at: new Date() }

typeOf(valueOf(arg.lines(Row))).is<AsyncIterable<typeof row>>()
typeOf(valueOf(arg.lines(z.string().transform(Number), { maxItems: 9 }))).is<
  AsyncIterable<number>
>()
typeOf(valueOf(arg.lines({ type: 'integer' }, { maxItemSize: 9 }))).is<AsyncIterable<number>>()
// @ts-expect-error It takes no name.
arg.lines('rows', Row)
// @ts-expect-error There is no such option.
arg.lines(Row, { maxSize: 9 })

async function* each<const Item>(...items: Item[]): AsyncGenerator<Item> {
  yield* items
}

const lines = { returns: out.lines(Row) }
app.get('/', lines, async function* () {
  yield row
})
app.get('/', lines, function* () {
  yield row
})
app.get('/', lines, async () => [row])
app.get('/', lines, () => each({ ...row, hash: 'dropped' }))
app.get('/', lines, () => Readable.from([row]))
app.get('/', lines, async (_, reply) => reply.send(each(row)))
app.get('/', { returns: out.lines(Row).orNotFound() }, async () => null)
app.post('/', { ...lines, schema: { args: { rows: arg.lines(Row) } } }, ({ args }) => args.rows)
app.post(
  '/',
  { ...lines, schema: { args: { id: arg.query(Type.Integer()) } } },
  async function* ({ args }) {
    typeOf(args.id).is<number>()
    yield { ...row, id: args.id }
  }
)

// @ts-expect-error An item lacks a key.
app.get('/', lines, async function* () {
  yield { id: 1 }
})
// @ts-expect-error The handler gives a date, not its text.
app.get('/', lines, () => each({ id: 1, at: '2030-01-01' }))
// @ts-expect-error One item is no stream.
app.get('/', lines, async () => row)
// @ts-expect-error Nor is a text.
app.get('/', { returns: out.lines(Type.String()) }, async () => 'abc')
// @ts-expect-error Lines have no heartbeat.
out.lines(Row, { heartbeat: 1000 })

const Status = z.object({ state: z.enum(['done', 'failed']) })
const events = { returns: out.events({ message: Row, status: Status }, { heartbeat: 1000 }) }
app.get('/', events, async function* () {
  yield { data: row }
  yield { event: 'message', data: row, id: 1, retry: 500 } as const
  yield { event: 'status', data: { state: 'done' }, id: 'a' } as const
})
app.get('/', events, async () => [{ event: 'status' as const, data: { state: 'done' as const } }])

// @ts-expect-error There is no such event.
app.get('/', events, () => each({ event: 'other', data: row }))
// @ts-expect-error The data is that of another event.
app.get('/', events, () => each({ event: 'status', data: row }))
// @ts-expect-error Only a message needs no name.
app.get('/', events, () => each({ data: { state: 'done' } }))
// @ts-expect-error An event has its data under a key.
app.get('/', events, () => each(row))
// @ts-expect-error There is no such state.
app.get('/', events, async function* () {
  yield { event: 'status', data: { state: 'lost' } } as const
})

async function* feed(): ReplyValue<typeof events.returns> {
  yield { event: 'status', data: { state: 'done' } }
}
app.get('/', events, feed)

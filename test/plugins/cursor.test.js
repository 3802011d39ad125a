import { deepStrictEqual, match } from 'node:assert'
import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import fc from 'fast-check'
import { cursorPage, pageBody, pageOf } from 'fastify-args/paging'
import t from 'tap'
import * as TypeBox1 from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { brief, createApp, route, startUpError } from '../helpers.js'

const AT = new Date('2026-03-01T12:30:45.678Z')
const ID = 2n ** 63n - 1n
const Position = Type.Object({ at: Type.Date(), id: Type.BigInt() })
const options = { sortable: ['at', 'id'], defaultSort: '-at,id' }
const base64url = text => Buffer.from(text).toString('base64url')

/** Gives a way to make the cursor for a position, and one to send a cursor. */
async function listWith(t, cursor, more) {
  const send = await route(t, { paging: cursorPage({ cursor, ...options, ...more }) })
  const make = async (next, url = '/') =>
    pageBody((await send(url)).args.paging, { items: [], next }).next
  const read = async text => (await send(`/?cursor=${text}`)).args?.paging.cursor
  return { send, make, read }
}

t.test('cursors of version 1 stay readable, and are written alike', async t => {
  const { make, read } = await listWith(t, Type.Unknown())
  for (const [text, position] of [
    [
      'WzEsIi1hdCxpZCIseyJhdCI6ImQ6MjAyNi0wMy0wMVQxMjozMDo0NS42NzhaIiwiaWQiOiJuOjkyMjMzNzIwMzY4NTQ3NzU4MDcifV0',
      { at: AT, id: ID }
    ],
    ['WzEsIi1hdCxpZCIsWyJzOsOpIGQ6IiwxLjUsdHJ1ZSxudWxsXV0', ['é d:', 1.5, true, null]],
    ['WzEsIi1hdCxpZCIsMF0', 0]
  ]) {
    t.strictSame(await read(text), position)
    t.equal(await make(position), text)
  }
})

const asDate = text => new Date(text)
const SCHEMAS = {
  'TypeBox 0.34': Position,
  'a TypeBox transform': Type.Object({
    at: Type.Transform(Type.String({ format: 'date-time' }))
      .Decode(asDate)
      .Encode(String),
    id: Type.BigInt()
  }),
  'typebox 1': TypeBox1.Object({
    at: TypeBox1.Codec(TypeBox1.String({ format: 'date-time' }))
      .Decode(asDate)
      .Encode(String),
    id: TypeBox1.BigInt()
  }),
  Zod: z.object({ at: z.date(), id: z.bigint() }),
  'Zod with coercion': z.object({ at: z.coerce.date(), id: z.coerce.bigint() }),
  'a Zod transform': z.object({ at: z.iso.datetime().transform(asDate), id: z.bigint() }),
  Valibot: toStandardJsonSchema(v.object({ at: v.date(), id: v.bigint() })),
  ArkType: type({ at: 'Date', id: 'bigint' })
}
for (const [name, schema] of Object.entries(SCHEMAS)) {
  t.test(`dates and bigints survive with ${name}`, async t => {
    const { send, make, read } = await listWith(t, schema)
    t.strictSame(await read(await make({ at: AT, id: ID })), { at: AT, id: ID })
    t.equal((await send()).args.paging.cursor, undefined)
    const broken = await send(`/?cursor=${await make({ at: AT, id: 'x' })}`)
    t.strictSame(brief(broken), ['query cursor convert'])
  })
}

t.test('any position comes back as it was, in a union too', async t => {
  const Key = Type.Union([Type.String(), Type.Number(), Type.Date(), Type.BigInt(), Type.Null()])
  const { make, read } = await listWith(t, Type.Array(Key))
  const key = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.date({ noInvalidDate: true }),
    fc.date({ noInvalidDate: true }).map(date => date.toISOString()),
    fc.bigInt(),
    fc.integer(),
    fc.constant(null)
  )
  const property = fc.asyncProperty(fc.array(key), async position => {
    const text = await make(position)
    match(text, /^[\w-]+$/)
    deepStrictEqual(await read(text), position)
  })
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 200 }))
  for (const next of [[NaN], [new Date(NaN)], ['a'.repeat(13_000)]]) {
    await t.rejects(make(next), RangeError)
  }
})

t.test("a client's cursor is not trusted", async t => {
  const { send, make } = await listWith(t, Type.Object({ id: Type.Unknown() }))
  const good = await make({ id: 1 })
  const holding = json => base64url(`[1,"-at,id",${json}]`)
  t.strictSame((await send(`/?cursor=${holding('{"id":1,"admin":true}')}`)).args.paging.cursor, {
    id: 1
  })
  for (const [what, cursor] of Object.entries({
    'not base64url': 'SECRET!',
    'a stray character': `${good}.`,
    'cut short': good.slice(0, -4),
    twice: `${good}&cursor=${await make({ id: 2 })}`,
    'not JSON': base64url('SECRET'),
    'not UTF-8': Buffer.from('[1,"-at,id",{"id":"s:\xff"}]', 'latin1').toString('base64url'),
    'another version': base64url('[2,"-at,id",{"id":1}]'),
    'no position': base64url('[1,"-at,id"]'),
    'breaks its schema': holding('{"SECRET":1}'),
    'a string of no type': holding('{"id":"SECRET"}'),
    'no date': holding('{"id":"d:2026-02-30T00:00:00.000Z"}'),
    'no bigint': holding('{"id":"n:0x1"}'),
    'an endless bigint': holding(`{"id":"n:${'9'.repeat(1001)}"}`),
    'an endless number': holding('{"id":1e999}'),
    'a prototype': holding('{"id":{"__proto__":{"admin":true}}}'),
    'too long': holding(`{"id":"s:${'a'.repeat(13_000)}"}`),
    'too deep': holding(`{"id":${'['.repeat(5000)}${']'.repeat(5000)}}`)
  })) {
    const refused = await send(`/?cursor=${cursor}`)
    t.match(refused.issues, { length: 1, 0: { in: 'query', name: 'cursor' } }, what)
    t.notMatch(refused.response.body, /SECRET/)
  }
})

t.test('a cursor belongs to its sort, however that is spelled', async t => {
  const { send, make } = await listWith(t, Type.Integer(), { names: { cursor: 'after' } })
  const after = await make(5, '/?sort=id,desc')
  t.equal((await send(`/?after=${after}&sort=-id&size=3`)).args.paging.cursor, 5)
  for (const sort of ['', 'id', '-id,at']) {
    t.strictSame(brief(await send(`/?after=${after}&sort=${sort}`)), ['query after check'])
  }
  t.strictSame(brief(await send('/?after=x&size=0')), ['query after convert', 'query size minimum'])
  t.equal((await send('/?after=')).args?.paging.size, 20, 'a blank is the first page')
})

t.test('following Link gives each item once', async t => {
  const app = await createApp(t)
  const paging = cursorPage({ cursor: { type: 'integer' }, ...options, names: { size: 'n' } })
  app.get('/', { schema: { args: { paging } } }, async ({ args: { paging } }, reply) => {
    paging.sort.push({ field: 'tieBreaker', direction: 'asc' })
    const items = [0, 1, 2].filter(id => id > (paging.cursor ?? -1)).slice(0, paging.size)
    return pageOf(reply, paging, { items, next: items.at(-1) < 2 ? items.at(-1) : null })
  })
  const seen = []
  for (let url = '/?q=a&n=1&sort=id'; url !== undefined;) {
    const response = await app.inject(url)
    seen.push([...response.json(), response.headers['x-has-next-page']])
    t.match(response.headers.link, /^<\/\?q=a&sort=id&n=1>; rel="first"/)
    url = /<([^>]*)>; rel="next"/.exec(response.headers.link)?.[1]
  }
  t.strictSame(seen, [
    [0, 'true'],
    [1, 'true'],
    [2, 'false']
  ])
})

t.test('a bad option stops start-up', async t => {
  for (const bad of [undefined, {}, { cursor: 'id' }, { cursor: Position, names: { page: 'p' } }]) {
    t.throws(() => cursorPage(bad), { code: 'FST_ARGS_INVALID_OPTION' })
  }
  const error = await startUpError(t, { paging: cursorPage({ cursor: { type: 'int' } }) })
  t.equal(error.code, 'FST_ARGS_INVALID_SCHEMA')
})

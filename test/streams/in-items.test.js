// What `arg.lines` makes of a body, and what it may stand beside.
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { body, brief, createApp, json, SLOW, startUpError } from '../helpers.js'
import { JSON_LINES } from './clients.js'

const Row = Type.Object({ price: Type.Number({ minimum: 0 }) })
const ROW = '{"price":1}\n'

/** Gives a function that sends a body, and gives the items that the loop got and any error. */
async function importer(t, rows, { args, options, setup, ...appOptions } = {}) {
  const app = await createApp(t, appOptions)
  await setup?.(app)
  let seen
  app.addHook('onError', async (_, __, error) => {
    Object.assign(seen, { code: error.code, message: error.message, issues: error.issues })
  })
  app.post('/', { ...options, schema: { args: { rows, ...args } } }, async request => {
    seen.args = request.args
    for await (const row of request.args.rows ?? []) seen.items.push(row)
    return {}
  })
  return async (payload, mediaType = JSON_LINES) => {
    seen = { items: [] }
    const response = await app.inject({ method: 'POST', url: '/', ...body(payload, mediaType) })
    return { status: response.statusCode, response, ...seen }
  }
}

t.test('the framing', async t => {
  const send = await importer(t, arg.lines(Type.Unknown()))
  for (const [payload, items] of [
    ['1\n2\n', [1, 2]],
    ['1\n2', [1, 2]],
    ['\ufeff1\r\n2\r\n', [1, 2]],
    ['\ufeff\n\n1\n \t\r\n\n2\n\n', [1, 2]],
    ['null\nfalse\n0\n""\n[]\n', [null, false, 0, '', []]],
    ['"a\\nb\u2028c\u0085d\ufffd"', ['a\nb\u2028c\u0085d\ufffd']],
    ['\n', []],
    ['', []]
  ]) {
    const result = await send(payload)
    t.strictSame([result.status, result.items], [200, items], encodeURI(payload))
  }
  for (const payload of ['1 2', '1\r2', '{\n}', '[1],\n', '{"a":']) {
    t.strictSame(brief(await send(payload)), ['body [0] type'], JSON.stringify(payload))
  }
})

t.test('the items are the same however the bytes are cut', async t => {
  const send = await importer(t, arg.lines(Type.String(), { maxItemSize: 12 }))
  const items = fc.array(fc.string({ unit: 'binary', maxLength: 3 }))
  await fc.assert(
    fc.asyncProperty(items, fc.array(fc.nat(80)), async (sent, cuts) => {
      const lines = sent.map(item => JSON.stringify(item))
      const bytes = Buffer.from(lines.join('\n'))
      const starts = [0, ...cuts.sort((one, other) => one - other)]
      const pieces = starts.map((start, index) => bytes.subarray(start, starts[index + 1]))
      const tooLong = lines.findIndex(line => Buffer.byteLength(line) > 12)
      const result = await send(Readable.from(pieces.filter(piece => piece.length > 0)))
      const expected = tooLong === -1 ? [200, sent] : [413, sent.slice(0, tooLong)]
      return JSON.stringify([result.status, result.items]) === JSON.stringify(expected)
    })
  )
})

t.test('media types', async t => {
  const send = await importer(t, arg.lines(Row))
  for (const mediaType of ['application/x-ndjson', 'Application/JSONL; charset=UTF-8']) {
    t.strictSame((await send(ROW, mediaType)).items, [{ price: 1 }], mediaType)
  }
  for (const mediaType of ['application/json', 'text/plain', `${JSON_LINES}; charset=latin1`]) {
    t.match(await send(ROW, mediaType), { status: 415, args: undefined }, mediaType)
  }
})

t.test('an item is bound as a JSON body is', async t => {
  const at = '2024-01-02T03:04:05.000Z'
  for (const [name, item] of Object.entries({
    TypeBox: Type.Object({ at: Type.Date(), count: Type.Integer({ default: 1 }) }),
    Zod: z.object({ at: z.date(), count: z.int().default(1) }),
    'async Zod': z.object({ at: z.date(), count: z.int().default(1) }).refine(async () => true),
    Valibot: toStandardJsonSchema(v.object({ at: v.date(), count: v.optional(v.number(), 1) })),
    ArkType: type({ at: 'Date', count: 'number = 1', '+': 'delete' })
  })) {
    const send = await importer(t, arg.lines(item))
    const result = await send(`{"at":"${at}","other":1}\n{"at":"${at}","count":"2"}`)
    t.strictSame(result.items, [{ at: new Date(at), count: 1 }], name)
    t.strictSame(brief(result), ['body [1].count type'], name)
  }
})

t.test('a bad item is named by its place among the items', async t => {
  const send = await importer(t, arg.lines(Row), { plugin: { statusCode: 422 } })
  const result = await send(`${`${ROW}\n`.repeat(17)}{"price":-1}\n${ROW}`)
  t.match(result, { status: 422, message: 'body [17].price must be >= 0', items: { length: 17 } })
})

t.test("an item's issues are limited, and translated", async t => {
  const send = await importer(t, arg.lines(Type.Array(Row)), {
    plugin: { limits: { issues: 2 } },
    setup: app => app.register(errors, { languages: ['de'] })
  })
  const { errors: issues } = (await send('[]\n[{},{},{}]')).response.json()
  t.strictSame(
    issues.map(({ name, message }) => `${name} ${message}`),
    [0, 1].map(index => `[1][${index}].price muss das erforderliche Attribut price enthalten`)
  )
})

t.test('what a schema throws is no issue of the client', async t => {
  const fail = async () => {
    throw new Error('boom')
  }
  const send = await importer(t, arg.lines(z.number().refine(fail)))
  t.match(await send('1'), { status: 500, message: 'boom', items: { length: 0 } })
})

t.test('bytes that are not UTF-8', async t => {
  const send = await importer(t, arg.lines(Type.String()))
  for (const bad of ['"\xe9"\n"c"', '"\xc0\x80"', '"\xed\xa0\x80"', '"\xe2\x82\n\xac"', '\xe2']) {
    const result = await send(Buffer.concat([Buffer.from('"é"\n'), Buffer.from(bad, 'latin1')]))
    t.strictSame([result.items, brief(result)], [['é'], ['body [1] encoding']])
  }
  for (const wide of ['\ufeff"a"\n', '"a"\n']) {
    t.equal((await send(Buffer.from(wide, 'utf16le'))).status, 400, 'UTF-16')
  }
})

t.test('keys of the prototype, and depth, get what a JSON body gets', async t => {
  const payloads = [
    '{"a":{"__proto__":{"admin":true}}}',
    '{"__\\u0070roto__":1}',
    '{"constructor":{"prototype":{"admin":true}}}',
    '{"constructor":1,"a":"__proto__"}',
    `${'['.repeat(2000)}${']'.repeat(2000)}`
  ]
  for (const [onProtoPoisoning, onConstructorPoisoning] of [
    ['error', 'error'],
    ['remove', 'ignore'],
    ['ignore', 'remove']
  ]) {
    const send = await importer(t, arg.lines(Type.Unknown()).optional(), {
      server: { onProtoPoisoning, onConstructorPoisoning },
      args: { one: arg.body().optional() }
    })
    for (const payload of payloads) {
      const asLine = await send(payload)
      const asBody = await send(payload, 'application/json')
      t.strictSame(
        [asLine.status, JSON.stringify(asLine.items[0])],
        [asBody.status, JSON.stringify(asBody.args?.one)],
        `${onProtoPoisoning} ${payload.slice(0, 30)}`
      )
    }
  }
  const send = await importer(t, arg.lines(Type.Unknown()))
  t.strictSame(brief(await send(payloads[0])), ['body [0] type'])
})

t.test('limits', async t => {
  const tooLarge = (length, message) => ({ status: 413, items: { length }, message })

  const send = await importer(t, arg.lines(Type.String(), { maxItems: 2, maxItemSize: 4 }))
  t.strictSame((await send('"ab"\n\n"é"\n\n')).items, ['ab', 'é'], 'at both')
  t.match(await send('"a"\n"b"\n"c"'), tooLarge(2, /2 items \(maxItems\)/))
  t.match(await send('"a"\n"éa"\n'), tooLarge(1, /Item 1 .* 4 bytes \(maxItemSize\)/))

  const small = await importer(t, arg.lines(Row), { options: { bodyLimit: 20 } })
  t.match(await small(`${ROW}\n`.repeat(100)), { status: 200 }, 'the whole may pass bodyLimit')
  t.match(await small(' '.repeat(10) + ROW), tooLarge(0, /20 bytes/))
  t.match(await small(ROW + '\n'.repeat(100)), tooLarge(1, /Blank lines/))
})

t.test('the default limit is a million items', SLOW, async t => {
  const usual = await importer(t, arg.lines(Type.Integer()))
  const { status, items } = await usual('1\n'.repeat(1_000_001))
  t.strictSame([status, items.length], [413, 1_000_000])
})

t.test('a second loop throws, since it would find no items', async t => {
  const rows = arg.lines(Row)
  const first = arg.resolve({ rows }, ({ rows }) => rows[Symbol.asyncIterator]().next())
  const send = await importer(t, rows, { args: { first } })
  t.match(await send(ROW + ROW), {
    status: 500,
    code: 'FST_ARGS_LINES_READ_TWICE',
    args: { first: { value: { price: 1 } } }
  })
})

t.test('the iterator behaves as a generator does', async t => {
  const SCHEMAS = { sync: Type.Integer(), async: z.int().refine(async () => true) }
  const shown = ({ value, reason }) => reason?.issues[0].name ?? value.value ?? 'done'
  for (const [name, schema] of Object.entries(SCHEMAS)) {
    async function results(calls, overlap) {
      const app = await createApp(t)
      app.post('/', { schema: { args: { rows: arg.lines(schema) } } }, async ({ args }) => {
        const iterator = args.rows[Symbol.asyncIterator]()
        const promises = []
        for (const call of calls.split(' ')) {
          promises.push(iterator[call]())
          if (!overlap || promises.length === 1) await Promise.allSettled(promises)
        }
        return (await Promise.allSettled(promises)).map(shown).join(' ')
      })
      const payload = Readable.from(['1\n2\n', '3\n4\n"bad"\n6\n'])
      return (await app.inject({ method: 'POST', url: '/', ...body(payload, JSON_LINES) })).body
    }
    for (const overlap of [false, true]) {
      const label = `${name}, overlap ${overlap}`
      t.equal(await results('next next next next next next', overlap), '1 2 3 4 [4] done', label)
      t.equal(await results('next return next', overlap), '1 done done', label)
    }
  }
})

t.test('an item is bound only when the loop asks for it', async t => {
  const steps = []
  const rows = arg.lines(z.int().refine(id => steps.push(`bound ${id}`)))
  const app = await createApp(t)
  app.post('/', { schema: { args: { rows } } }, async ({ args }) => {
    for await (const id of args.rows) steps.push(`used ${id}`)
    return {}
  })
  await app.inject({ method: 'POST', url: '/', ...body('1\n2\n', JSON_LINES) })
  t.strictSame(steps, ['bound 1', 'used 1', 'bound 2', 'used 2'])
})

t.test('a route may take a JSON list too', async t => {
  const List = arg.body(Type.Array(Row))
  const either = await importer(t, arg.firstOf(List, arg.lines(Row)))
  const reversed = await importer(t, arg.firstOf(arg.lines(Row), List))
  const { payload } = json([{ price: 1 }])
  for (const send of [either, reversed]) {
    t.strictSame((await send(ROW)).items, [{ price: 1 }])
    t.strictSame((await send(payload, 'application/json')).items, [{ price: 1 }])
  }

  const beside = await importer(t, arg.lines(Row), { args: { list: List.optional() } })
  t.equal((await beside(payload, 'application/json')).status, 415, 'it is not taken for no items')
})

t.test('a hook that has used the body up is an error', async t => {
  const send = await importer(t, arg.lines(Row), {
    setup: app =>
      app.addHook('preParsing', async (_, __, payload) => {
        await text(payload)
      })
  })
  t.match(await send(ROW), { status: 500, code: 'FST_ARGS_BODY_ALREADY_READ' })
})

t.test("the app's parser for the type is left to other routes", async t => {
  const send = await importer(t, arg.lines(Row), {
    setup: app => app.addContentTypeParser(JSON_LINES, () => t.fail('it ran'))
  })
  t.strictSame((await send(ROW)).items, [{ price: 1 }])
})

t.test('mistakes stop start-up', async t => {
  const rows = arg.lines(Row)
  for (const [code, args, options] of [
    ['NO_BODY', { rows }, { method: 'GET' }],
    ['INVALID_DECLARATION', { rows: arg.lines('rows', Row) }],
    ['INVALID_DECLARATION', { rows, bytes: arg.rawBody() }],
    ['INVALID_SCHEMA', { rows: arg.lines(undefined) }],
    ['INVALID_SCHEMA', { rows: arg.lines({ maxItemSize: 10 }) }],
    ['INVALID_OPTION', { rows: arg.lines(Row, { maxItems: 0 }) }],
    ['INVALID_OPTION', { rows: arg.lines(Row, { maxSize: 1 }) }]
  ]) {
    t.equal((await startUpError(t, args, options))?.code, `FST_ARGS_${code}`)
  }
})

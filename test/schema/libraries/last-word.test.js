// The library decides: what it takes is bound, and what it refuses is worded as JSON Schema would.
import { toStandardJsonSchema as wrap } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { arg } from 'fastify-args'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { body, brief, json, route } from '../../helpers.js'
import { IS_ARKTYPE_2, KITS } from './kits.js'

const DAY = '2024-02-29T10:00:00.000Z'
const day = new Date(DAY)
const PATCH_TYPE = 'application/merge-patch+json'

async function bound(t, argument, request) {
  const send = await route(t, { v: argument }, { method: request?.method })
  const { args, issues, error } = await send(request)
  return args === undefined ? (issues ?? error) : args.v
}

t.test('text that the library takes is bound', async t => {
  const trimmed = v.pipe(v.string(), v.trim(), v.maxLength(2))
  const splitList = z.preprocess(text => text.split(';'), z.array(z.string()))
  const cases = [
    [z.string().regex(/^a+$/i), 'v=AA', 'AA'],
    [z.union([z.string().regex(/^a+$/i), z.int()]), 'v=AA', 'AA'],
    [z.string().regex(/^[\w-.]+$/), 'v=a.b', 'a.b'],
    [z.string().trim().max(2), 'v=+ab+', 'ab'],
    [z.union([z.string().trim().max(2), z.int()]), 'v=+ab+', 'ab'],
    [z.string().trim().max(2).nullable(), 'v=+ab+', 'ab'],
    [z.int().catch(1), 'v=x', 1],
    [z.int().catch(1), '', 1],
    [z.int().nullable().catch(1), 'v=x', 1],
    [z.object({ n: z.int().catch(1), at: z.date() }), `n=x&at=${DAY}`, { n: 1, at: day }],
    [z.coerce.number(), 'v=0x10', 16],
    [z.coerce.boolean(), 'v=false', false],
    [z.coerce.date(), `v=${DAY}`, day],
    [z.stringbool(), 'v=enabled', true],
    [z.preprocess(text => text === 'true', z.boolean()), 'v=true', true],
    [z.preprocess(text => new Date(`${text.slice(1)}`), z.date()), `v=@${DAY}`, day],
    [z.preprocess(text => new Set(text), z.set(z.string())), 'v=ab', new Set('ab')],
    [z.preprocess(fields => fields, z.object({ n: z.int() })), 'n=1', { n: 1 }],
    [splitList, 'v=a,b;c', ['a,b', 'c']],
    [z.string().transform(Number).pipe(z.int()), 'v=12', 12],
    [z.string().min(3).default(''), '', ''],
    [
      z
        .string()
        .transform(text => text.length)
        .prefault('abc'),
      '',
      3
    ],
    [z.date().default(() => day), '', day],
    [z.union([z.email(), z.date()]), `v=${DAY}`, day],
    [z.union([z.string(), z.undefined()]), '', undefined],
    [wrap(v.union([v.string(), v.undefined()])), '', undefined],
    [z.string().regex(/^a$/i).optional(), 'v=', undefined],
    [
      z
        .string()
        .regex(/^[\w-.]$/)
        .optional(),
      'v=',
      undefined
    ],
    [z.string().regex(/^a*$/i).optional(), 'v=', ''],
    [wrap(v.optional(v.pipe(v.string(), v.regex(/^a$/i)))), 'v=', undefined],
    [type(/^a$/i).optional(), 'v=', undefined],
    [z.literal(5n), 'v=5', 5n],
    [z.cuid2().meta({ unit: 'none' }), 'v=abc', 'abc'],
    [z.object({ n: z.int() }).optional(), '', undefined],
    [z.looseObject({ n: z.int() }), 'n=1&m=2', { n: 1, m: '2' }],
    [z.object({ a: z.int() }).and(z.object({ b: z.date() })), `a=1&b=${DAY}`, { a: 1, b: day }],
    [wrap(v.pipe(v.string(), v.regex(/^a+$/i))), 'v=AA', 'AA'],
    [wrap(v.union([trimmed, v.number()])), 'v=+ab+', 'ab'],
    [wrap(v.fallback(v.pipe(v.number(), v.minValue(1)), 1)), 'v=x', 1],
    [wrap(v.fallback(v.pipe(v.number(), v.minValue(1)), 1)), '', 1],
    [wrap(v.pipe(v.string(), v.transform(Number), v.integer())), 'v=12', 12],
    [wrap(v.optional(v.bigint(), 5n)), '', 5n],
    [wrap(v.looseObject({ n: v.number() })), 'n=1&m=2', { n: 1, m: '2' }],
    [type('string.trim').to('string <= 2'), 'v=+ab+', 'ab'],
    [type('string.numeric.parse'), 'v=12', 12],
    [type('string.date.iso.parse'), `v=${DAY}`, day],
    [type('number').optional(), '', undefined],
    [type({ at: ['Date', '=', () => day] }), '', { at: day }],
    [type({ n: 'number', '[string]': 'unknown' }), 'n=1&m=2', { n: 1, m: '2' }]
  ]
  for (const [index, [schema, query, expected]] of cases.entries()) {
    t.strictSame(await bound(t, arg.query(schema), `/?${query}`), expected, `${index}: ${query}`)
  }
})

t.test('a rule has the code, words and params that it has in TypeBox', async t => {
  const sent = {
    count: [0, 1.5, 'x'],
    word: ['a', 1],
    email: ['x'],
    color: ['green'],
    date: ['x'],
    big: ['x'],
    countOrAll: [true],
    strict: [{}, { name: 'ab', other: 1 }]
  }
  for (const [kind, values] of Object.entries(sent)) {
    for (const value of values) {
      const expected = await bound(t, arg.body(KITS['TypeBox 0.34'][kind]), json(value))
      for (const library of ['Zod', 'Valibot', 'ArkType']) {
        const issues = await bound(t, arg.body(KITS[library][kind]), json(value))
        const isUntold = library === 'ArkType' && IS_ARKTYPE_2 && /email|Or/.test(kind)
        const skip = isUntold && 'ArkType 2 reports a format as a pattern, a union as a predicate'
        t.strictSame(issues, expected, `${library} ${kind} ${JSON.stringify(value)}`, { skip })
      }
    }
  }
})

t.test("the app's own messages are kept", async t => {
  const cases = [
    z.string().min(5, 'mine'),
    z.number('mine'),
    z.string().refine(() => false, 'mine'),
    z.string().superRefine((_, context) => context.addIssue({ code: 'custom', message: 'mine' })),
    z.string().transform((_, context) => context.addIssue('mine')),
    wrap(v.pipe(v.string(), v.minLength(5, 'mine'))),
    wrap(v.number('mine')),
    type('string > 5').configure({ message: 'mine' }),
    type('string').narrow((_, context) => context.reject({ message: 'mine' }))
  ]
  for (const [index, schema] of cases.entries()) {
    t.match(await bound(t, arg.body(schema), json('abc')), [{ message: /^mine$/ }], `${index}`)
  }
})

t.test('no message repeats a value, where the library would', async t => {
  const cases = [
    type('string.json.parse'),
    type(v.number()),
    type('string').pipe.try(JSON.parse),
    type('string').narrow((_, context) => context.mustBe('short')),
    type('string.url').or('string.email'),
    wrap(v.pipe(v.string(), v.parseJson())),
    wrap(v.pipe(v.string(), v.startsWith('a'), v.creditCard(), v.values(['b'])))
  ]
  for (const [index, schema] of cases.entries()) {
    const issues = await bound(t, arg.body(schema), json('hunter2'))
    t.match(issues, [{ in: 'body' }])
    t.notMatch(JSON.stringify(issues), /hunter/, `${index}`)
  }
})

t.test('a refinement of an object can name its field, in the words of the client', async t => {
  const Headers = z
    .object({ minAge: z.int(), maxAge: z.int() })
    .refine(({ minAge, maxAge }) => minAge <= maxAge, { path: ['maxAge'] })
  const send = await route(t, { v: arg.header(Headers) })
  t.same(brief(await send({ headers: { 'min-age': '2', 'max-age': '1' } })), [
    'header max-age check'
  ])
})

t.test('items past the limit of issues are never bound unchecked', async t => {
  const word = z.string().min(2)
  const many = Array(500).fill('a')
  const keys = Object.fromEntries(many.map((_, at) => [`b${at}`, 1]))

  const either = z.object({
    first: z.union([z.array(word), z.array(z.string())]),
    last: z.array(word)
  })
  t.match(await bound(t, arg.body(either), json({ first: many, last: ['a'] })), [
    { name: 'last[0]' }
  ])
  t.same(await bound(t, arg.body(z.array(word).catch([])), json(many)), [])

  const measured = z.array(word).refine(items => items.every(item => item.trim()))
  t.match(await bound(t, arg.body(measured), json([...many, null])), { length: 50 })

  const starting = (letter, value) => z.record(z.string().startsWith(letter), value)
  const both = starting('a', z.string()).and(starting('b', z.int()))
  t.match(await bound(t, arg.body(both), json({ ...keys, a: 1 })), [{ in: 'body' }])

  const branches = wrap(v.array(v.union([v.number(), v.pipe(v.string(), v.minLength(1))])))
  t.match(await bound(t, arg.body(branches), json([...Array(5000).fill('a'), ''])), [
    { name: '[5000]' }
  ])
})

t.test('recursion that the JSON Schema does not show is held to the depth limit', async t => {
  const nested = '['.repeat(20000) + ']'.repeat(20000)
  const schema = z.unknown().pipe(z.json())
  t.match(await bound(t, arg.body(schema), body(nested)), [{ code: 'limit' }])
})

t.test('the body is not changed, and the time zone applies', async t => {
  for (const library of ['Zod', 'Valibot', 'ArkType']) {
    const plugin = { timeZone: 'Asia/Tokyo' }
    const send = await route(t, { v: arg.body(KITS[library].filter) }, { plugin })
    const sent = { name: 'ab', since: '2024-02-29T19:00', shout: 'a', other: 1 }
    const { args, request } = await send(json(sent))
    t.same(args.v.since, day, library)
    t.strictSame(request.body, sent, library)
  }
})

t.test('a merge patch has no defaults', async t => {
  const patch = { method: 'PATCH', ...body('{"name":"ab"}', PATCH_TYPE) }
  for (const [library, { filter }] of Object.entries(KITS)) {
    t.strictSame(await bound(t, arg.body(filter), patch), { name: 'ab' }, library)
  }
  const renaming = z.object({ name: z.string(), size: z.int().default(1) }).transform(Object.values)
  t.strictSame(await bound(t, arg.body(renaming), patch), ['ab'])

  const opaque = type({ name: 'string', size: 'number = 1' }).pipe(fields => Object.values(fields))
  t.match(await bound(t, arg.body(opaque), patch), [{ message: /merge patch/ }])
})

t.test('modifiers', async t => {
  for (const [library, kit] of Object.entries(KITS)) {
    const send = await route(t, {
      a: arg.query(kit.count).optional(),
      b: arg.query(kit.date).default(day),
      c: arg.query(kit.loud).default('as it is'),
      d: arg.query(kit.even).attempt(),
      e: arg.query(kit.page).convert(page => page * 10)
    })
    const { args } = await send('/?d=x')
    const expected = { a: undefined, b: day, c: 'as it is', d: false, e: 10 }
    t.strictSame({ ...args, d: args.d.ok }, expected, library)
  }
})

t.test('any other Standard Schema', async t => {
  function other(jsonSchema, validate) {
    const standard = {
      version: 1,
      vendor: 'other',
      validate,
      jsonSchema: { input: () => jsonSchema }
    }
    return { '~standard': standard }
  }
  const issueOf = (key, message) => ({ issues: [{ message, path: [{ key }] }] })
  const Box = other({ type: 'object', properties: { size: { type: 'integer' } } }, async box => {
    if (box?.size === undefined) return issueOf('size', 'Where is it?')
    if (box.size === 13) return issueOf('size', 'Unlucky')
    return box.size > 99 ? issueOf('size', `${box.size} is too big`) : { value: [box.size] }
  })
  t.same(await bound(t, arg.query(Box), '/?size=5'), [5])
  t.match(await bound(t, arg.query(Box), '/'), [{ name: 'size', code: 'required' }])
  t.match(await bound(t, arg.query(Box), '/?size=13'), [{ name: 'size', message: 'Unlucky' }])
  t.match(await bound(t, arg.query(Box), '/?size=123'), [{ name: 'size', message: 'is not valid' }])

  const Size = other({ type: 'integer' }, (size = 3) => ({ value: size }))
  t.equal(await bound(t, arg.query(Size), '/'), 3)
})

t.test('a length in characters is refused for the side that it breaks', async t => {
  t.match(await bound(t, arg.body(z.string().min(3)), json('😀')), [{ code: 'minLength' }])
  t.match(await bound(t, arg.body(z.string().length(1)), json('ab')), [{ code: 'maxLength' }])
})

t.test('arg.param binds one object from several places', async t => {
  for (const [library, { filter }] of Object.entries(KITS)) {
    const send = await route(t, { v: arg.param(filter) })
    const { args } = await send({ url: `/?name=ab&since=${DAY}`, ...json({ shout: 'a' }) })
    t.strictSame(args.v, { pageSize: 20, name: 'ab', since: day, shout: 'A' }, library)
    const { issues } = await send({ url: '/?name=a', ...json({ lane: 3 }) })
    t.same(issues.map(issue => `${issue.in} ${issue.name}`).sort(), ['body lane', 'query name'])
  }
})

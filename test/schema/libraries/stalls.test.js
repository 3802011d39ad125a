// What a library is told to skip is not run beside it, and a flood of bad items is cut short.
import swagger from '@fastify/swagger'
import { toStandardJsonSchema as wrap } from '@valibot/to-json-schema'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { json, route } from '../../helpers.js'

const SLOW = /^[^\s@]+@[^\s@]+\.[^\s@]+$/
const HOSTILE = `a@${'.'.repeat(300)}@`
const isShort = text => text.length <= 254
const abort = { abort: true }

/** Counts the times that any copy of the slow pattern is run on the hostile text. */
function watchPattern(t) {
  const { exec } = RegExp.prototype
  const seen = { runs: 0 }
  Reflect.set(RegExp.prototype, 'exec', function (text) {
    if (text === HOSTILE && this.source === SLOW.source) seen.runs++
    return exec.call(this, text)
  })
  t.teardown(() => Reflect.set(RegExp.prototype, 'exec', exec))
  return seen
}

const early = (...steps) => v.config(v.pipe(v.string(), ...steps), { abortPipeEarly: true })
const inZod = email => z.object({ email, age: z.int(), or: z.union([email, z.date()]) })
const inValibot = email =>
  wrap(v.object({ email, age: v.number(), or: v.union([email, v.date()]) }))

const SHIELDED = {
  'Zod, a length': inZod(z.string().max(254, abort).regex(SLOW)),
  'Zod, two patterns': inZod(z.string().max(254, abort).regex(/@/).regex(SLOW)),
  'Zod, a refinement': inZod(z.string().refine(isShort, abort).regex(SLOW)),
  'Zod, another pattern': inZod(
    z
      .string()
      .regex(/^.{0,254}$/, abort)
      .regex(SLOW)
  ),
  'Zod, a preprocess': inZod(
    z.preprocess(text => (isShort(text) ? text : ''), z.string().regex(SLOW))
  ),
  'Valibot, a length': inValibot(early(v.maxLength(254), v.regex(SLOW))),
  'Valibot, bytes': inValibot(early(v.maxBytes(254), v.regex(SLOW))),
  'Valibot, a check': inValibot(early(v.check(isShort), v.regex(SLOW)))
}

for (const [name, schema] of Object.entries(SHIELDED)) {
  t.test(`a pattern behind a rule that stops is not run: ${name}`, async t => {
    const seen = watchPattern(t)
    const bad = { email: HOSTILE, age: 'x', or: HOSTILE }
    const toBody = await route(t, { v: arg.body(schema) })
    const toQuery = await route(t, { v: arg.query(schema) })
    for (const { issues } of [
      await toBody(json(bad)),
      await toQuery(`/?${new URLSearchParams(bad)}`)
    ]) {
      t.same([...new Set(issues.map(issue => issue.name))], ['email', 'age', 'or'])
    }
    t.equal(seen.runs, 0)

    const good = { email: 'a@b.c', age: 1, or: 'a@b.c' }
    t.strictSame((await toBody(json(good))).args.v, good)
    t.strictSame((await toQuery(`/?${new URLSearchParams(good)}`)).args.v, good)
  })
}

t.test('beside such a pattern, text is still read for another branch', async t => {
  for (const schema of [
    z.union([z.string().max(254, abort).regex(SLOW), z.int()]),
    z.union([z.string().refine(isShort).regex(SLOW), z.int()]),
    z.union([z.int(), z.string().refine(isShort, abort).regex(SLOW)]),
    wrap(v.union([early(v.maxLength(254), v.regex(SLOW)), v.number()])),
    wrap(v.union([v.pipe(v.string(), v.check(isShort), v.regex(SLOW)), v.number()]))
  ]) {
    const send = await route(t, { v: arg.query(schema).optional() })
    t.strictSame((await send('/?v=5')).args, { v: 5 })
    t.strictSame((await send('/?v=')).args, { v: undefined })
  }
})

t.test("Valibot's global abortPipeEarly holds", async t => {
  v.setGlobalConfig({ abortPipeEarly: true })
  t.teardown(v.deleteGlobalConfig)
  const seen = watchPattern(t)
  const schema = wrap(v.pipe(v.string(), v.maxLength(254), v.regex(SLOW)))
  const send = await route(t, { v: arg.body(schema) })
  t.match((await send(json(HOSTILE))).issues, [{ code: 'maxLength' }])
  t.equal(seen.runs, 0)
})

t.test('such a pattern is published', async t => {
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(swagger, { openapi: {} })
  await app.register(fastifyArgs)
  const email = arg.query(z.string().max(254).refine(isShort, abort).regex(SLOW))
  app.get('/', { schema: { args: { email } } }, () => '')
  await app.ready()
  const [{ schema }] = app.swagger().paths['/'].get.parameters
  t.strictSame(schema, { type: 'string', maxLength: 254, pattern: SLOW.source })
})

t.test('v.message() and v.config() keep the early stop', async t => {
  let calls = 0
  const item = () =>
    v.pipe(
      v.number(),
      v.check(() => ++calls < 0)
    )
  const list = Array(50_000).fill(1)
  const cases = [
    [v.message(v.array(item()), 'No'), list],
    [v.array(v.message(item(), 'No')), list],
    [v.config(v.object({ list: v.array(item()) }), { abortEarly: false }), { list }],
    [v.message(v.record(v.string(), item()), 'No'), { ...list }],
    [v.message(v.tupleWithRest([], item()), 'No'), list]
  ]
  for (const [schema, sent] of cases) {
    const send = await route(t, { v: arg.body(wrap(schema)) })
    calls = 0
    t.match((await send(json(sent))).issues[0], { code: 'check' })
    t.ok(calls < 5000, `${calls} items were checked`)
    t.equal(v.safeParse(schema, sent).issues.length, 50_000, "the app's own run is as before")
  }
})

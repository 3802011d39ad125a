import { toStandardJsonSchema as wrap } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { arg } from 'fastify-args'
import t from 'tap'
import Type from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { brief, json, route, sleep } from '../../helpers.js'

const unhandled = []
process.on('unhandledRejection', reason => unhandled.push(reason))

const BROKEN = new Error('The database is down')
const fail = () => {
  throw BROKEN
}
const failAfter = ms => () => sleep(ms).then(fail)

/** An object whose `name` is held to a function, and whose `age` has a rule. */
const REFINED = {
  'Zod refine': test => z.object({ name: z.string().refine(test), age: z.int().min(1) }),
  'Zod superRefine': test =>
    z.object({
      name: z
        .string()
        .superRefine((name, context) =>
          test(name).then(passed => passed || context.addIssue('is taken'))
        ),
      age: z.int().min(1)
    }),
  Valibot: test =>
    wrap(
      v.objectAsync({
        name: v.pipeAsync(v.string(), v.checkAsync(test)),
        age: v.pipe(v.number(), v.minValue(1))
      })
    )
}

for (const [library, refined] of Object.entries(REFINED)) {
  t.test(`${library} runs once`, async t => {
    const calls = []
    const isFree = async name => calls.push(name) && (await sleep(1, name !== 'taken'))
    const send = await route(t, {
      v: arg.query(refined(isFree)),
      n: arg.header(z.int()).optional()
    })

    t.same((await send('/?name=ann&age=1')).args.v, { name: 'ann', age: 1 })
    const refused = await send({ url: '/?name=taken&age=0', headers: { n: 'x' } })
    t.same(brief(refused).sort(), ['header n type', 'query age minimum', 'query name check'])
    const misread = await send('/?name=taken&age=1&age=2')
    t.same(misread.issues.map(issue => issue.name).sort(), ['age', 'name'])
    t.same(calls, ['ann', 'taken', 'taken'])
  })

  t.test(`${library} names a header as it was sent`, async t => {
    const send = await route(t, { v: arg.header(refined(async () => false)) })
    t.same(brief(await send({ headers: { name: 'ann', age: '1' } })), ['header name check'])
  })
}

t.test('an async transform runs once, for a default too', async t => {
  let calls = 0
  const length = async text => ++calls && text.length
  const send = await route(t, {
    a: arg.query(z.string().transform(length).prefault('abc')),
    b: arg.query(wrap(v.pipeAsync(v.string(), v.transformAsync(length)))),
    c: arg.header(
      z.object({
        userName: z
          .string()
          .transform(length)
          .refine(n => n > 1)
      })
    )
  })
  const { args } = await send({ url: '/?b=xy', headers: { 'user-name': 'abcd' } })
  t.same(args, { a: 3, b: 2, c: { userName: 4 } })
  t.equal(calls, 3)
  t.same(brief(await send({ url: '/?b=', headers: { 'user-name': 'a' } })), [
    'header user-name check'
  ])
})

t.test('a guard comes before an async refinement', async t => {
  let calls = 0
  const send = await route(t, {
    name: arg.query(z.string().refine(async () => ++calls)),
    user: arg.guard({}, () => false)
  })
  t.ok((await send('/?name=ann')).status >= 401)
  t.equal(calls, 0)
})

t.test('requests at once keep their own verdicts', async t => {
  const slow = z.int().refine(n => sleep(n % 7, n % 2 === 0))
  const { app } = await route(t, { v: arg.body(z.array(slow)) })
  const numbers = Array.from({ length: 60 }, (_, at) => at)
  const replies = await Promise.all(
    numbers.map(n => app.inject({ method: 'POST', url: '/', ...json(Array(80).fill(n)) }))
  )
  t.same(
    replies.map(reply => reply.statusCode),
    numbers.map(n => (n % 2 === 0 ? 200 : 400))
  )
})

t.test('a throw is a 500, and never an unhandled rejection', async t => {
  const late = z.string().refine(failAfter(5))
  const both = (a, b = z.string()) => z.object({ a, b })
  const cases = {
    'Zod, async': both(late),
    'Zod, sync': both(z.string().refine(fail)),
    'Zod, a transform': both(z.string().transform(failAfter(1))),
    'Zod, two on one value': both(late.refine(failAfter(1))),
    'Zod, async and then sync on one value': both(late.refine(fail)),
    'Zod, async and then sync on two keys': both(late, z.string().transform(fail)),
    'Zod, under a catch': both(late.catch('x')),
    'Zod, in a union': both(z.union([z.string().refine(fail), z.string()])),
    'Zod, a custom type': both(z.custom(failAfter(5)).refine(failAfter(1))),
    'Valibot, async': wrap(
      v.objectAsync({ a: v.pipeAsync(v.string(), v.checkAsync(failAfter(1))) })
    ),
    'Valibot, sync': wrap(v.object({ a: v.pipe(v.string(), v.check(fail)) })),
    ArkType: type({ a: type('string').narrow(fail) }),
    'typebox 1': Type.Object({ a: Type.Refine(Type.String(), fail) })
  }
  for (const [name, schema] of Object.entries(cases)) {
    const { status, error } = await (
      await route(t, { v: arg.body(schema) })
    )(json({ a: 'a', b: 'b' }))
    t.same({ status, isSame: error === BROKEN }, { status: 500, isSame: true }, name)
  }
  await sleep(20)
  t.same(unhandled, [])
})

t.test('a schema with nothing async binds without a promise', async t => {
  const cases = [
    z.array(z.int().refine(Boolean).transform(String)),
    wrap(v.array(v.pipe(v.number(), v.transform(String)))),
    type('number')
      .pipe(n => String(n))
      .array()
  ]
  for (const schema of cases) {
    let hasWaited
    const mark = z
      .any()
      .optional()
      .refine(() => {
        hasWaited = false
        queueMicrotask(() => (hasWaited = true))
        return true
      })
    const seen = arg.resolve({ mark: arg.query(mark), v: arg.body(schema) }, () => hasWaited)
    const { args } = await (await route(t, { seen }))(json([1]))
    t.equal(args.seen, false)
  }
})

// A schema that would be enforced only in part stops start-up, with the mend named.
import { Type as Box } from '@sinclair/typebox'
import { toStandardJsonSchema as wrap } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { arg } from 'fastify-args'
import t from 'tap'
import Type from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod/v3'
import { brief, json, route, startUpError } from '../../helpers.js'
import { KITS } from './kits.js'

const ONE_LIBRARY = /one library/
const NOT_CARRIED = /a request cannot carry the type/
const pass = async () => true
const asyncWord = v.pipeAsync(v.string(), v.checkAsync(pass))

const MISTAKES = {
  'Zod in TypeBox': [Box.Object({ a: z.string() }), ONE_LIBRARY],
  'Zod in typebox 1': [Type.Array(z.string()), ONE_LIBRARY],
  'Zod in JSON Schema': [{ type: 'object', properties: { a: z.string() } }, ONE_LIBRARY],
  'Valibot in JSON Schema': [{ anyOf: [v.string()] }, ONE_LIBRARY],
  'wrapped Valibot in JSON Schema': [{ type: 'array', items: wrap(v.string()) }, ONE_LIBRARY],
  'ArkType in JSON Schema': [{ type: 'array', items: type('string') }, ONE_LIBRARY],
  'TypeBox in Zod': [z.object({ a: Box.String() }), ONE_LIBRARY],
  'Zod in Valibot': [wrap(v.object({ a: z.string() })), ONE_LIBRARY],
  'wrapped Valibot in Valibot': [wrap(v.array(wrap(v.string()))), /outermost/],
  'a shape with no z.object': [{ name: z.string() }, /z\.object/],
  'Valibot, not wrapped': [v.string(), /toStandardJsonSchema/],
  'Zod 3': [z3.string(), /4\.2 or later/],
  'zod/mini': [mini.string(), /zod\/mini/],
  'another library, with no JSON Schema': [
    { '~standard': { version: 1, vendor: 'other', validate: value => ({ value }) } },
    /other schema gives no JSON Schema.*\.convert\(\)/
  ],
  'z.map': [z.object({ a: z.map(z.string(), z.string()) }), NOT_CARRIED],
  'z.set or null': [z.set(z.string()).nullable(), NOT_CARRIED],
  'z.instanceof': [z.instanceof(URL), NOT_CARRIED],
  'z.file': [z.object({ a: z.file() }), /arg\.file\(\)/],
  'v.set': [wrap(v.set(v.string())), NOT_CARRIED],
  'v.file': [wrap(v.file()), /arg\.file\(\)/],
  'ArkType Map': [type({ a: 'Map' }), NOT_CARRIED],
  'ArkType symbol': [type('symbol'), NOT_CARRIED],
  'typebox 1 Function': [Type.Function([], Type.String()), /cannot carry|unknown keyword/],
  'an async Refine': [Type.Refine(Type.String(), pass), /\.check\(\)/],
  'an async Decode': [Type.Decode(Type.String(), pass), /\.convert\(\)/],
  'an async narrow': [type({ a: type('string').narrow(pass) }), /\.check\(\)/],
  'an async morph': [type('string').pipe(pass).array(), /\.convert\(\)/],
  'an async v.check': [wrap(v.pipe(v.string(), v.check(pass))), /Async form/],
  'async in a sync v.object': [wrap(v.object({ a: asyncWord })), /Async form/]
}

for (const [name, [schema, mend]] of Object.entries(MISTAKES)) {
  t.test(name, async t => {
    const error = await startUpError(t, { v: arg.body(schema) })
    t.match(error, { code: 'FST_ARGS_INVALID_SCHEMA', message: mend })
  })
}

t.test('defaults: false, where a transform would see the defaults', async t => {
  const values = fields => Object.values(fields)
  const cases = [
    wrap(v.pipe(v.object({ size: v.optional(v.number(), 1) }), v.transform(values))),
    type({ size: 'number = 1' }).pipe(values)
  ]
  for (const schema of cases) {
    const error = await startUpError(t, { v: arg.body(schema, { defaults: false }) })
    t.match(error, { code: 'FST_ARGS_INVALID_SCHEMA', message: /\.convert\(\)/ })
  }
})

t.test('.default() is held to the schema', async t => {
  for (const [library, kit] of Object.entries(KITS)) {
    for (const [kind, value] of Object.entries({ count: 0, even: 3, date: '2024-01-01' })) {
      const error = await startUpError(t, { v: arg.query(kit[kind]).default(value) })
      t.match(error, { code: 'FST_ARGS_INVALID_DEFAULT' }, `${library} ${kind}`)
    }
  }
})

t.test('the result of z.toJSONSchema is plain JSON Schema', async t => {
  const User = z.object({ name: z.string().trim(), age: z.int().min(1) })
  const plain = z.toJSONSchema(User, { target: 'draft-7', io: 'input' })
  const send = await route(t, { a: arg.body(plain), b: arg.body({ allOf: [plain] }) })
  const user = { name: ' ann ', age: 1 }
  t.same((await send(json(user))).args, { a: user, b: user })
  t.same(brief(await send(json({ name: '', age: 0 }))), ['body age minimum'])
})

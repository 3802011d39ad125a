// For each schema library: lists and records in which every item is bad, recursive unions, and
// slow patterns.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { scope, type } from 'arktype'
import { arg } from 'fastify-args'
import Type from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'

const isA = text => text === 'a'

/** The few builders that the schemas below need, in each library. */
const LIBRARIES = {
  'typebox 1': {
    text: Type.String(),
    filled: Type.String({ minLength: 1 }),
    refined: Type.Refine(Type.String(), isA),
    list: Type.Array,
    record: item => Type.Record(Type.String(), item),
    object: Type.Object,
    either: (...branches) => Type.Union(branches)
  },
  Zod: {
    text: z.string(),
    filled: z.string().min(1),
    refined: z.string().refine(isA),
    awaited: z.array(z.string().refine(async text => isA(text))),
    list: z.array,
    record: item => z.record(z.string(), item),
    object: z.object,
    either: (...branches) => z.union(branches)
  },
  Valibot: {
    text: v.string(),
    filled: v.pipe(v.string(), v.minLength(1)),
    refined: v.pipe(v.string(), v.check(isA)),
    awaited: v.arrayAsync(
      v.pipeAsync(
        v.string(),
        v.checkAsync(async text => isA(text))
      )
    ),
    list: v.array,
    record: item => v.record(v.string(), item),
    object: v.object,
    either: (...branches) => v.union(branches),
    finish: toStandardJsonSchema
  },
  ArkType: {
    text: type('string'),
    filled: type('string >= 1'),
    refined: type('string').narrow(isA),
    list: item => item.array(),
    record: item => type({ '[string]': item }),
    object: fields => type(fields),
    either: (first, second) => first.or(second)
  }
}

function repeated(bytes, itemAt) {
  const items = []
  for (let size = 0; size < bytes; size += items.at(-1).length + 1) items.push(itemAt(items.length))
  return items.join()
}

const list = (item, bytes) => `[${repeated(bytes, () => item)}]`
const record = (item, bytes) => `{${repeated(bytes, at => `"${at.toString(36)}_":${item}`)}}`
const inObject = (item, bytes) => `{"items":${list(item, bytes)}}`
const lastIs = (item, bytes) => `[${repeated(bytes, () => '"a"')},${item}]`

/** What is wrong, the schema, the body around an item, and a good and a bad item. */
const SHAPES = [
  ['wrong type', is => is.list(is.text), list, '"a"', '1'],
  ['broken rule', is => is.list(is.filled), list, '"a"', '""'],
  ['failed refinement', is => is.list(is.refined), list, '"a"', '""'],
  ['failed async refinement', is => is.awaited, list, '"a"', '""'],
  [
    'missing keys',
    is => is.list(is.object({ a: is.text, b: is.text })),
    list,
    '{"a":"","b":""}',
    '{}'
  ],
  ['record values', is => is.record(is.refined), record, '"a"', '""'],
  [
    'no branch of a union',
    is => is.list(is.either(is.refined, is.list(is.text))),
    list,
    '"a"',
    '1'
  ],
  [
    'inside a union',
    is => is.either(is.object({ items: is.list(is.refined) }), is.object({ one: is.text })),
    inObject,
    '"a"',
    '""'
  ],
  ['only the last item', is => is.list(is.filled), lastIs, '"a"', '1']
]

const asJson = text => ({
  headers: { 'content-type': 'application/json' },
  payload: Buffer.from(text)
})

/** `goodRequest` is for the measure `libraries`, which sets the two side by side. */
export const FLOODS = Object.entries(LIBRARIES).flatMap(([library, builders]) =>
  SHAPES.flatMap(([fault, build, around, good, bad]) => {
    const schema = build(builders)
    if (schema === undefined) return []
    return {
      name: `${library}, ${fault}`,
      args: { v: arg.body(builders.finish?.(schema) ?? schema) },
      request: bytes => asJson(around(bad, bytes)),
      goodRequest: bytes => asJson(around(good, bytes)),
      status: 400
    }
  })
)

const sidesOf = (is, self) => ['a', 'b'].map(key => is.object({ n: self, [key]: is.text }))
const ZodEither = z.lazy(() => z.union(sidesOf(LIBRARIES.Zod, ZodEither.optional())))
const ValibotEither = v.lazy(() => v.union(sidesOf(LIBRARIES.Valibot, v.optional(ValibotEither))))
const { ArkEither } = scope({
  ArkEither: [{ 'n?': 'ArkEither', a: 'string' }, '|', { 'n?': 'ArkEither', b: 'string' }]
}).export()
const chain = `${'{"b":"","n":'.repeat(90)}{"b":""}${'}'.repeat(90)}`

/** Only the last branch matches, after the first has gone through all that is below. */
const RECURSIVE = Object.entries({
  Zod: z.array(ZodEither),
  Valibot: toStandardJsonSchema(v.array(ValibotEither)),
  ArkType: ArkEither.array()
}).map(([library, schema]) => ({
  name: `${library}, chains in an untagged union`,
  args: { v: arg.body(schema) },
  request: bytes => asJson(list(chain, bytes)),
  status: 200
}))

const ZodFilter = z.lazy(() =>
  z.union([
    z.object({ and: z.array(ZodFilter) }),
    z.object({ or: z.array(ZodFilter) }),
    z.object({ not: ZodFilter }),
    ...['lt', 'gt', 'like', 'in', 'eq'].map(key => z.object({ [key]: z.int() }))
  ])
)

/** Each of a great many small conditions is tried against every branch. */
const FILTER = {
  name: 'Zod, a wide recursive filter',
  args: { v: arg.body(ZodFilter) },
  request: bytes => asJson(`{"or":${list('{"not":{"eq":1}}', bytes)}}`),
  status: 200
}

const SLOW = /^[^\s@]+@[^\s@]+\.[^\s@]+$/
const isShort = text => text.length <= 254
const inZod = email => z.object({ email: email.regex(SLOW), age: z.int() })
function inValibot(rule) {
  const fields = v.object({ email: v.pipe(v.string(), rule, v.regex(SLOW)), age: v.number() })
  return toStandardJsonSchema(v.config(fields, { abortPipeEarly: true }))
}

/** The pattern takes quadratic time, and the wrong `age` has the JSON Schema consulted. */
const SHIELDED = Object.entries({
  'Zod, a slow pattern behind a length': inZod(z.string().max(254, { abort: true })),
  'Zod, a slow pattern behind a refinement': inZod(z.string().refine(isShort, { abort: true })),
  'Valibot, a slow pattern behind a length': inValibot(v.maxLength(254)),
  'Valibot, a slow pattern behind a check': inValibot(v.check(isShort))
}).map(([name, schema]) => ({
  name,
  args: { v: arg.body(schema) },
  request: bytes => asJson(`{"email":"a@${'.'.repeat(bytes)}@","age":"x"}`),
  status: 400
}))

const UNDER_A_MESSAGE = {
  name: 'Valibot, wrong type under v.message()',
  args: { v: arg.body(toStandardJsonSchema(v.message(v.array(v.string()), 'No'))) },
  request: bytes => asJson(list('1', bytes)),
  status: 400
}

// An async function for each of 250,000 items is slow whatever it finds. Only `.max()` mends that.
export default [
  ...FLOODS.filter(({ name }) => !name.includes('async')),
  ...RECURSIVE,
  FILTER,
  ...SHIELDED,
  UNDER_A_MESSAGE
]

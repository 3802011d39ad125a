// The same schemas, as a user of each library would write them.
import { readFileSync } from 'node:fs'
import { Type as Box } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { scope, type } from 'arktype'
import Type from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'

const arktypeManifest = new URL('../package.json', import.meta.resolve('arktype'))
export const IS_ARKTYPE_2 = JSON.parse(readFileSync(arktypeManifest)).version.startsWith('2.')

const isEven = number => number % 2 === 0
const shout = text => text.toUpperCase()

function typeboxKit(T, { even, loud, date, tree }) {
  const count = T.Integer({ minimum: 1 })
  const word = T.String({ minLength: 2 })
  return {
    count,
    word,
    even,
    loud,
    date,
    tree,
    flag: T.Boolean(),
    big: T.BigInt(),
    email: T.String({ format: 'email' }),
    color: T.Union([T.Literal('blue'), T.Literal('red')]),
    maybeCount: T.Optional(count),
    page: T.Integer({ default: 1 }),
    counts: T.Array(count),
    countOrAll: T.Union([count, T.Literal('all')]),
    emailOrCount: T.Union([T.String({ format: 'email' }), count]),
    dateOrNull: T.Union([date, T.Null()]),
    pair: T.Tuple([word, T.BigInt()]),
    scores: T.Record(T.String(), count),
    filter: T.Object({
      pageSize: T.Optional(T.Integer({ default: 20 })),
      name: word,
      lane: T.Optional(even),
      shout: T.Optional(loud),
      since: T.Optional(date),
      email: T.Optional(T.String({ format: 'email' }))
    }),
    order: T.Object({
      note: T.Optional(T.String({ default: 'none' })),
      lines: T.Array(T.Object({ sku: word, quantity: T.Optional(T.Integer({ default: 1 })) }))
    }),
    strict: T.Object({ name: word }, { additionalProperties: false }),
    event: T.Union([
      T.Object({ kind: T.Literal('due'), at: date }),
      T.Object({ kind: T.Literal('paid'), cents: T.BigInt(), by: word })
    ])
  }
}

const typebox034 = typeboxKit(Box, {
  even: Box.Integer({ multipleOf: 2 }),
  loud: Box.Transform(Box.String()).Decode(shout).Encode(String),
  date: Box.Date(),
  tree: Box.Recursive(Tree =>
    Box.Object({
      id: Box.BigInt(),
      at: Box.Optional(Box.Date()),
      kids: Box.Optional(Box.Array(Tree))
    })
  )
})

const date1 = Type.Unsafe({ type: 'Date' })
const typebox1 = typeboxKit(Type, {
  even: Type.Refine(Type.Integer(), isEven),
  loud: Type.Decode(Type.String(), shout),
  date: date1,
  tree: Type.Cyclic(
    {
      Tree: Type.Object({
        id: Type.BigInt(),
        at: Type.Optional(date1),
        kids: Type.Optional(Type.Array(Type.Ref('Tree')))
      })
    },
    'Tree'
  )
})

function zodKit() {
  const count = z.int().min(1)
  const word = z.string().min(2)
  const even = z.int().refine(isEven)
  const loud = z.string().transform(shout)
  const tree = z.object({
    id: z.bigint(),
    at: z.date().optional(),
    get kids() {
      return z.array(tree).optional()
    }
  })
  return {
    count,
    word,
    even,
    loud,
    tree,
    date: z.date(),
    flag: z.boolean(),
    big: z.bigint(),
    email: z.email(),
    color: z.enum(['blue', 'red']),
    maybeCount: count.optional(),
    page: z.int().default(1),
    counts: z.array(count),
    countOrAll: z.union([count, z.literal('all')]),
    emailOrCount: z.union([z.email(), count]),
    dateOrNull: z.date().nullable(),
    pair: z.tuple([word, z.bigint()]),
    scores: z.record(z.string(), count),
    filter: z.object({
      pageSize: z.int().default(20),
      name: word,
      lane: even.optional(),
      shout: loud.optional(),
      since: z.date().optional(),
      email: z.email().optional()
    }),
    order: z.object({
      note: z.string().default('none'),
      lines: z.array(z.object({ sku: word, quantity: z.int().default(1) }))
    }),
    strict: z.strictObject({ name: word }),
    event: z.union([
      z.object({ kind: z.literal('due'), at: z.date() }),
      z.object({ kind: z.literal('paid'), cents: z.bigint(), by: word })
    ])
  }
}

function valibotKit() {
  const integer = v.pipe(v.number(), v.integer())
  const count = v.pipe(integer, v.minValue(1))
  const word = v.pipe(v.string(), v.minLength(2))
  const even = v.pipe(integer, v.check(isEven))
  const loud = v.pipe(v.string(), v.transform(shout))
  const email = v.pipe(v.string(), v.email())
  const tree = v.object({
    id: v.bigint(),
    at: v.optional(v.date()),
    kids: v.optional(v.array(v.lazy(() => tree)))
  })
  const schemas = {
    count,
    word,
    even,
    loud,
    tree,
    email,
    date: v.date(),
    flag: v.boolean(),
    big: v.bigint(),
    color: v.picklist(['blue', 'red']),
    maybeCount: v.optional(count),
    page: v.optional(integer, 1),
    counts: v.array(count),
    countOrAll: v.union([count, v.literal('all')]),
    emailOrCount: v.union([email, count]),
    dateOrNull: v.nullable(v.date()),
    pair: v.strictTuple([word, v.bigint()]),
    scores: v.record(v.string(), count),
    filter: v.object({
      pageSize: v.optional(integer, 20),
      name: word,
      lane: v.optional(even),
      shout: v.optional(loud),
      since: v.optional(v.date()),
      email: v.optional(email)
    }),
    order: v.object({
      note: v.optional(v.string(), 'none'),
      lines: v.array(v.object({ sku: word, quantity: v.optional(integer, 1) }))
    }),
    strict: v.strictObject({ name: word }),
    event: v.variant('kind', [
      v.object({ kind: v.literal('due'), at: v.date() }),
      v.object({ kind: v.literal('paid'), cents: v.bigint(), by: word })
    ])
  }
  const wrapped = Object.entries(schemas).map(([name, each]) => [name, toStandardJsonSchema(each)])
  return Object.fromEntries(wrapped)
}

function arktypeKit() {
  const count = type('number.integer >= 1')
  const word = type('string >= 2')
  const even = type('number.integer').narrow(isEven)
  const loud = type('string').pipe(shout)
  return {
    count,
    word,
    even,
    loud,
    tree: scope({ tree: { id: 'bigint', 'at?': 'Date', 'kids?': 'tree[]' } }).export().tree,
    date: type('Date'),
    flag: type('boolean'),
    big: type('bigint'),
    email: type('string.email'),
    color: type("'blue' | 'red'"),
    maybeCount: count.or('undefined'),
    page: type('number.integer').default(1),
    counts: count.array(),
    countOrAll: count.or("'all'"),
    emailOrCount: type('string.email').or(count),
    dateOrNull: type('Date | null'),
    pair: type([word, 'bigint']),
    scores: type({ '[string]': count }),
    filter: type({
      pageSize: 'number.integer = 20',
      name: word,
      'lane?': even,
      'shout?': loud,
      'since?': 'Date',
      'email?': 'string.email'
    }),
    order: type({
      note: "string = 'none'",
      lines: type({ sku: word, quantity: 'number.integer = 1' }).array()
    }),
    strict: type({ name: word, '+': 'reject' }),
    event: type({ kind: "'due'", at: 'Date' }).or({ kind: "'paid'", cents: 'bigint', by: word })
  }
}

export const KITS = {
  'TypeBox 0.34': typebox034,
  'typebox 1': typebox1,
  Zod: zodKit(),
  Valibot: valibotKit(),
  ArkType: arktypeKit()
}

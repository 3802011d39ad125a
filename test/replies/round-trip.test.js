// For random schemas and values: what is bound and returned is accepted again and equal, no
// undeclared key leaves, and the reply fits the published document.
import { Type as Box } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import Ajv2020 from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { type } from 'arktype'
import fc from 'fast-check'
import { arg, out } from 'fastify-args'
import assert from 'node:assert/strict'
import t from 'tap'
import Type from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { json } from '../helpers.js'
import { documentedApp } from '../openapi/helpers.js'

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1)
const [SCHEMAS, VALUES] = [40 * SCALE, 5]
const SECRET = 'undeclared'

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]))

/** A shape is a builder's name and its parameters, in which shapes may stand. */
const shapes = fc.letrec(tie => {
  const field = fc.oneof(
    tie('shape'),
    tie('shape').map(shape => ['optional', shape]),
    fc.constant(['defaulted'])
  )
  const fields = fc.dictionary(fc.constantFrom('a', 'b', 'c d', 'é"'), field, { minKeys: 1 })
  const leaves = ['text', 'integer', 'flag', 'date', 'big', 'hex'].map(name => [name])
  return {
    shape: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...leaves),
      fc.tuple(fc.constantFrom('list', 'record', 'nullable'), tie('shape')),
      fc.tuple(fc.constant('pair'), tie('shape'), tie('shape')),
      tie('object'),
      fc.tuple(fc.constant('either'), fields, fields)
    ),
    object: fc.tuple(fc.constant('object'), fields)
  }
}).object

function build([name, ...parameters], builders) {
  const buildOne = shape => build(shape, builders)
  const built = parameters.map(each =>
    Array.isArray(each) ? buildOne(each) : mapValues(each, buildOne)
  )
  return builders[name](...built)
}

const plain = object => JSON.parse(JSON.stringify(object))
const WIRE = {
  text: () => fc.string({ unit: 'grapheme' }),
  integer: () => fc.integer(),
  flag: () => fc.boolean(),
  date: () => fc.integer().map(seconds => new Date(seconds * 1001).toISOString()),
  big: () => fc.bigInt().map(String),
  hex: () => fc.nat().map(number => number.toString(16)),
  defaulted: () => fc.option(fc.integer(), { nil: undefined }),
  optional: value => fc.option(value, { nil: undefined }),
  nullable: value => fc.option(value),
  list: item => fc.array(item, { maxLength: 3 }),
  record: value => fc.dictionary(fc.constantFrom('x', 'y'), value),
  pair: (first, second) => fc.tuple(first, second),
  object: fields => fc.record({ ...fields, isObject: fc.constant(true) }),
  either: (left, right) =>
    fc.oneof(
      WIRE.object({ ...left, kind: fc.constant('left') }),
      WIRE.object({ ...right, kind: fc.constant('right') })
    )
}

/** Adds to a bound value what a row of a database has beside it. */
function withSecrets(value) {
  if (Array.isArray(value)) return value.map(withSecrets)
  if (typeof value !== 'object' || value === null || value instanceof Date) return value
  return { ...mapValues(value, withSecrets), ...(value.isObject && { [SECRET]: SECRET }) }
}

const HEX = /^[0-9a-f]+$/
const fromHex = text => Number.parseInt(text, 16)
const toHex = number => number.toString(16)

function buildersOf({ object, literal, union, ...others }) {
  const marked = fields => object({ ...fields, isObject: others.flag() })
  return {
    hex: others.text,
    ...others,
    object: marked,
    either: (left, right) =>
      union([
        marked({ ...left, kind: literal('left') }),
        marked({ ...right, kind: literal('right') })
      ])
  }
}

const typebox = (T, date, Codec) =>
  buildersOf({
    text: () => T.String(),
    integer: () => T.Integer(),
    flag: () => T.Boolean(),
    date,
    big: () => T.BigInt(),
    hex: () =>
      Codec(T.String({ pattern: HEX.source }))
        .Decode(fromHex)
        .Encode(toHex),
    defaulted: () => T.Optional(T.Integer({ default: 7 })),
    optional: schema => T.Optional(schema),
    nullable: schema => T.Union([schema, T.Null()]),
    list: item => T.Array(item),
    record: value => T.Record(T.String(), value),
    pair: (...items) => T.Tuple(items),
    object: fields => T.Object(fields),
    literal: value => T.Literal(value),
    union: branches => T.Union(branches)
  })

const LIBRARIES = {
  'TypeBox 0.34': typebox(Box, () => Box.Date(), Box.Transform.bind(Box)),
  'typebox 1': typebox(Type, () => Type.Unsafe({ type: 'Date' }), Type.Codec),
  'JSON Schema': {
    ...typebox(Box, () => Box.String({ format: 'date-time' })),
    big: () => Box.String(),
    hex: () => Box.String(),
    finish: plain
  },
  Zod: buildersOf({
    text: z.string,
    integer: z.int,
    flag: z.boolean,
    date: z.date,
    big: z.bigint,
    hex: () => z.codec(z.string().regex(HEX), z.int(), { decode: fromHex, encode: toHex }),
    defaulted: () => z.int().default(7),
    optional: z.optional,
    nullable: z.nullable,
    list: z.array,
    record: value => z.record(z.string(), value),
    pair: (...items) => z.tuple(items),
    object: z.object,
    literal: z.literal,
    union: z.union
  }),
  Valibot: buildersOf({
    text: v.string,
    integer: v.number,
    flag: v.boolean,
    date: v.date,
    big: v.bigint,
    defaulted: () => v.optional(v.number(), 7),
    optional: v.optional,
    nullable: v.nullable,
    list: v.array,
    record: value => v.record(v.string(), value),
    pair: (...items) => v.strictTuple(items),
    object: v.object,
    literal: v.literal,
    union: v.union,
    finish: toStandardJsonSchema
  }),
  ArkType: buildersOf({
    text: () => type('string'),
    integer: () => type('number.integer'),
    flag: () => type('boolean'),
    date: () => type('Date'),
    big: () => type('bigint'),
    defaulted: () => type('number').default(7),
    optional: schema => schema.optional(),
    nullable: schema => schema.or('null'),
    list: item => item.array(),
    record: value => type({ '[string]': value }),
    pair: (...items) => type(items),
    object: fields => type(fields),
    literal: value => type.unit(value),
    union: ([left, right]) => left.or(right)
  })
}

t.setTimeout(300_000 * Math.max(1, SCALE))

for (const [library, builders] of Object.entries(LIBRARIES)) {
  t.test(library, async t => {
    const cases = fc.sample(shapes, { seed: 23, numRuns: SCHEMAS })
    let bound
    const app = await documentedApp(t, app => {
      for (const [index, shape] of cases.entries()) {
        const built = build(shape, builders)
        const schema = builders.finish?.(built) ?? built
        const options = { schema: { args: { value: arg.body(schema) } }, returns: out.json(schema) }
        app.post(`/${index}`, options, async ({ args }) => withSecrets((bound = args.value)))
      }
    })
    const ajv = addFormats(new Ajv2020({ strict: false }))
    const { paths, components } = app.swagger()

    async function echo(index, value) {
      const response = await app.inject({ method: 'POST', url: `/${index}`, ...json(value) })
      assert.equal(response.statusCode, 200, response.body)
      assert.ok(!response.body.includes(SECRET))
      return { bound, sent: response.json() }
    }

    for (const [index, shape] of cases.entries()) {
      const { schema } = paths[`/${index}`].post.responses[200].content['application/json']
      const fitsDocument = ajv.compile({ ...schema, components })
      const holds = fc.asyncProperty(build(shape, WIRE), async value => {
        const first = await echo(index, value)
        assert.ok(fitsDocument(first.sent), ajv.errorsText(fitsDocument.errors))
        assert.deepEqual(await echo(index, first.sent), first)
      })
      await t.resolves(fc.assert(holds, { seed: index, numRuns: VALUES }), JSON.stringify(shape))
    }
  })
}

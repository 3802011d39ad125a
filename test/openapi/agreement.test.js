// A published schema takes whatever its route takes. In 3.1 it also refuses what the route does.
import { Type } from '@sinclair/typebox'
import { Ajv2020 } from 'ajv/dist/2020.js'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import t from 'tap'
import { json } from '../helpers.js'
import { documentOf, ok, schemaIn } from './helpers.js'

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1)
const SEED = 20261224
const VERSIONS = ['3.1.0', '3.0.3', '2.0']

const key = fc.constantFrom('a', 'b', 'ab', 'c')
const keys = fc.uniqueArray(key, { minLength: 1, maxLength: 2 })
const count = fc.nat(2)
const scalar = fc.constantFrom(null, true, 0, 1, 2, 1.5, '', 'a', 'ab')
const TYPES = ['null', 'boolean', 'integer', 'number', 'string', 'array', 'object']
const byKey = (name, value) => fc.dictionary(name, value, { maxKeys: 2, noNullPrototype: true })

function valueOf(depth) {
  if (depth === 0) return scalar
  const inner = valueOf(depth - 1)
  return fc.oneof(scalar, fc.array(inner, { maxLength: 3 }), byKey(key, inner))
}

const some = keywords => fc.record(keywords, { requiredKeys: [], noNullPrototype: true })
const one = keywords =>
  fc.oneof(...Object.entries(keywords).map(([name, of]) => of.map(value => ({ [name]: value }))))

const RULES = [
  one({ type: fc.constantFrom(...TYPES) }),
  one({ type: fc.subarray(TYPES, { minLength: 2, maxLength: 4 }) }),
  one({ const: scalar, enum: fc.uniqueArray(scalar, { minLength: 1 }), required: keys }),
  some({ minimum: count, exclusiveMinimum: count }),
  some({ maximum: count, exclusiveMaximum: count }),
  one({ minLength: count, maxLength: count, pattern: fc.constantFrom('^a', 'b$') }),
  one({ minItems: count, maxItems: count, maxProperties: count })
]

function structuresOf(schema) {
  const list = fc.array(schema, { minLength: 1, maxLength: 2 })
  const orFalse = fc.oneof(schema, fc.constant(false))
  const pattern = fc.constantFrom('^a', 'b', '^a*$', '^(.*)$')
  return [
    one({ properties: byKey(key, schema), patternProperties: byKey(pattern, schema) }),
    some({ patternProperties: byKey(pattern, schema), additionalProperties: orFalse }),
    one({ propertyNames: schema, dependencies: byKey(key, fc.oneof(keys, schema)) }),
    one({ items: schema, contains: schema }),
    fc.record({ items: list, additionalItems: orFalse }, { requiredKeys: ['items'] }),
    some({ prefixItems: list, items: orFalse }),
    // Ajv often misjudges `unevaluatedItems`, which is left to the list of known schemas.
    one({ unevaluatedProperties: orFalse }),
    fc.record(
      { contains: schema, minContains: count, maxContains: count },
      { requiredKeys: ['contains'] }
    ),
    one({ dependentRequired: byKey(key, keys), dependentSchemas: byKey(key, schema) }),
    one({ allOf: list, anyOf: list, oneOf: list, not: schema }),
    one({ oneOf: list, not: schema }),
    fc.record({ if: schema, then: schema, else: schema }, { requiredKeys: ['if', 'then'] })
  ]
}

/** A list has one tuple. Beside it, Ajv skips `contains` for a list that is shorter. */
function isJudgeable({ prefixItems, items, contains }) {
  return [prefixItems, Array.isArray(items), contains].filter(Boolean).length < 2
}

function schemaOf(depth) {
  const groups = depth === 0 ? RULES : [...RULES, ...structuresOf(schemaOf(depth - 1))]
  return fc
    .array(fc.oneof(...groups), { minLength: 1, maxLength: 3 })
    .map(parts => Object.assign({}, ...parts))
    .filter(isJudgeable)
}

/** Gives the bounds of the older versions as numbers, which Ajv reads. */
function boundsAsNumbers(_, schema) {
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum']
  ]) {
    if (schema?.[flag] === true) schema[flag] = schema[bound]
  }
  return schema
}

/** The published schema of each body, with its verdict and the route's on a value. */
async function publish(t, schemas, version, setup) {
  let app
  const declare = given => {
    app = given
    setup?.(app)
    for (const [index, schema] of schemas.entries()) {
      app.post(`/${index}`, { schema: { args: { v: arg.body(schema) } } }, ok)
    }
  }
  const { paths, components, definitions } = await documentOf(t, declare, { version })
  const ajv = new Ajv2020({ strict: false, validateFormats: false })
  return schemas.map((written, index) => {
    const { requestBody, parameters } = paths[`/${index}`].post
    const published = requestBody ? schemaIn(requestBody) : parameters[0].schema
    const whole = JSON.stringify({ allOf: [published], components, definitions })
    const isTaken = async value =>
      (await app.inject({ method: 'POST', url: `/${index}`, ...json(value) })).statusCode === 200
    return { written, published, isTaken, isValid: ajv.compile(JSON.parse(whole, boundsAsNumbers)) }
  })
}

/** For about one schema in a thousand, Ajv's record of the evaluated keys makes it throw. */
function verdictOf(isValid, value) {
  try {
    return isValid(value)
  } catch (error) {
    if (!error.message.startsWith('Cannot set properties of undefined')) throw error
  }
}

async function disagreements(t, schemas, values, version, { isExact, setup } = {}) {
  isExact ??= version === '3.1.0'
  // Swagger 2.0 has no null.
  const sayable = values.filter(value => version !== '2.0' || !/null/.test(JSON.stringify(value)))
  const found = []
  for (const { isTaken, isValid, ...schema } of await publish(t, schemas, version, setup)) {
    for (const value of sayable) {
      const valid = verdictOf(isValid, value)
      if (valid === undefined) continue
      if ((valid && !isExact) || valid === (await isTaken(value))) continue
      found.push(JSON.stringify({ ...schema, value, valid }))
      break
    }
  }
  return found
}

const sample = (arbitrary, numRuns) =>
  JSON.parse(JSON.stringify(fc.sample(arbitrary, { seed: SEED, numRuns })))
const VALUES = [...new Set(sample(valueOf(2), 70).map(each => JSON.stringify(each)))].map(text =>
  JSON.parse(text)
)

const OPEN = { type: 'object', additionalProperties: true }
const WITH_DEFAULT = { ...OPEN, properties: { a: { default: 1 } }, required: ['a'] }
const KNOWN = [
  { type: 'number', minimum: 2, exclusiveMinimum: 0 },
  { type: 'number', maximum: 1, exclusiveMaximum: 5 },
  { type: 'object', not: { propertyNames: { const: 'a' } } },
  { patternProperties: { '^a': { type: 'string' } }, additionalProperties: { type: 'number' } },
  { patternProperties: { '^a*$': { type: 'string' } } },
  { dependencies: { a: ['b'], b: { required: ['ab'] } } },
  { type: 'array', items: [{ type: 'string' }] },
  { oneOf: [{ contains: { const: 1 } }, { contains: { const: 'a' } }] },
  { prefixItems: [{ type: 'string' }], unevaluatedItems: false },
  { allOf: [{ prefixItems: [{ type: 'string' }] }], unevaluatedItems: { type: 'number' } },
  { allOf: [{ prefixItems: [{ type: 'string' }], unevaluatedItems: false }], items: {} },
  { not: { unevaluatedItems: { type: 'string' } } },
  { allOf: [{ properties: { a: { type: 'string' } } }], unevaluatedProperties: false },
  { items: { $ref: '#text' }, $defs: { text: { $anchor: 'text', type: 'string' } } },
  { $anchor: 'list', type: ['array', 'string'], items: { $ref: '#list' } },
  WITH_DEFAULT,
  { not: { ...WITH_DEFAULT, $id: 'WithDefault' } }
]
const KNOWN_VALUES = [0, 1, 2, {}, { a: 'a', b: 1 }, { a: 1 }, { b: 1 }, ['a', 1], [1], ['a']]

/** No version can say these. */
const UNSAYABLE = [Type.RegExp(/^A$/i), Type.BigInt({ minimum: 2n })].flatMap(part => [
  { not: part },
  { oneOf: [part, { type: 'string', minLength: 1 }] },
  { if: part, then: { maxLength: 0 }, else: { minLength: 1 } }
])

for (const version of VERSIONS) {
  t.test(`random schemas in ${version}`, async t => {
    const schemas = sample(schemaOf(2), 120 * SCALE)
    t.strictSame(await disagreements(t, schemas, VALUES, version), [])
  })

  t.test(`a shared schema of 2020-12 in ${version}`, async t => {
    const pair = { prefixItems: [{ type: 'string' }], items: { type: 'number' } }
    const shared = { $id: 'Pair', $anchor: 'pair', ...pair, contains: { const: 1 }, maxContains: 1 }
    const setup = app => app.addSchema(shared)
    const schemas = [{ $ref: 'Pair#' }, { $ref: 'Pair#pair' }]
    t.strictSame(await disagreements(t, schemas, KNOWN_VALUES, version, { setup }), [])
  })

  t.test(`rules that are easily mistranslated in ${version}`, async t => {
    t.strictSame(await disagreements(t, KNOWN, KNOWN_VALUES, version), [])
    const texts = ['a', 'b', '1', '2']
    t.strictSame(await disagreements(t, UNSAYABLE, texts, version, { isExact: false }), [])
  })
}

t.test('3.0 keeps what it can say', async t => {
  const tagged = tag => Type.Object({ tag: Type.Literal(tag), at: Type.Tuple([Type.Number()]) })
  const schemas = [KNOWN[0], { not: { type: 'string' } }, { oneOf: [tagged('a'), tagged('b')] }]
  const [bound, negation, union] = (await publish(t, schemas, '3.0.3')).map(each => each.published)
  t.strictSame(bound, { type: 'number', minimum: 2 })
  t.strictSame(negation, schemas[1])
  t.strictSame(union.oneOf[1].properties.at.items, { type: 'number' })
})

// Random schemas, and random input that is near enough to them to be read deep.
import fc from 'fast-check'

const NAMES = ['a', 'b', 'c']
const SELF = { $ref: '#/definitions/self' }

const name = fc.constantFrom(...NAMES)
const scalarSchema = fc.constantFrom(
  { type: 'string' },
  { type: 'string', minLength: 2 },
  { type: 'string', format: 'email' },
  { type: 'integer' },
  { type: 'integer', minimum: 1, default: 5 },
  { type: 'number', maximum: 5 },
  { type: 'boolean' },
  { type: 'null' },
  { type: ['integer', 'null'] },
  { type: 'string', enum: ['a', 'B'] },
  { const: 1 },
  {}
)

/** Rules that dropping a key or adding a default cannot make false. */
const objectRules = fc.constantFrom(
  {},
  {},
  { additionalProperties: false },
  { additionalProperties: true },
  { not: { required: ['z'] } },
  { propertyNames: { maxLength: 1 } },
  { minProperties: 1 }
)

const { schema: anySchema, container } = fc.letrec(tie => {
  // A schema may hold itself only inside a list or an object.
  const inner = fc.oneof(
    { weight: 3, arbitrary: tie('schema') },
    { weight: 1, arbitrary: fc.constant(SELF) }
  )
  const object = fc
    .tuple(fc.dictionary(name, inner, { noNullPrototype: true }), fc.subarray(NAMES), objectRules)
    .map(([properties, required, rules]) => ({
      type: 'object',
      properties,
      required: required.filter(key => key in properties),
      ...rules
    }))
  const tagged = fc.tuple(inner, inner).map(pair => ({
    oneOf: pair.map((b, index) => ({
      type: 'object',
      properties: { a: { const: NAMES[index] }, b },
      required: ['a']
    }))
  }))
  return {
    container: fc.oneof(
      object,
      object,
      tagged,
      inner.map(items => ({ type: 'array', items })),
      fc.tuple(inner, inner).map(items => ({ type: 'array', items, minItems: 2 })),
      inner.map(additionalProperties => ({ type: 'object', additionalProperties }))
    ),
    union: fc.array(tie('schema'), { minLength: 2, maxLength: 4 }).map(anyOf => ({ anyOf })),
    schema: fc.oneof({ maxDepth: 3 }, scalarSchema, tie('container'), tie('union'))
  }
})

export const schemas = fc
  .oneof(anySchema, container)
  .map(self => ({ ...self, definitions: { self } }))

const SYNTAX = [...'ab1-.,[]{}"=&;+ %_\\é', '[]', '[0]', 'true', 'null', '__proto__']
const word = fc.constantFrom('', ' ', 'a', 'b', 'ab', '0', '1', '2.5', 'on', '1,2', 'a@b.no', '[]')
const noise = fc.oneof(word, fc.string({ unit: fc.constantFrom(...SYNTAX), maxLength: 6 }))

const SAMPLES = {
  string: ['ab', 'a@b.no', 'a,b', ''],
  integer: [1, 7, '2'],
  number: [2.5, 0],
  boolean: [true, false],
  null: [null]
}

/** A value that mostly has the schema's shape. */
function valueFor(schema, root, depth) {
  if (depth === 0) return noise
  const below = inner => valueFor(inner, root, depth - 1)
  const shaped = () => {
    const branches = schema.anyOf ?? schema.oneOf
    if (schema.$ref !== undefined) return valueFor(root, root, depth)
    if (branches !== undefined) return fc.oneof(...branches.map(it => valueFor(it, root, depth)))
    if (Array.isArray(schema.items)) return fc.tuple(...schema.items.map(below))
    if (schema.items !== undefined) return fc.array(below(schema.items), { maxLength: 3 })
    if (schema.properties !== undefined) {
      const fields = Object.entries(schema.properties).map(([key, it]) => [key, below(it)])
      return fc.record(
        { ...Object.fromEntries(fields), z: word },
        { requiredKeys: schema.required }
      )
    }
    if (schema.type === 'object') {
      return fc.dictionary(name, below(schema.additionalProperties), { maxKeys: 2 })
    }
    const members = schema.enum ?? ('const' in schema ? [schema.const] : undefined)
    return fc.constantFrom(
      ...(members ?? [schema.type ?? 'string'].flat().flatMap(it => SAMPLES[it]))
    )
  }
  // Made on demand, since a recursive schema has no end.
  return fc.nat(9).chain(roll => (roll === 9 ? noise : shaped()))
}

/** The keys and texts of a value, in whichever spelling the rolls choose at each level. */
function spell(key, value, roll) {
  if (value === null) return [[key, ['', 'null', undefined][roll(3)]]]
  if (typeof value !== 'object') return [[key, String(value)]]
  if (key !== '' && roll(6) === 0) return [[key, JSON.stringify(value)]]
  if (!Array.isArray(value)) {
    const keyOf = name => (key === '' ? name : [`${key}.${name}`, `${key}[${name}]`][roll(2)])
    return Object.entries(value).flatMap(([name, item]) => spell(keyOf(name), item, roll))
  }
  if (value.length === 0) return [[`${key}[]`, undefined]]
  const style = roll(4)
  if (style === 3) {
    return [[key, value.map(item => JSON.stringify(item).replaceAll('"', '')).join()]]
  }
  return value.flatMap((item, at) => spell([key, `${key}[]`, `${key}[${at}]`][style], item, roll))
}

const KEY_PARTS = ['.a', '[b]', '[0]', '.1', '[]', '[', '.', '[__proto__]', '.constructor']
const strayRest = fc.string({ unit: fc.constantFrom(...KEY_PARTS), maxLength: 3 })

/** A value for a body, and the pairs of keys and texts for the other sources. */
export function sentFor(schema, whole) {
  const strayKey = fc.tuple(
    whole ? fc.constantFrom('a', '_b') : fc.constantFrom('v', '_v'),
    strayRest
  )
  const stray = fc.tuple(
    strayKey.map(parts => parts.join('')),
    noise
  )
  const strays = fc.oneof(fc.constant([]), fc.constant([]), fc.array(stray, { maxLength: 2 }))
  const rolls = fc.array(fc.nat(11), { minLength: 7, maxLength: 7 })
  return fc.tuple(valueFor(schema, schema, 4), rolls, strays).map(([value, dice, extra]) => {
    let thrown = 0
    const roll = sides => dice[thrown++ % dice.length] % sides
    return { value, pairs: [...spell(whole ? '' : 'v', value, roll), ...extra] }
  })
}

// JSON that makes a schema's checks repeat their work.
import { Type } from '@sinclair/typebox'
import ajvKeywords from 'ajv-keywords'
import { arg } from 'fastify-args'

const { Array: List, Integer, Object: Shape, Optional, Recursive, String: Text, Union } = Type

const range = length => Array.from({ length: Math.floor(length) }, (_, index) => index)
const listOf = item => bytes => `[${`${item},`.repeat(bytes / (item.length + 1))}${item}]`
const numbers = bytes => `[${range(bytes / 7)}]`
const rows = bytes => `[${range(bytes / 13).map(id => `{"a":${id}}`)}]`
const wide = bytes => `{${range(bytes / 11).map(key => `"k${key}":1`)}}`
const chain = (open, inner, close, levels) => open.repeat(levels) + inner + close.repeat(levels)
const around = (open, make, close, levels) => bytes => chain(open, make(bytes), close, levels)
const text =
  (start, unit, end = '') =>
  bytes =>
    JSON.stringify(start + unit.repeat(bytes / (JSON.stringify(unit).length - 2)) + end)

function input(name, schema, make, status, plugin) {
  const request = bytes => ({
    headers: { 'content-type': 'application/json' },
    payload: Buffer.from(make(bytes))
  })
  return { name, args: { v: arg.body(schema) }, request, status, plugin }
}

const unique = { uniqueItems: true }
const twenty = make => range(20).map(make)
const Wide = Shape(Object.fromEntries(twenty(index => [`key${index}`, Text()])))
const Decoded = Type.Transform(Integer()).Decode(String).Encode(Number)
const UniqueTree = Recursive(Self => List(Union([Integer(), Self]), unique))
const UniqueRows = Recursive(Self => List(Union([Shape({ a: Decoded }), Self]), unique))
const branch = (Self, key) => Shape({ a: Optional(List(Self)), [key]: Optional(Decoded) })
const Either = Recursive(Self => Union([branch(Self, 'b'), branch(Self, 'c')]))
const Both = Recursive(Self => Type.Intersect([branch(Self, 'b'), branch(Self, 'c')]))
const chains = listOf(chain('{"x":1,"a":[', '{}', ']}', 45))
const self = { $ref: '#' }
const cjk = length => String.fromCharCode(...range(length).map(at => 0x4e00 + (at % 20_000)))
const withKeywords = { ajv: ajvKeywords }

const MAIL = '^[^\\s@]+@[^\\s@]+\\.[^\\s@]+$'
const dots = text('a@', '.', '@')
const SHIELDED = [
  input('a slow pattern behind maxLength', Text({ maxLength: 254, pattern: MAIL }), dots, 400),
  input('the same, in two parts', { allOf: [{ pattern: MAIL }, { maxLength: 254 }] }, dots, 400)
]

const UNIQUE = [
  input('unique lists, 40 deep', UniqueTree, around('[0,', numbers, ']', 40), 200),
  input('unique lists of decoded rows, 90 deep', UniqueRows, around('[[],', rows, ']', 90), 200),
  input('unique rows', List(Shape({ a: Integer() }), unique), rows, 200),
  input('unique wide objects', List({}, unique), bytes => `[${wide(bytes)},{}]`, 200),
  input(
    'longer unique lists in chains',
    List(UniqueTree),
    listOf(chain('[0,1,2,3,', '[]', ']', 90)),
    200
  ),
  input('unique lists in many chains', List(UniqueTree), listOf(chain('[0,', '[]', ']', 90)), 200)
]

const UNIONS = [
  input('union after 20 required keys', List(Union([Wide, Shape({})])), listOf('{}'), 200),
  input(
    'union of 20 untagged objects',
    List(Union([...twenty(index => Shape({ [`key${index}`]: Text() })), Shape({})])),
    listOf('{}'),
    200
  ),
  input(
    'union of 20 that each drop a wide object',
    Union(twenty(index => Shape({ [`key${index}`]: Optional(Text()) }))),
    wide,
    200
  ),
  input(
    'union of 20 closed objects, sent a wide one',
    Union(twenty(at => Shape({ [`key${at}`]: Optional(Text()) }, { additionalProperties: false }))),
    wide,
    400
  ),
  input(
    'union whose branches all drop a key',
    List(Union([Shape({ a: Optional(Text()) }), Shape({ b: Optional(Text()) })])),
    listOf('{"x":1}'),
    200
  ),
  input('recursive union, many chains', List(Either), chains, 200),
  input('recursive union, many chains in one', Either, around('{"x":1,"a":', chains, '}', 1), 200),
  input('recursive union, a wide level', Either, around('{"x":1,"a":', listOf('{}'), '}', 1), 200),
  input('recursive intersection, many chains', List(Both), chains, 200)
]

const KEYWORDS = [
  input('contains, 90 deep', { items: self, contains: self }, around('[', numbers, ']', 90), 200),
  input(
    'if and then, 90 deep',
    { if: { items: self }, then: { items: self } },
    listOf(chain('[', '1', ']', 90)),
    200
  ),
  input('enum of objects', List({ enum: twenty(a => ({ a })) }), listOf('{"a":19}'), 200),
  input('union of constant objects', { anyOf: twenty(a => ({ const: { a } })) }, wide, 400),
  input(
    'patternProperties',
    { patternProperties: { '^k': Integer(), '\\d$': { minimum: 0 } }, minProperties: 1 },
    wide,
    200
  ),
  input(
    'intersection of records',
    { allOf: [Type.Record(Text(), Integer()), Type.Record(Text(), Type.Number())] },
    wide,
    200
  ),
  input(
    'a deep value that no schema follows',
    Union([Shape({ a: {}, b: Text() }), Shape({ a: {} })]),
    bytes => `{"a":${chain('[', '', ']', bytes / 2)}}`,
    200
  ),
  input(
    'transform in a recursive intersection',
    { allOf: [{ items: self }, { items: self, transform: ['trim'] }] },
    listOf(chain('[', '" a"', ']', 90)),
    200,
    withKeywords
  )
]

const FORMATS = [
  ['url', 'colons', text('http://', ':')],
  ['url', 'paths before a space', text('http://', 'a@a.aa/', ' ')],
  ['url', 'labels', text('http://', 'a-a.', '!')],
  ['idn-hostname', 'distinct characters', bytes => `"${cjk(20_000).repeat(bytes / 60_000)}"`],
  ['email', 'labels', text('a@', 'a-a.', '!')],
  ['uri', 'colons', text('a://', ':', ' ')],
  ['uri-reference', 'letters', text('', 'a', ' ')],
  ['regex', 'groups', text('', '(a)')],
  ['regex', 'references', text('(?<a>)', '\\k<a>')],
  ['byte', 'padding', text('', 'aaaa', '=')],
  ['date-time', 'separators', text('', 't')]
].map(([format, what, make]) => input(`format ${format}, ${what}`, Text({ format }), make))

export default [...SHIELDED, ...UNIQUE, ...UNIONS, ...KEYWORDS, ...FORMATS]

// Input that makes the text readers work hardest: many keys, deep keys, unions and JSON in text.
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'

const { Array: List, Integer, Literal, Object: Shape, Optional, String: Text, Union } = Type

const range = count => Array.from({ length: count }, (_, index) => index)
const keyed = (count, make) => Object.fromEntries(range(count).map(n => [`field${n}`, make(n)]))

/** Joins as many pieces as fit. Each is made from a word of its own. */
function fill(bytes, piece, joint) {
  const pieces = []
  for (let size = 0; size < bytes; size += pieces.at(-1).length + joint.length) {
    pieces.push(piece(pieces.length.toString(36)))
  }
  return pieces.join(joint)
}

const sentAs = (type, make) => bytes => ({
  headers: { 'content-type': type },
  payload: Buffer.from(make(bytes))
})
const formOf = make => sentAs('application/x-www-form-urlencoded', make)
const form = piece => formOf(bytes => fill(bytes, piece, '&'))
const jsonList = item => sentAs('application/json', bytes => `[${fill(bytes, () => item, ',')}]`)
const chain = (open, end, close) => open.repeat(90) + end + close.repeat(90)

const Record = values => Type.Record(Text(), values)
const Records = Type.Recursive(Self => Record(Union([Text(), Self])))
const AnyJson = Type.Recursive(Self =>
  Union([Text(), Type.Number(), Type.Boolean(), Type.Null(), List(Self), Record(Self)])
)
const Tagged = Type.Recursive(Self =>
  Union(['a', 'b', 'c', 'd'].map(t => Shape({ t: Literal(t), n: Optional(Self) })))
)
const Untagged = Type.Recursive(Self =>
  Union(['a', 'b'].map(key => Shape({ n: Optional(Self), [key]: Optional(Integer()) })))
)
const branches = (count, make) => Union(range(count).map(n => Shape(make(n))))
const Combined = Type.Intersect(
  range(12).map(n => branches(2, side => ({ [`f${n}_${side}`]: Optional(Integer()) })))
)
const coerced = items => ({ v: arg.body(List(items), { coerce: true }) })

export default [
  {
    name: 'form, a slow pattern behind maxLength',
    args: { v: arg.form(Text({ maxLength: 254, pattern: '^[^\\s@]+@[^\\s@]+\\.[^\\s@]+$' })) },
    request: formOf(bytes => `v=a@${'.'.repeat(bytes)}@`),
    status: 400
  },
  {
    name: 'form, distinct empty keys with 30 arguments',
    args: keyed(30, () => arg.form().optional()),
    request: form(n => `${n}=`),
    status: 200
  },
  {
    name: 'form, keys below the names of 30 lists',
    args: keyed(30, () => arg.form(List(Integer())).optional()),
    request: form(n => `field1.x${n}=`),
    status: 200
  },
  {
    name: 'form, deep keys into a recursive record',
    args: { m: arg.form('m', Records) },
    request: form(n => `m.${parseInt(n, 36)}.a.a.a.a.a.a=1`),
    status: 400
  },
  {
    name: 'form, as many deep keys as are allowed, then flat ones',
    args: { m: arg.form('m', AnyJson) },
    request: bytes =>
      form(n => (parseInt(n, 36) < bytes / 320 ? `m.x${n}.1.1.1.1.1.1=1` : `m.x${n}=1`))(bytes),
    status: 200
  },
  {
    name: 'form, deep indexes into any JSON',
    args: { m: arg.form('m', AnyJson) },
    request: form(n => `m.x${n}.1.1.1.1.1.1=1`),
    status: 400
  },
  {
    name: 'form, deep indexes with no schema',
    args: { m: arg.form('m', Type.Unknown()) },
    request: form(n => `m.x${n}[1][1][1][1][1][1]=1`),
    status: 400
  },
  {
    name: 'form, lists of lists',
    args: { v: arg.form(Record(List(List(Integer())))) },
    request: form(n => `${n}=${'1,'.repeat(900)}1`),
    status: 200
  },
  {
    name: 'form, lists of a union of scalars',
    args: { v: arg.form(Record(List(Union([Integer(), Type.Null(), Type.Boolean()])))) },
    request: form(n => `${n}=${'no,'.repeat(900)}1`),
    status: 200
  },
  {
    name: 'form, blanks that the schema refuses',
    args: { v: arg.form(List(Text({ format: 'email' }))).optional() },
    request: formOf(bytes => 'v=&v=+&'.repeat(bytes / 7)),
    status: 200
  },
  {
    name: 'form, values that are nearly JSON',
    args: { v: arg.form(Record(List(Text()))) },
    request: form(n => `${n}=[,]`),
    status: 200
  },
  {
    name: 'form, any JSON in one field',
    args: { v: arg.form('v', List(AnyJson)) },
    request: formOf(bytes => `v=[${fill(bytes, () => chain('{"a":', 1, '}'), ',')}]`),
    status: 200
  },
  {
    name: 'form, undeclared keys under propertyNames',
    args: { v: arg.form(Shape({ a: Optional(Text()) }, { propertyNames: { maxLength: 9 } })) },
    request: form(n => `${n}=`),
    status: 200
  },
  {
    name: 'form, one key many times for 50 tagged objects',
    args: { v: arg.form(branches(50, n => ({ t: Literal(n), a: Integer() }))) },
    request: formOf(bytes => `t=49${'&a=1'.repeat(bytes / 4)}`),
    status: 200
  },
  {
    name: 'form, one key many times for 20 untagged objects',
    args: { v: arg.form(branches(20, n => ({ [`f${n}`]: Text(), a: Integer() }))) },
    request: formOf(bytes => `f19=x${'&a=1'.repeat(bytes / 4)}`),
    status: 200
  },
  {
    name: 'form, distinct keys for an intersection of 12 unions',
    args: { v: arg.form(Combined) },
    request: form(n => `${n}=`),
    status: 200
  },
  {
    name: 'form, JSON as one undeclared key',
    args: { v: arg.form(Shape({}, { additionalProperties: false })) },
    request: formOf(bytes => JSON.stringify({ password: 'x'.repeat(bytes) })),
    status: 400
  },
  {
    name: 'coerce, chains of objects in any JSON',
    args: coerced(AnyJson),
    request: jsonList(chain('{"a":', '"1"', '}')),
    status: 200
  },
  {
    name: 'coerce, chains of lists in any JSON',
    args: coerced(AnyJson),
    request: jsonList(chain('[', '"1"', ']')),
    status: 200
  },
  {
    name: 'coerce, numbers in any JSON',
    args: coerced(AnyJson),
    request: jsonList('1'),
    status: 200
  },
  {
    name: 'coerce, chains in a tagged union',
    args: coerced(Tagged),
    request: jsonList(chain('{"t":"d","n":', '{"t":"a"}', '}')),
    status: 200
  },
  {
    name: 'coerce, chains in an untagged union',
    args: coerced(Untagged),
    request: jsonList(chain('{"n":', '{"b":"1"}', '}')),
    status: 200
  },
  {
    name: 'coerce, chains that the branches read differently',
    args: coerced(Untagged),
    request: jsonList(chain('{"b":"1","n":', '{}', '}')),
    status: 200
  },
  {
    name: 'coerce, chains that end badly',
    args: coerced(Untagged),
    request: jsonList(chain('{"n":', '"x"', '}')),
    status: 400
  }
]

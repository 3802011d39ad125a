// Large input of the ordinary kinds, good and bad.
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'

const sentAs = (type, make) => bytes => ({
  headers: { 'content-type': type },
  payload: Buffer.from(make(bytes))
})
const json = make => sentAs('application/json', make)
const form = make => sentAs('application/x-www-form-urlencoded', make)
const listOf = item => json(bytes => `[${`${item},`.repeat(bytes / (item.length + 1))}${item}]`)

const items = { v: arg.body(Type.Array(Type.Object({ n: Type.Integer() }))) }
const list = { v: arg.form(Type.Array(Type.Integer())) }

export default [
  { name: 'JSON, good items', args: items, request: listOf('{"n":100}'), status: 200 },
  { name: 'JSON, bad items only', args: items, request: listOf('{"n":"x"}'), status: 400 },
  {
    name: 'JSON, nested too deep',
    args: { v: arg.body(Type.Recursive(Self => Type.Array(Self))) },
    request: json(bytes => '['.repeat(bytes / 2) + ']'.repeat(bytes / 2)),
    status: 400
  },
  {
    name: 'form, list too long',
    args: list,
    request: form(bytes => 'v=1&'.repeat(bytes / 4)),
    status: 400
  },
  {
    name: 'form, key too deep',
    args: list,
    request: form(bytes => `v${'[0]'.repeat(bytes / 3)}=1`),
    status: 400
  }
]

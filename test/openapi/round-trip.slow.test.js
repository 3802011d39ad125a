// swagger-client, which is what Swagger UI sends with, reads only the document. What it is given
// must be what the handler gets.
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import assert from 'node:assert/strict'
import SwaggerClient from 'swagger-client'
import t from 'tap'
import { FORM_TYPE, JSON_TYPE, listen } from '../helpers.js'
import { documentedApp, TOOLING, VERSIONS } from './helpers.js'

const { Array: List, Boolean: Flag, Integer, Object: Shape, String: Text } = Type
const MULTIPART = 'multipart/form-data'
const RUNS = { seed: 15, numRuns: 15 * Number(process.env.PROPERTY_SCALE ?? 1) }

/** The client itself turns a text into the JSON that it spells, so it cannot send such a text. */
function spellsJson(value) {
  try {
    JSON.parse(value)
    return true
  } catch {
    return false
  }
}

const textOf = characters =>
  fc
    .string({ unit: fc.constantFrom(...characters), minLength: 1 })
    .filter(text => !spellsJson(text))
const anyText = textOf('aZ09 ,;=&+%/?#[]{}"\\|.-é日😀')
/** A client sends a header or a cookie as it is, so its text must be what HTTP allows there. */
const token = textOf('aZ09.-_/')
const date = fc.date({ min: new Date(0), max: new Date('2100-01-01'), noInvalidDate: true })
/** No style has a way to write an empty list. */
const listOf = item => fc.array(item, { minLength: 1, maxLength: 4 })
const record = fields => fc.record(fields, { noNullPrototype: true })

const Point = Shape({ x: Integer(), label: Text(), at: Type.Date() }, { $id: 'Point' })
const Filter = Shape({ any: List(Point), not: Shape({ tags: List(Text()) }) })

/** Each kind of value: its schema, and the values to send. */
function kindsWith(text) {
  const point = record({ x: fc.integer(), label: text, at: date })
  return {
    text: [Text(), text],
    integer: [Integer(), fc.integer()],
    flag: [Flag(), fc.boolean()],
    date: [Type.Date(), date],
    bigint: [Type.BigInt(), fc.bigInt()],
    texts: [List(Text()), listOf(text).filter(list => !spellsJson(list))],
    integers: [List(Integer()), listOf(fc.integer())],
    dates: [List(Type.Date()), listOf(date)],
    object: [Point, point],
    objects: [List(Point), listOf(point)],
    nested: [
      Filter,
      record({ any: fc.array(point, { maxLength: 2 }), not: record({ tags: fc.array(text) }) })
    ]
  }
}

const FLAT = ['text', 'integer', 'flag', 'date', 'bigint', 'texts', 'integers', 'dates']
const CONTAINERS = ['object', 'objects', 'nested']
const AS_JSON = { json: true }

/** Each place, with the kinds that OpenAPI can describe there. */
const PLACES = [
  { source: 'path', kinds: FLAT, text: anyText.filter(text => !/^\.+$/.test(text)) },
  { source: 'query', kinds: [...FLAT, 'object', 'objects'] },
  { source: 'query', kinds: ['integers', 'dates'], options: { separator: '|' } },
  { source: 'query', kinds: ['texts', ...CONTAINERS], options: AS_JSON },
  { source: 'header', kinds: FLAT, text: token },
  { source: 'header', kinds: ['texts', ...CONTAINERS], text: token, options: AS_JSON },
  { source: 'cookie', kinds: [...FLAT, ...CONTAINERS], text: token },
  { source: 'cookie', kinds: ['texts', ...CONTAINERS], text: token, options: AS_JSON },
  { source: 'body', kinds: [...FLAT, ...CONTAINERS], type: JSON_TYPE },
  ...[FORM_TYPE, MULTIPART].flatMap(type => [
    // In a form, the client rounds the digits of a bigint to a number.
    { source: 'form', kinds: [...FLAT, ...CONTAINERS].filter(kind => kind !== 'bigint'), type },
    { source: 'form', kinds: ['texts', ...CONTAINERS], type, options: AS_JSON }
  ])
]

/** A value as a client holds it. */
function toClient(value) {
  return JSON.parse(
    JSON.stringify(value, (_, each) => (typeof each === 'bigint' ? String(each) : each))
  )
}

/** Serves some routes, and gives a function that calls one through the client. */
async function serve(t, version, routes) {
  let bound
  const declare = app => {
    for (const [operationId, { args, url = '' }] of routes.entries()) {
      app.post(
        `/${operationId}${url}`,
        { schema: { args, operationId: `call${operationId}` } },
        async request => {
          bound = request.args
          return {}
        }
      )
    }
  }
  const app = await documentedApp(t, declare, { version })
  const baseURL = await listen(app)
  const { spec } = await SwaggerClient.resolve({ spec: structuredClone(app.swagger()) })
  return async (index, request) => {
    await SwaggerClient.execute({ spec, baseURL, operationId: `call${index}`, ...request }).catch(
      error => {
        throw new Error(`${error.response?.url}: ${error.response?.text ?? error.stack}`)
      }
    )
    return bound
  }
}

t.setTimeout(300_000)

for (const version of VERSIONS) {
  t.test(`values arrive as they were given in ${version}`, TOOLING, async t => {
    const cases = PLACES.flatMap(({ kinds, text = anyText, ...place }) =>
      kinds.map(kind => {
        const [schema, values] = kindsWith(text)[kind]
        const args = { v: arg[place.source]('v', schema, place.options) }
        return { ...place, kind, values, args, url: place.source === 'path' ? '/:v' : '' }
      })
    )
    const call = await serve(t, version, cases)
    for (const [index, { source, kind, values, type, options }] of cases.entries()) {
      const arrives = fc.asyncProperty(values, async value => {
        const sent = { v: toClient(value) }
        const request = type
          ? { requestContentType: type, requestBody: sent }
          : { parameters: sent }
        assert.deepEqual((await call(index, request)).v, value)
      })
      await t.resolves(
        fc.assert(arrives, RUNS),
        `${kind} in ${type ?? source}, ${JSON.stringify(options ?? {})}`
      )
    }
  })

  t.test(`whole sources and files arrive as they were given in ${version}`, TOOLING, async t => {
    const Whole = Shape({ tags: List(Text()), at: Type.Date(), point: Point }, { $id: 'Whole' })
    const args = {
      query: arg.query(Whole),
      form: arg.form(Whole),
      one: arg.file(),
      many: arg.files()
    }
    const call = await serve(t, version, [{ args }])

    const { texts, object } = kindsWith(anyText)
    const whole = record({ tags: texts[1], at: date, point: object[1] })
    const upload = record({ name: textOf('aZ9 .é'), bytes: fc.uint8Array({ minLength: 1 }) })
    const toFile = ({ name, bytes }) => new File([bytes], name)
    const fromFile = async file => ({
      name: file.name,
      bytes: new Uint8Array(await file.arrayBuffer())
    })
    const named = upload.filter(({ name }) => /[a-z]/i.test(name))

    const arrives = fc.asyncProperty(whole, named, listOf(named), async (value, one, many) => {
      const bound = await call(0, {
        parameters: toClient(value),
        requestContentType: MULTIPART,
        requestBody: { ...toClient(value), one: toFile(one), many: many.map(toFile) }
      })
      assert.deepEqual([bound.query, bound.form], [value, value])
      assert.deepEqual(await Promise.all([bound.one, ...bound.many].map(fromFile)), [one, ...many])
    })
    await t.resolves(fc.assert(arrives, RUNS))
  })
}

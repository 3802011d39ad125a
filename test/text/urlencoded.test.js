import formbody from '@fastify/formbody'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { arg } from 'fastify-args'
import qs from 'qs'
import t from 'tap'
import { body, brief, FORM_TYPE, route, withQueryParser } from '../helpers.js'

const form = (text, charset) =>
  body(Buffer.from(text, 'latin1'), charset ? `${FORM_TYPE}; charset=${charset}` : FORM_TYPE)
const Texts = Type.Array(Type.String())

t.test('every spelling of a key is that key', async t => {
  const send = await route(t, { v: arg.form('aa%', Texts) })
  t.strictSame((await send(form('aa%=1&%61a%=2&a%61%=3&%61a%=4'))).args.v.sort(), [
    '1',
    '2',
    '3',
    '4'
  ])
})

t.test('escapes decode as the URL standard says, or are refused', async t => {
  const send = await route(t, { v: arg.form(Type.String(), { separator: false }) })
  const bytes = ['%c3', '%a9', '%E2', '%82', '%ed', '%a0', '%f0', '%9f', '%f4', '%90', '%c0', '%80']
  const piece = fc.constantFrom(
    ...bytes,
    '%c3%a9',
    '%f0%9f%80%80',
    '%',
    '%2',
    '%2C',
    '%41',
    'a',
    '+'
  )
  await t.resolves(
    fc.assert(
      fc.asyncProperty(fc.array(piece, { minLength: 1, maxLength: 4 }), async pieces => {
        const text = `v=${pieces.join('')}`
        const expected = new URLSearchParams(text).get('v')
        const { args, status } = await send(form(text))
        return expected.includes('\ufffd') ? status === 400 : args.v === expected
      }),
      { seed: 20261221, numRuns: 500 }
    )
  )
})

t.test('_charset_ names the charset of a form that declares none', async t => {
  const send = await route(t, { v: arg.form() })
  t.equal((await send(form('v=%80%C3%A9&_charset_=windows-1252'))).args.v, '€Ã©')
  t.equal((await send(form('_charset_=Shift_JIS&v=%82%A0&other=%81'))).args.v, 'あ')
  t.equal((await send(form('v=%C3%A9&_charset_=windows-1252', 'utf-8'))).args.v, 'é')
  t.equal((await send(form('v=%C3%A9&_charset_='))).args.v, 'é')
  t.strictSame(brief(await send(form('v=%C3%A9&_charset_=klingon'))), ['form v encoding'])
})

t.test('a bad byte in one field does not spoil the next', async t => {
  const send = await route(t, { a: arg.form().attempt(), b: arg.form().attempt(), c: arg.form() })
  t.match((await send(form('a=%81&b=%82&c=%82%A0', 'shift_jis'))).args, {
    a: { ok: false },
    b: { ok: false },
    c: 'あ'
  })
})

t.test('limits.escapedFields bounds the fields that are decoded twice', async t => {
  const args = { v: arg.form().optional() }
  const send = await route(t, args, { plugin: { limits: { escapedFields: 2 } } })
  t.equal((await send(form('a=%C3%A9%C3%A9&b=%2C&c=%20&d&v=1'))).args.v, '1')
  const refusal = { status: 413, error: { message: /limits\.escapedFields/ } }
  t.match(await send(form('a=%C3%A9&b=%2C&c=%')), refusal)
  t.match(await (await route(t, args))(form('%=%&'.repeat(250_000))), refusal)
})

t.test('under qs, an item in brackets keeps its commas', async t => {
  const send = await route(
    t,
    { v: arg.query(Texts), w: arg.query(Texts), x: arg.form(Texts) },
    {
      server: withQueryParser(qs.parse),
      companions: [[formbody, { parser: qs.parse }]]
    }
  )
  t.strictSame((await send({ url: '/?v%5B%5D=Doe,+Jo&v[]=x&w=a,b', ...form('x[0]=a,b') })).args, {
    v: ['Doe, Jo', 'x'],
    w: ['a', 'b'],
    x: ['a,b']
  })
})

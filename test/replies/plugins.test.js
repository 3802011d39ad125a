// What works on top of a declared reply.
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import { gunzipSync } from 'node:zlib'
import { Type } from '@sinclair/typebox'
import { out } from 'fastify-args'
import errors from 'fastify-args/errors'
import { pageable, pageOf } from 'fastify-args/paging'
import response from 'fastify-args/response'
import t from 'tap'
import { giving } from './helpers.js'

const User = Type.Object({ id: Type.BigInt(), name: Type.String(), email: Type.String() })
const row = { id: 1n, name: 'Ann', email: 'ann@example.com', secret: 'hunter2' }
const sent = { id: '1', name: 'Ann', email: 'ann@example.com' }
const withPlugins = (...plugins) => ({
  setup: async app => {
    for (const plugin of plugins) await app.register(...[plugin].flat())
  }
})

t.test(
  'an envelope wraps the encoded value, a string too, and no other representation',
  async t => {
    const plugins = withPlugins([response, { envelope: true }])
    const give = await giving(
      t,
      out.json(User).as('text/csv', user => user.name),
      plugins
    )
    t.strictSame((await give(row)).body, { code: 200, message: 'OK', data: sent })
    t.equal((await give(row, { headers: { accept: 'text/csv' } })).text, 'Ann')
    t.equal((await (await giving(t, out.json(Type.String()), plugins))('a')).body.data, 'a')
    t.equal((await (await giving(t, out.empty({ status: 202 }), plugins))()).text, '')
  }
)

t.test('a mask holds for every representation', async t => {
  const returns = out.json(User).as('text/csv', user => Object.values(user).join())
  const give = await giving(t, returns, withPlugins([response, { fields: { allow: '-email' } }]))
  const csv = { headers: { accept: 'text/csv' } }
  t.strictSame((await give(row)).body, { id: '1', name: 'Ann' })
  t.strictSame((await give(row, { url: '/?fields=name,secret' })).body, { name: 'Ann' })
  t.equal((await give(row, csv)).text, '1,Ann')
  t.equal((await give(row, { ...csv, url: '/?fields=name' })).text, 'Ann')
})

t.test("the plugin's notFound makes a 404 of nothing", async t => {
  const give = await giving(t, out.json(User), withPlugins([response, { notFound: true }]))
  t.equal((await give(null)).status, 404)
  t.equal((await give(undefined)).status, 404)
})

t.test('each representation has its ETag', async t => {
  const give = await giving(
    t,
    out.json(User).as('text/csv', user => user.name),
    withPlugins(etag)
  )
  const first = await give(row)
  const headers = { 'if-none-match': first.headers.etag }
  t.equal((await give({ ...row, secret: 'other' }, { headers })).status, 304)
  t.equal((await give(row, { headers: { ...headers, accept: 'text/csv' } })).status, 200)
})

t.test('a reply is compressed', async t => {
  const give = await giving(t, out.json(User), withPlugins([compress, { threshold: 1 }]))
  await give(row)
  const { rawPayload } = await give.app.inject({ url: '/', headers: { 'accept-encoding': 'gzip' } })
  t.strictSame(JSON.parse(gunzipSync(rawPayload)), sent)
})

t.test('pageOf sets its headers', async t => {
  const options = { schema: { args: { paging: pageable() } } }
  const give = await giving(t, out.json(Type.Array(User)), { options })
  const { body, headers } = await give((reply, { args }) =>
    pageOf(reply, args.paging, { items: [row], total: 50 })
  )
  t.strictSame(body, [sent])
  t.equal(headers['x-total-count'], '50')
})

t.test('a bad reply is a problem that tells the client nothing', async t => {
  const give = await giving(t, out.json(User, { status: 201 }), withPlugins(errors))
  const { status, headers, text } = await give({ ...row, name: null })
  t.equal(status, 500)
  t.match(headers['content-type'], 'application/problem+json')
  t.notMatch(text, /name|hunter2/)
})

t.test("the app's preSerialization hook gets the encoded value", async t => {
  const setup = app =>
    app.addHook('preSerialization', async (request, reply, payload) => ({ wrapped: payload }))
  const give = await giving(t, out.json(User), { setup })
  t.strictSame((await give(row)).body, { wrapped: sent })
})

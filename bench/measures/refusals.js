import assert from 'node:assert/strict'
import formbody from '@fastify/formbody'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import fastifyArgs, { arg } from '../../dist/lib/index.js'
import { summary, table } from '../statistics.js'

const jsonList = item => size =>
  `[${Array(Math.floor(size / (item.length + 1)))
    .fill(item)
    .join()}]`
const FORM = 'application/x-www-form-urlencoded'

const INPUTS = [
  ['JSON, good items', '/items', jsonList('{"n":100}'), 200],
  ['JSON, bad items only', '/items', jsonList('{"n":"x"}'), 400],
  ['JSON, nested too deep', '/nested', size => '['.repeat(size / 2) + ']'.repeat(size / 2), 400],
  ['form, list too long', '/list', size => 'v=1&'.repeat(size / 4), 400, FORM],
  ['form, key too deep', '/list', size => `v${'[0]'.repeat(size / 3)}=1`, 400, FORM]
]

/** What large and bad input costs, in process, at two sizes. */
export default async function refusals() {
  const app = Fastify().register(fastifyArgs).register(formbody)
  const route = (url, v) => app.post(url, { schema: { args: { v } } }, async () => ({}))
  app.post('/no-args', async () => ({}))
  route('/items', arg.body(Type.Array(Type.Object({ n: Type.Integer() }))))
  route('/nested', arg.body(Type.Recursive(Self => Type.Array(Self))))
  route('/list', arg.form(Type.Array(Type.Integer())))

  const rows = []
  for (const [title, url, make, status, type = 'application/json'] of INPUTS) {
    const row = [title]
    for (const size of [100_000, 1_000_000]) {
      const request = {
        method: 'POST',
        payload: Buffer.from(make(size)),
        headers: { 'content-type': type }
      }
      const targets = [
        { url, status, times: [] },
        { url: '/no-args', status: 200, times: [] }
      ]
      for (let round = 0; round < 31; round++) {
        for (const target of targets) {
          const start = performance.now()
          assert.equal(
            (await app.inject({ ...request, url: target.url })).statusCode,
            target.status
          )
          target.times.push(performance.now() - start)
        }
      }
      row.push(...targets.map(({ times }) => summary(times, 1)))
    }
    rows.push(row)
  }
  return table(['ms for one request', '100 KB', 'parsing alone', '1 MB', 'parsing alone'], rows)
}

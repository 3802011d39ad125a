import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import fastifyArgs, { arg } from '../../dist/lib/index.js'
import { ratios, summary, table } from '../statistics.js'

export default async function resolvers() {
  const app = Fastify().register(fastifyArgs)
  const keys = ['a', 'b', 'c']
  app.get(
    '/resolvers',
    {
      schema: {
        args: Object.fromEntries(keys.map(key => [key, arg.resolve({}, () => sleep(10, key))]))
      }
    },
    async ({ args }) => args.a + args.b + args.c
  )
  app.get(
    '/hooks',
    {
      preHandler: keys.map(key => async request => {
        request[key] = await sleep(10, key)
      })
    },
    async request => request.a + request.b + request.c
  )
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })

  const samples = { resolvers: [], hooks: [] }
  for (let round = 0; round < 100; round++) {
    for (const [path, times] of Object.entries(samples)) {
      const start = performance.now()
      assert.equal(await (await fetch(`${origin}/${path}`)).text(), 'abc')
      times.push(performance.now() - start)
    }
  }
  await app.close()
  return table(
    ['three 10 ms lookups', 'ms of latency'],
    [
      ['as resolvers', summary(samples.resolvers, 1)],
      ['as hooks', summary(samples.hooks, 1)],
      ['ratio', summary(ratios(samples.resolvers, samples.hooks), 2)]
    ]
  )
}

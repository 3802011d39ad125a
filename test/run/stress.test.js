import { Agent, request as httpRequest } from 'node:http'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { createApp, listen, sleep, SLOW } from '../helpers.js'

const SCALE = Math.min(1, Number(process.env.PROPERTY_SCALE ?? 1))
const REQUESTS = 10_000 * SCALE
const CLIENTS = 200
const STAGES = ['guard', 'left', 'right', 'handler', 'commit', 'release']

function seeded(seed) {
  return bound => (seed = (seed * 48271) % 2147483647) % bound
}

t.test('overlapping requests with delays, failures and disconnects', SLOW, async t => {
  const random = seeded(20261220)
  const scripts = Array.from({ length: REQUESTS }, () => ({
    delays: Object.fromEntries(STAGES.map(stage => [stage, random(4)])),
    failsAt: STAGES[random(STAGES.length * 4)],
    leavesAt: STAGES[random(STAGES.length * 4)]
  }))
  const faults = []
  const open = new Set()
  const sockets = new Map()
  const counts = { acquired: 0, released: 0, left: 0, failed: 0, answered: 0 }
  process.on('unhandledRejection', error => faults.push(`unhandled: ${error}`))

  async function work(stage, id, ...resources) {
    const script = scripts[id]
    if (script.leavesAt === stage) sockets.get(id)?.destroy()
    if (script.delays[stage] > 0) await sleep(script.delays[stage])
    if (resources.some(resource => resource.id !== id || !open.has(resource))) {
      faults.push(`${stage} of ${id} has a foreign or released resource`)
    }
    if (script.failsAt === stage) throw new Error(stage)
  }
  function acquire(id, { defer }) {
    const resource = { id }
    open.add(resource)
    counts.acquired++
    defer(() => {
      if (!open.delete(resource)) faults.push(`${id} was released twice`)
      counts.released++
      return work('release', id)
    })
    return resource
  }

  const Session = arg.guard({ id: arg.header(Type.Integer()) }, async ({ id }, context) => {
    const resource = acquire(id, context)
    context.beforeSend(() => work('commit', id, resource))
    await work('guard', id, resource)
    return resource
  })
  const side = stage =>
    arg.resolve(
      { Session, id: arg.body('id', Type.Integer()) },
      async ({ Session, id }, context) => {
        await work(stage, id, Session)
        return acquire(id, context)
      }
    )
  const app = await createApp(t)
  app.post(
    '/:id',
    {
      schema: { args: { id: arg.path(Type.Integer()), left: side('left'), right: side('right') } }
    },
    async ({ args: { id, left, right } }) => {
      await work('handler', id, left, right)
      return [id, left.id, right.id]
    }
  )
  const origin = await listen(app)
  const agent = new Agent({ keepAlive: true })

  const call = id =>
    new Promise(resolve => {
      const request = httpRequest(
        `${origin}/${id}`,
        { method: 'POST', agent, headers: { id, 'content-type': 'application/json' } },
        async response => {
          const text = (await response.toArray().catch(() => [])).join('')
          const fails = ![undefined, 'release'].includes(scripts[id].failsAt)
          if (fails ? response.statusCode !== 500 : text !== `[${id},${id},${id}]`) {
            faults.push(`${id} got ${response.statusCode} ${text}`)
          }
          sockets.delete(id)
          resolve(fails ? 'failed' : 'answered')
        }
      )
      sockets.set(id, request)
      request.on('error', () => resolve('left')).end(JSON.stringify({ id }))
    })
  let next = 0
  await Promise.all(
    Array.from({ length: CLIENTS }, async () => {
      while (next < REQUESTS) counts[await call(next++)]++
    })
  )
  agent.destroy()
  for (let waited = 0; waited < 100 && (waited < 5 || open.size > 0); waited++) await sleep(50)

  t.strictSame(faults.slice(0, 5), [])
  t.strictSame([open.size, counts.released], [0, counts.acquired])
  const { left, failed, answered } = counts
  t.ok(Math.min(left, failed) > 500 * SCALE && answered > 5000 * SCALE, JSON.stringify(counts))
})

// Where the plugin leans on how Fastify parses, a change there gives a right result or a coded error.
import { readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import fastifyArgs, { arg } from 'fastify-args'
import t from 'tap'
import { changedCopy } from '../changed-copy.js'
import { body, json } from '../helpers.js'

const UNSUPPORTED = { statusCode: 500, code: 'FST_ARGS_UNSUPPORTED_DEPENDENCY' }

async function appOn(t, change, args) {
  const app = changedCopy(t, 'fastify', change)()
  t.teardown(() => app.close())
  await app.register(fastifyArgs)
  app.post('/', { schema: { args } }, async ({ args }) => ({ value: String(args.value) }))
  return async request => (await app.inject({ method: 'POST', url: '/', ...request })).json()
}

t.test('a Fastify that reads the method once more before it parses', async t => {
  const folder = createRequire(import.meta.url)
    .resolve('fastify')
    .replace('fastify.js', 'lib/')
  const name = readdirSync(folder).find(each => /^handle-?request/i.test(each))
  const change = [
    `lib/${name}`,
    /const method = (request\.(?:raw\.)?method)/g,
    'const method = ($1, $1)'
  ]

  const raw = await appOn(t, change, { value: arg.rawBody() })
  t.has(await raw(body('a,b', 'text/csv')), UNSUPPORTED)

  const optional = await appOn(t, change, { value: arg.body().optional() })
  t.has(await optional(body('')), UNSUPPORTED)
  t.strictSame(await optional(json(1)), { value: '1' })
})

t.test('a Fastify whose JSON parser calls back later', async t => {
  const change = [
    'fastify.js',
    /getDefaultJsonParser: ([\w.]+)/g,
    'getDefaultJsonParser: (...a) => (...b) => void setImmediate($1(...a), ...b)'
  ]
  const send = await appOn(t, change, {
    value: arg.body({ type: 'array' }, { types: ['text/plain'] })
  })
  t.has(await send(body('[1]', 'text/plain')), UNSUPPORTED)
})

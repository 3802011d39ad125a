// Starts one app, and prints the milliseconds from the first import to each moment.
import { Type } from '@sinclair/typebox'

const [kind, count, withSwagger] = process.argv.slice(2)

// No two schemas are equal: each has a property name and a bound of its own.
const bodies = Array.from({ length: Number(count) }, (_, index) =>
  Type.Object({
    [`name${index}`]: Type.String({ minLength: 1, maxLength: 100 }),
    count: Type.Integer({ minimum: 0, maximum: 1000 + index }),
    email: Type.Optional(Type.String({ format: 'email' })),
    tags: Type.Array(Type.String()),
    address: Type.Object({ city: Type.String(), [`zip${index}`]: Type.String() })
  })
)
const id = Type.Integer()

async function call(app, index) {
  const address = { city: 'London', [`zip${index}`]: 'N1' }
  const payload = { [`name${index}`]: 'Ada', count: 1, tags: [], address }
  const { statusCode } = await app.inject({ method: 'POST', url: `/things${index}/1`, payload })
  if (statusCode !== 200) throw new Error(`${kind} answered ${statusCode}`)
}

const start = performance.now()
const sinceStart = () => performance.now() - start
const { default: Fastify } = await import('fastify')
const { default: fastifyArgs, arg } = kind === 'args' ? await import('../../dist/lib/index.js') : {}
const imported = sinceStart()
const app = Fastify()
if (kind === 'args') await app.register(fastifyArgs)
if (withSwagger) await app.register(import('@fastify/swagger'), { openapi: { openapi: '3.1.0' } })
bodies.forEach((body, index) => {
  const schema =
    kind === 'args'
      ? { args: { id: arg.path(id), body: arg.body(body) } }
      : { params: Type.Object({ id }), body }
  app.post(`/things${index}/:id`, { schema }, async () => ({}))
})
await app.ready()
const figures = { ready: sinceStart(), setUp: sinceStart() - imported }

if (withSwagger) {
  const { paths } = app.swagger()
  figures.document = sinceStart() - figures.ready
  if (Object.keys(paths).length !== bodies.length) throw new Error(`${kind} lacks some paths`)
} else {
  await call(app, 0)
  figures.first = sinceStart()
  for (let index = 1; index < bodies.length; index++) await call(app, index)
  figures.each = sinceStart()
  globalThis.gc()
  figures.heap = process.memoryUsage().heapUsed / 2 ** 20
}
console.log(JSON.stringify(figures))

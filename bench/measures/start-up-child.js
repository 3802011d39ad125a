import { Type } from '@sinclair/typebox'

const kind = process.argv[2]
const { default: Fastify } = await import('fastify')
const { default: fastifyArgs, arg } = kind === 'args' ? await import('../../dist/lib/index.js') : {}

// No two schemas are equal: each has a property name and a bound of its own.
const schemas = Array.from({ length: 1000 }, (_, index) =>
  Type.Object({
    [`name${index}`]: Type.String({ minLength: 1, maxLength: 100 }),
    count: Type.Integer({ minimum: 0, maximum: 1000 + index }),
    email: Type.Optional(Type.String({ format: 'email' })),
    tags: Type.Array(Type.String()),
    address: Type.Object({ city: Type.String(), [`zip${index}`]: Type.String() })
  })
)

globalThis.gc()
const [heap, start] = [process.memoryUsage().heapUsed, performance.now()]
const app = Fastify()
if (kind === 'args') await app.register(fastifyArgs)
schemas.forEach((body, index) =>
  app.post(
    `/things${index}`,
    { schema: { args: { args: { body: arg?.body(body) } }, schemas: { body } }[kind] },
    async () => ({})
  )
)
await app.ready()
const milliseconds = performance.now() - start
globalThis.gc()
const megabytes = (process.memoryUsage().heapUsed - heap) / 2 ** 20

const { statusCode } = await app.inject({ method: 'POST', url: '/things999', payload: {} })
if (statusCode !== (kind === 'floor' ? 200 : 400)) throw new Error(`${kind} answered ${statusCode}`)
console.log(JSON.stringify({ milliseconds, megabytes }))

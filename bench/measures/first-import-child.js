import { Type } from '@sinclair/typebox'

const kind = process.argv[2]

// No two bodies are equal: each has a property name and a bound of its own.
const bodies = Array.from({ length: 20 }, (_, index) =>
  Type.Object({
    [`name${index}`]: Type.String({ minLength: 1, maxLength: 100 }),
    count: Type.Integer({ minimum: 0, maximum: 1000 + index }),
    email: Type.Optional(Type.String({ format: 'email' })),
    tags: Type.Array(Type.String())
  })
)
const id = Type.Integer()

const start = performance.now()
const { default: Fastify } = await import('fastify')
const { default: fastifyArgs, arg } = kind === 'args' ? await import('../../dist/lib/index.js') : {}
const app = Fastify()
if (kind === 'args') await app.register(fastifyArgs)
bodies.forEach((body, index) => {
  const schema =
    kind === 'args'
      ? { args: { id: arg.path(id), body: arg.body(body) } }
      : { params: Type.Object({ id }), body }
  app.post(`/things${index}/:id`, { schema }, async () => ({}))
})
await app.ready()
const milliseconds = performance.now() - start

const { statusCode } = await app.inject({ method: 'POST', url: '/things19/1', payload: {} })
if (statusCode !== 400) throw new Error(`${kind} answered ${statusCode}`)
console.log(milliseconds)

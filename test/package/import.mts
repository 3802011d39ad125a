import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import { pageable } from 'fastify-args/paging'

const app = Fastify()
await app.register(fastifyArgs)
app.get(
  '/:id',
  { schema: { args: { id: arg.path(Type.Integer()), paging: pageable() } } },
  async ({ args }) => ({ next: args.id + 1, offset: args.paging.offset })
)
console.log((await app.inject('/41?page=2')).body, (await app.inject('/x')).statusCode)

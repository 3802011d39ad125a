import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import errors from 'fastify-args/errors'
import { pageable } from 'fastify-args/paging'
import response from 'fastify-args/response'
import { apiKey } from 'fastify-args/security'
import { Id } from './id.mjs'

const app = Fastify()
await app.register(fastifyArgs)
await app.register(errors)
await app.register(response)
app.get(
  '/:id',
  { schema: { args: { key: apiKey({ keys: ['k'] }), id: arg.path(Id), paging: pageable() } } },
  async ({ args }) => {
    // @ts-expect-error the value is a number, where a missing library could have made it `any`
    args.id satisfies string
    return { next: args.id + 1, offset: args.paging.offset }
  }
)
const get = (url: string) => app.inject({ url, headers: { 'x-api-key': 'k' } })
console.log((await get('/41?page=2')).body, (await get('/x')).statusCode)

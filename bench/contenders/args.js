import Fastify from 'fastify'
import fastifyArgs, { arg } from '../../dist/lib/index.js'
import { listen } from './plain-routes.js'
import { Id, Order, Profile, Search } from './typebox-schemas.js'

export function addRoutes(app) {
  const meta = arg.object({ transactionId: arg.header(), accessKey: arg.header() })
  const query = Object.fromEntries(
    Object.entries(Search.properties).map(([name, schema]) => [name, arg.query(schema)])
  )
  app.register(fastifyArgs)
  app.post(
    '/profiles/:id',
    { schema: { args: { id: arg.path(Id), meta, profile: arg.body(Profile) } } },
    async ({ args }) => ({
      id: args.id,
      transactionId: args.meta.transactionId,
      name: args.profile.name
    })
  )
  app.get('/search', { schema: { args: query } }, async ({ args }) => ({
    q: args.q,
    page: args.page,
    active: args.active,
    tags: args.tags
  }))
  app.post('/orders', { schema: { args: { order: arg.body(Order) } } }, async ({ args }) => ({
    count: args.order.items.length
  }))
  return app
}

export const start = () => listen(addRoutes(Fastify()))

import fastifyArgs, { arg } from '../../dist/lib/index.js'

/** The routes of each contender that reads `request.args`, with the schemas of one library. */
export function argRoutes(app, { Id, Profile, searchFields, Order, Team }) {
  const meta = arg.object({ transactionId: arg.header(), accessKey: arg.header() })
  const query = Object.fromEntries(
    Object.entries(searchFields).map(([name, schema]) => [name, arg.query(schema)])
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
  app.post('/teams', { schema: { args: { team: arg.body(Team) } } }, async ({ args }) => ({
    count: args.team.people.length
  }))
  return app
}

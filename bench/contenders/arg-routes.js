import fastifyArgs, { arg, out } from '../../dist/lib/index.js'
import { findRow, findUser, rows } from './data.js'

/** The routes of each contender that reads `request.args`, with the schemas of one library. */
export function argRoutes(app, { Id, Profile, searchFields, Order, Team, Row, Rows }) {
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
  app.get('/people', { returns: out.json(Rows) }, async () => rows)

  const args = {
    user: arg.guard({ key: arg.header('access-key') }, ({ key }) => findUser(key)),
    row: arg.resolve({ id: arg.path(Id) }, ({ id }) => findRow(id)).orNotFound(),
    profile: arg.body(Profile)
  }
  app.put('/people/:id', { schema: { args }, returns: out.json(Row) }, async ({ args }) => ({
    ...args.row,
    name: args.profile.name
  }))
  return app
}

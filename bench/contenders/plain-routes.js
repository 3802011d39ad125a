import { findRow, findUser, rows } from './data.js'

/** The routes for each contender that reads Fastify's own request fields. */
export function plainRoutes(app, { profile, search, order, team, people, person } = {}) {
  app.post('/profiles/:id', { schema: profile }, async ({ params, headers, body }) => ({
    id: Number(params.id),
    transactionId: headers['transaction-id'],
    name: body.name
  }))
  app.get('/search', { schema: search }, async ({ query }) => ({
    q: query.q,
    page: Number(query.page),
    active: query.active === true || query.active === 'true',
    tags: query.tags
  }))
  app.post('/orders', { schema: order }, async ({ body }) => ({ count: body.items.length }))
  app.post('/teams', { schema: team }, async ({ body }) => ({ count: body.people.length }))
  app.get('/people', { schema: people }, async () => rows)

  async function onRequest(request, reply) {
    request.user = await findUser(request.headers['access-key'])
    if (request.user === undefined) return reply.code(403).send()
  }
  app.decorateRequest('user')
  app.put('/people/:id', { schema: person, onRequest }, async ({ params, body }, reply) => {
    const row = await findRow(params.id)
    return row === undefined ? reply.code(404).send() : { ...row, name: body.name }
  })
  return app
}

export async function listen(app) {
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server.address().port
}

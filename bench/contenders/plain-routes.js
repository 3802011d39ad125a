/** The routes for each contender that reads Fastify's own request fields. */
export function plainRoutes(app, { profile, search, order, team } = {}) {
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
  return app
}

export async function listen(app) {
  await app.listen({ host: '127.0.0.1', port: 0 })
  return app.server.address().port
}

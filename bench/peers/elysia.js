import { once } from 'node:events'
import { createServer } from 'node:net'
import { node } from '@elysiajs/node'
import { Elysia, t } from 'elysia'

const app = new Elysia({ adapter: node() })
  .post(
    '/profiles/:id',
    ({ params, headers, body }) => ({
      id: params.id,
      transactionId: headers['transaction-id'],
      name: body.name
    }),
    {
      params: t.Object({ id: t.Integer() }),
      headers: t.Object({ 'transaction-id': t.String(), 'access-key': t.String() }),
      body: t.Object({
        name: t.String({ minLength: 1 }),
        age: t.Integer({ minimum: 0 }),
        tags: t.Array(t.String())
      })
    }
  )
  .get(
    '/search',
    ({ query }) => ({ q: query.q, page: query.page, active: query.active, tags: query.tags }),
    {
      query: t.Object({
        q: t.String(),
        page: t.Integer({ minimum: 0 }),
        limit: t.Integer({ minimum: 1, maximum: 100 }),
        active: t.Boolean(),
        minPrice: t.Number(),
        sort: t.UnionEnum(['name', 'price']),
        tags: t.Array(t.String())
      })
    }
  )
  .post('/orders', ({ body }) => ({ count: body.items.length }), {
    // Elysia's t.Integer also converts strings, which a JSON body does not need.
    body: t.Object({
      items: t.Array(
        t.Object({
          id: t.Number({ multipleOf: 1 }),
          name: t.String(),
          price: t.Number({ minimum: 0 }),
          inStock: t.Boolean()
        })
      )
    })
  })
  .post('/teams', ({ body }) => ({ count: body.people.length }), {
    body: t.Object({
      people: t.Array(
        t.Object({
          name: t.String({ minLength: 1 }),
          email: t.String(),
          age: t.Number({ multipleOf: 1, minimum: 0 }),
          tags: t.Array(t.String())
        })
      )
    })
  })

// The adapter does not tell which port it was given, so a free one is found first.
export async function start() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await new Promise(resolve => probe.close(resolve))
  await new Promise(resolve => app.listen({ hostname: '127.0.0.1', port }, resolve))
  return port
}

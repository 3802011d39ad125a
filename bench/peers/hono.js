import { serve } from '@hono/node-server'
import { zValidator } from '@hono/zod-validator'
import { Hono } from 'hono'
import { Meta, Order, Params, Profile, Search, Team } from '../contenders/zod-schemas.js'

const app = new Hono()
app.post(
  '/profiles/:id',
  zValidator('param', Params),
  zValidator('header', Meta),
  zValidator('json', Profile),
  c =>
    c.json({
      id: c.req.valid('param').id,
      transactionId: c.req.valid('header')['transaction-id'],
      name: c.req.valid('json').name
    })
)
app.get('/search', zValidator('query', Search), c => {
  const { q, page, active, tags } = c.req.valid('query')
  return c.json({ q, page, active, tags })
})
app.post('/orders', zValidator('json', Order), c =>
  c.json({ count: c.req.valid('json').items.length })
)
app.post('/teams', zValidator('json', Team), c =>
  c.json({ count: c.req.valid('json').people.length })
)

export const start = () =>
  new Promise(resolve =>
    serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) => resolve(port))
  )

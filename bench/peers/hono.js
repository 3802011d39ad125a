import { serve } from '@hono/node-server'
import { zValidator } from '@hono/zod-validator'
import { Hono } from 'hono'
import { findRow, findUser, rows } from '../contenders/data.js'
import { Meta, Order, Params, Profile, Row, Rows, Search, Team } from '../contenders/zod-schemas.js'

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

// Hono checks no reply, so these two have Zod do it.
app.get('/people', c => c.json(Rows.parse(rows)))
app.put(
  '/people/:id',
  async (c, next) => {
    const user = await findUser(c.req.header('access-key'))
    if (user === undefined) return c.body(null, 403)
    c.set('user', user)
    await next()
  },
  zValidator('param', Params),
  zValidator('json', Profile),
  async c => {
    const row = await findRow(c.req.valid('param').id)
    if (row === undefined) return c.notFound()
    return c.json(Row.parse({ ...row, name: c.req.valid('json').name }))
  }
)

export const start = () =>
  new Promise(resolve =>
    serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) => resolve(port))
  )

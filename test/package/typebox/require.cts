import typebox = require('@sinclair/typebox')
import Fastify = require('fastify')
import core = require('fastify-args')
import paging = require('fastify-args/paging')

const app = Fastify()
app.register(core.fastifyArgs)
app.get(
  '/:id',
  {
    schema: { args: { id: core.arg.path(typebox.Type.Integer()), paging: paging.pageable() } }
  },
  async ({ args }) => ({ next: args.id + 1, offset: args.paging.offset })
)
Promise.all([app.inject('/41?page=2'), app.inject('/x')]).then(([good, bad]) =>
  console.log(good.body, bad.statusCode)
)

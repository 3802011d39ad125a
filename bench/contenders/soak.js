import multipart from '@fastify/multipart'
import Fastify from 'fastify'
import { arg } from '../../dist/lib/index.js'
import { addRoutes } from './args.js'
import { listen } from './plain-routes.js'

const User = arg.guard({ key: arg.header() }, async ({ key }) => key === 'good' && { key })
const Transaction = arg.resolve(
  { User, fail: arg.query().optional() },
  async ({ fail }, { defer, beforeSend, signal }) => {
    const transaction = { signal, rows: new Array(100).fill(0) }
    beforeSend(async () => transaction.rows.pop())
    defer(() => transaction.rows.pop())
    if (fail !== undefined) throw new Error('failed')
    return transaction
  }
)

export const start = () =>
  listen(
    addRoutes(Fastify())
      .get('/guarded', { schema: { args: { Transaction } } }, async () => ({}))
      .register(async scope => {
        await scope.register(multipart)
        scope.post('/upload', { schema: { args: { file: arg.file() } } }, async ({ args }) => ({
          size: args.file.size
        }))
      })
  )

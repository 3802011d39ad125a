// A server that hashes each upload, and reports its memory when asked.
import { createHash } from 'node:crypto'
import multipart from '@fastify/multipart'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'

const [storage, maxSize] = process.argv.slice(2)
const app = Fastify()
await app.register(multipart)
await app.register(fastifyArgs)

const file = arg.file({ storage, maxSize: Number(maxSize) })
app.post('/', { schema: { args: { file } } }, async ({ args }) => {
  const hash = createHash('sha1')
  for await (const chunk of args.file.stream()) hash.update(chunk)
  return hash.digest('hex')
})

const origin = await app.listen({ host: '127.0.0.1', port: 0 })
process.on('message', () => process.send({ peak: process.resourceUsage().maxRSS * 1024 }))
process.on('disconnect', () => process.exit())
process.send({ origin, idle: process.memoryUsage.rss() })

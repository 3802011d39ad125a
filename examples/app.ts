import multipart from '@fastify/multipart'
import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import Fastify, { type FastifyInstance } from 'fastify'
import fastifyArgs from 'fastify-args'
import errors from 'fastify-args/errors'
import { backups } from './routes/backups.js'
import { profiles } from './routes/profiles.js'
import { repos } from './routes/repos.js'
import { webhooks } from './routes/webhooks.js'

interface AppOptions {
  logger?: boolean
  /** The version of the document. */
  openapi?: string
}

export async function buildApp(options: AppOptions = {}): Promise<FastifyInstance> {
  const { logger = false, openapi = '3.1.0' } = options
  const app = Fastify({ logger })
  await app.register(fastifyArgs)
  await app.register(errors)
  await app.register(multipart)
  await app.register(swagger, {
    openapi: {
      openapi,
      info: { title: 'Profiles and repositories', version: '1.0.0' },
      servers: [{ url: '/' }],
      // A route is open unless its arguments ask for credentials.
      security: []
    },
    // Components take the name in their $id, where swagger would number them.
    refResolver: {
      buildLocalReference: (schema, _base, _fragment, index) => String(schema.$id ?? `def-${index}`)
    }
  })
  await app.register(swaggerUi, { routePrefix: '/docs' })

  // Each is a scope of its own, so its addArgs() guards its routes and no others.
  await app.register(profiles)
  await app.register(repos)
  await app.register(backups)
  await app.register(webhooks)
  return app
}

import multipart from '@fastify/multipart'
import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import Fastify, { type FastifyInstance } from 'fastify'
import fastifyArgs from 'fastify-args'
import errors from 'fastify-args/errors'
import { profiles } from './profiles.js'
import { repos } from './repos.js'
import { webhooks } from './webhooks.js'

export async function buildApp({
  logger = false,
  openapi = '3.1.0'
}: { logger?: boolean; openapi?: string } = {}): Promise<FastifyInstance> {
  const app = Fastify({ logger })
  await app.register(fastifyArgs)
  await app.register(errors)
  await app.register(multipart)
  await app.register(swagger, {
    openapi: { openapi, info: { title: 'Profiles and repositories', version: '1.0.0' } }
  })
  await app.register(swaggerUi, { routePrefix: '/docs' })

  // Each is a scope of its own, so its addArgs() guards its routes and no others.
  await app.register(profiles)
  await app.register(repos)
  await app.register(webhooks)
  return app
}

import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import { apiKey, signedBody } from 'fastify-args/security'
import { Slug } from './schemas.js'
import { store } from './store.js'

// The fallbacks are for trying this out on loopback. Remove them in a service of your own.
const { API_KEY = 'demo-key', WEBHOOK_SECRET = 'demo-secret' } = process.env

export const ApiKey = apiKey({ keys: [API_KEY] })

export const SignedByGitHost = signedBody({
  header: 'X-Hub-Signature-256',
  prefix: 'sha256=',
  secret: WEBHOOK_SECRET
})

export const MetaData = arg.object({
  transactionId: arg
    .header()
    .log()
    .openapi({ description: 'Ties the request to its log lines.', example: 't-1' }),
  accessKey: arg.header().optional()
})

export const ProfileById = arg
  .resolve({ id: arg.path(Type.Integer({ minimum: 1, examples: [1] })) }, ({ id }) =>
    store.findProfile(id)
  )
  .orNotFound('No such profile')

export const RepoBySlug = arg
  .resolve({ slug: arg.path(Slug) }, ({ slug }) => store.findRepo(slug))
  .orNotFound('No such repository')

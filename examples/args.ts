import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import { apiKey, signedBody } from 'fastify-args/security'
import { db } from './db/connection.js'
import * as store from './db/store.js'
import { Push, Slug } from './schemas.js'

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

/** Opens once a route's look-ups have succeeded, and commits before a successful reply. */
export const Tx = arg.transaction({}, (_, { use }) =>
  db.transaction(async tx => {
    const used = await use(tx)
    // After a failed statement that a handler has caught, a commit would roll back in silence.
    await tx.execute('select 1')
    return used
  })
)

/** Aborts when the client leaves. */
export const Signal = arg.resolve({}, (_, { signal }) => signal)

export const ProfileById = arg
  .resolve({ id: arg.path(Type.Integer({ minimum: 0, examples: [0] })) }, ({ id }) =>
    store.findProfile(db, id)
  )
  .orNotFound('No such profile')

export const RepoBySlug = arg
  .resolve({ slug: arg.path(Slug) }, ({ slug }) => store.findRepo(db, slug))
  .orNotFound('No such repository')

export const PushEvent = arg.body(Push)

export const PushedRepo = arg
  .resolve({ push: PushEvent }, ({ push }) => store.findRepo(db, push.repository))
  .orNotFound('No such repository')

import type { FastifyPluginAsync } from 'fastify'
import { arg, out } from 'fastify-args'
import { ApiKey, MetaData, ProfileById, Tx } from '../args.js'
import { db } from '../db/connection.js'
import * as store from '../db/store.js'
import { Avatar, NewProfile, Profile } from '../schemas.js'

const tags = ['profiles']

const IMAGE_TYPES = ['image/png', 'image/jpeg']
const IMAGE_CONTENT = Object.fromEntries(
  IMAGE_TYPES.map(type => [type, { schema: { type: 'string', format: 'binary' } }])
)

const StoredAvatar = arg
  .resolve({ profile: ProfileById }, ({ profile }) => store.findAvatar(db, profile))
  .orNotFound('No avatar')

export const profiles: FastifyPluginAsync = async app => {
  app.post(
    '/profiles',
    {
      schema: {
        tags,
        operationId: 'createProfile',
        summary: 'Create a profile',
        args: { meta: MetaData, profile: arg.body(NewProfile), tx: Tx }
      },
      returns: out.json(Profile, { status: 201 })
    },
    async ({ args: { meta, profile, tx } }) =>
      store.addProfile(tx, { ...profile, transactionId: meta.transactionId })
  )

  app.get(
    '/profiles/:id',
    {
      schema: {
        tags,
        operationId: 'getProfile',
        summary: 'Get a profile',
        args: { profile: ProfileById }
      },
      returns: out.json(Profile)
    },
    async ({ args }) => args.profile
  )

  app.put(
    '/profiles/:id/avatar',
    {
      schema: {
        tags,
        operationId: 'uploadAvatar',
        summary: 'Upload an avatar',
        args: {
          key: ApiKey,
          profile: ProfileById,
          avatar: arg.file({ maxSize: 200_000, types: IMAGE_TYPES }),
          tx: Tx
        }
      },
      returns: out.json(Avatar)
    },
    async ({ args: { profile, avatar, tx } }) => {
      await store.setAvatar(tx, profile, avatar)
      return { name: avatar.name, size: avatar.size }
    }
  )

  // Bytes are no JSON value, so Fastify's own `response` describes them.
  app.get(
    '/profiles/:id/avatar',
    {
      schema: {
        tags,
        operationId: 'downloadAvatar',
        summary: 'Download an avatar',
        args: { avatar: StoredAvatar },
        response: { 200: { description: 'The image', content: IMAGE_CONTENT } }
      }
    },
    async ({ args: { avatar } }, reply) =>
      reply.type(avatar.type).header('x-content-type-options', 'nosniff').send(avatar.image)
  )
}

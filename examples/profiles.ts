import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import { ApiKey, MetaData, ProfileById } from './args.js'
import { NewProfile, Profile } from './schemas.js'
import { store } from './store.js'

const tags = ['profiles']

export const profiles: FastifyPluginAsyncTypebox = async app => {
  app.post(
    '/profiles',
    {
      schema: {
        tags,
        summary: 'Create a profile',
        args: { meta: MetaData, profile: arg.body(NewProfile) },
        response: { 201: Profile }
      }
    },
    async ({ args: { meta, profile } }, reply) => {
      reply.code(201)
      return store.addProfile({ ...profile, transactionId: meta.transactionId })
    }
  )

  app.get(
    '/profiles/:id',
    {
      schema: {
        tags,
        summary: 'Get a profile',
        args: { profile: ProfileById },
        response: { 200: Profile }
      }
    },
    async ({ args }) => args.profile
  )

  app.put(
    '/profiles/:id/avatar',
    {
      schema: {
        tags,
        summary: 'Upload an avatar',
        args: {
          key: ApiKey,
          profile: ProfileById,
          avatar: arg.file({ maxSize: 200_000, types: ['image/png', 'image/jpeg'] })
        },
        response: { 200: Type.Object({ name: Type.String(), size: Type.Integer() }) }
      }
    },
    async ({ args: { profile, avatar } }) => {
      await store.setAvatar(profile, avatar)
      return { name: avatar.name, size: avatar.size }
    }
  )

  app.get(
    '/profiles/:id/avatar',
    {
      schema: {
        tags,
        summary: 'Download an avatar',
        args: {
          avatar: arg
            .resolve({ profile: ProfileById }, ({ profile }) => store.findAvatar(profile))
            .orNotFound('No avatar')
        }
      }
    },
    async ({ args: { avatar } }, reply) =>
      reply.type(avatar.type).header('x-content-type-options', 'nosniff').send(avatar.stream())
  )
}

import { Type } from '@sinclair/typebox'
import { problem } from 'fastify-args/errors'
import { Slug } from './schemas.js'

export const SlugTaken = problem('SLUG_TAKEN', {
  status: 409,
  title: 'A repository with this slug exists',
  data: Type.Object({ slug: Slug })
})

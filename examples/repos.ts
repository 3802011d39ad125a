import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import { pageable, pageOf } from 'fastify-args/paging'
import { ApiKey, RepoBySlug } from './args.js'
import { NewRepo, Repo } from './schemas.js'
import { SlugTaken, store } from './store.js'

const tags = ['repositories']

export const repos: FastifyPluginAsyncTypebox = async app => {
  app.addArgs({ key: ApiKey })
  app.mapError(SlugTaken, () => ({ status: 409, detail: 'A repository with this slug exists' }))

  app.get(
    '/repos',
    {
      schema: {
        tags,
        summary: 'List repositories',
        args: { paging: pageable({ sortable: ['slug', 'commits'], defaultSort: 'slug' }) },
        response: { 200: Type.Array(Repo) }
      }
    },
    async ({ args: { paging } }, reply) => pageOf(reply, paging, await store.listRepos(paging))
  )

  app.post(
    '/repos',
    {
      schema: {
        tags,
        summary: 'Create a repository',
        args: { repo: arg.body(NewRepo).openapi({ responses: { 409: 'The slug is taken' } }) },
        response: { 201: Repo }
      }
    },
    async ({ args }, reply) => {
      reply.code(201)
      return store.addRepo(args.repo)
    }
  )

  app.get(
    '/repos/:slug',
    {
      schema: {
        tags,
        summary: 'Get a repository',
        args: { repo: RepoBySlug },
        response: { 200: Repo }
      }
    },
    async ({ args }) => args.repo
  )
}

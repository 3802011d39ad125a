import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import { cursorPage, pageable, pageOf } from 'fastify-args/paging'
import { ApiKey, RepoBySlug, Tx } from './args.js'
import { db } from './database.js'
import { NewRepo, Repo, Slug } from './schemas.js'
import * as store from './store.js'

const tags = ['repositories']

export const repos: FastifyPluginAsyncTypebox = async app => {
  app.addArgs({ key: ApiKey })
  app.mapError(store.SlugTaken, () => ({
    status: 409,
    detail: 'A repository with this slug exists'
  }))

  app.get(
    '/repos',
    {
      schema: {
        tags,
        operationId: 'listRepos',
        summary: 'List repositories',
        args: { paging: pageable({ sortable: ['slug', 'commits'], defaultSort: 'slug' }) },
        response: { 200: Type.Array(Repo) }
      }
    },
    async ({ args: { paging } }, reply) => pageOf(reply, paging, await store.listRepos(db, paging))
  )

  // For the backup job, so not in the clients' document. Unlike page numbers, a cursor neither
  // skips nor repeats a row when others are added meanwhile.
  app.get(
    '/export/repos',
    {
      schema: {
        hide: true,
        args: { paging: cursorPage({ cursor: Type.Object({ slug: Slug }) }) },
        response: { 200: Type.Array(Repo) }
      }
    },
    async ({ args: { paging } }, reply) => {
      const slice = await store.listReposAfter(db, paging.cursor?.slug, paging.size)
      return pageOf(reply, paging, slice)
    }
  )

  app.post(
    '/repos',
    {
      schema: {
        tags,
        operationId: 'createRepo',
        summary: 'Create a repository',
        args: {
          repo: arg.body(NewRepo).openapi({ responses: { 409: 'The slug is taken' } }),
          tx: Tx
        },
        response: { 201: Repo }
      }
    },
    async ({ args }, reply) => {
      reply.code(201)
      return store.addRepo(args.tx, args.repo)
    }
  )

  app.get(
    '/repos/:slug',
    {
      schema: {
        tags,
        operationId: 'getRepo',
        summary: 'Get a repository',
        args: { repo: RepoBySlug },
        response: { 200: Repo }
      }
    },
    async ({ args }) => args.repo
  )
}

import { Type } from '@sinclair/typebox'
import type { FastifyPluginAsync } from 'fastify'
import { arg, out } from 'fastify-args'
import { pageable, pageOf } from 'fastify-args/paging'
import { ApiKey, RepoBySlug, Signal, Tx } from '../args.js'
import { db } from '../db/connection.js'
import * as store from '../db/store.js'
import { SlugTaken } from '../problems.js'
import { NewRepo, Repo } from '../schemas.js'

const tags = ['repositories']

const EventLimit = arg
  .query(Type.Integer({ minimum: 1 }))
  .optional()
  .openapi({ description: 'Ends the feed after so many events.', example: 1 })

export const repos: FastifyPluginAsync = async app => {
  app.addArgs({ key: ApiKey })

  app.get(
    '/repos',
    {
      schema: {
        tags,
        operationId: 'listRepos',
        summary: 'List repositories',
        args: { paging: pageable({ sortable: ['slug', 'commits'], defaultSort: 'slug' }) }
      },
      returns: out.json(Type.Array(Repo))
    },
    async ({ args: { paging } }, reply) => pageOf(reply, paging, await store.listRepos(db, paging))
  )

  app.post(
    '/repos',
    {
      schema: {
        tags,
        operationId: 'createRepo',
        summary: 'Create a repository',
        args: { repo: arg.body(NewRepo), tx: Tx }
      },
      returns: out.json(Repo, { status: 201 }).throws(SlugTaken)
    },
    async ({ args }) => store.addRepo(args.tx, args.repo)
  )

  app.get(
    '/repos/:slug',
    {
      schema: {
        tags,
        operationId: 'getRepo',
        summary: 'Get a repository',
        args: { repo: RepoBySlug }
      },
      returns: out.json(Repo)
    },
    async ({ args }) => args.repo
  )

  app.get(
    '/repos/:slug/events',
    {
      schema: {
        tags,
        operationId: 'watchRepo',
        summary: 'Follow a repository',
        args: { repo: RepoBySlug, limit: EventLimit, signal: Signal }
      },
      returns: out.events({ repo: Repo })
    },
    async function* ({ args: { repo, limit = Infinity, signal } }) {
      let sent = 0
      for await (const data of store.watchRepo(db, repo, signal)) {
        yield { event: 'repo' as const, data }
        if (++sent === limit) return
      }
    }
  )
}

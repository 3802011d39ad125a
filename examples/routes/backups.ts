import { Type } from '@sinclair/typebox'
import type { FastifyPluginAsync } from 'fastify'
import { arg, out } from 'fastify-args'
import { cursorPage, pageOf } from 'fastify-args/paging'
import { ApiKey, Tx } from '../args.js'
import { db } from '../db/connection.js'
import * as store from '../db/store.js'
import { SlugTaken } from '../problems.js'
import { Imported, Repo, RepoRecord, Slug } from '../schemas.js'

const tags = ['backups']

export const backups: FastifyPluginAsync = async app => {
  app.addArgs({ key: ApiKey })

  // Unlike page numbers, a cursor neither skips nor repeats a row when others are added meanwhile.
  app.get(
    '/export/repos',
    {
      schema: {
        tags,
        operationId: 'scanRepos',
        summary: 'Go through all repositories, a page at a time',
        args: { paging: cursorPage({ cursor: Type.Object({ slug: Slug }) }) }
      },
      returns: out.json(Type.Array(Repo))
    },
    async ({ args: { paging } }, reply) => {
      const slice = await store.listReposAfter(db, paging.cursor?.slug, paging.size)
      return pageOf(reply, paging, slice)
    }
  )

  app.get(
    '/backups/repos',
    {
      schema: { tags, operationId: 'exportRepos', summary: 'Export all repositories' },
      returns: out.lines(RepoRecord)
    },
    async () => store.allRepos(db)
  )

  // A bad line throws from the loop, and the transaction takes back the lines before it.
  app.post(
    '/backups/repos',
    {
      schema: {
        tags,
        operationId: 'importRepos',
        summary: 'Import repositories',
        args: { records: arg.lines(RepoRecord), tx: Tx }
      },
      returns: out.json(Imported).throws(SlugTaken)
    },
    async ({ args: { records, tx } }) => {
      let count = 0
      for await (const record of records) {
        await store.addRepo(tx, record)
        count++
      }
      return { count }
    }
  )
}

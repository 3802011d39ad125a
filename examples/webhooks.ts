import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { arg } from 'fastify-args'
import { SignedByGitHost, Tx } from './args.js'
import { db } from './database.js'
import { Push, Repo } from './schemas.js'
import * as store from './store.js'

export const PushEvent = arg.body(Push)
export const PushedRepo = arg
  .resolve({ push: PushEvent }, ({ push }) => store.findRepo(db, push.repository))
  .orNotFound('No such repository')

export const webhooks: FastifyPluginAsyncTypebox = async app => {
  app.addArgs({ signed: SignedByGitHost })

  app.post(
    '/webhooks/push',
    {
      schema: {
        tags: ['webhooks'],
        operationId: 'countPush',
        summary: 'Count pushed commits',
        args: { push: PushEvent, repo: PushedRepo, tx: Tx },
        response: { 200: Repo }
      }
    },
    async ({ args: { push, repo, tx } }) => store.addCommits(tx, repo, push.commits)
  )
}

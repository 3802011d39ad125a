import type { FastifyPluginAsync } from 'fastify'
import { out } from 'fastify-args'
import { PushedRepo, PushEvent, SignedByGitHost, Tx } from '../args.js'
import * as store from '../db/store.js'
import { Repo } from '../schemas.js'

export const webhooks: FastifyPluginAsync = async app => {
  app.addArgs({ signed: SignedByGitHost })

  app.post(
    '/webhooks/push',
    {
      schema: {
        tags: ['webhooks'],
        operationId: 'countPush',
        summary: 'Count pushed commits',
        args: { push: PushEvent, repo: PushedRepo, tx: Tx }
      },
      returns: out.json(Repo)
    },
    async ({ args: { push, repo, tx } }) => store.addCommits(tx, repo, push.commits)
  )
}

import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { arg } from 'fastify-args'
import { SignedByGitHost } from './args.js'
import { Push, Repo } from './schemas.js'
import { store } from './store.js'

const PushEvent = arg.body(Push)
const PushedRepo = arg
  .resolve({ push: PushEvent }, ({ push }) => store.findRepo(push.repository))
  .orNotFound('No such repository')

export const webhooks: FastifyPluginAsyncTypebox = async app => {
  app.addArgs({ signed: SignedByGitHost })

  app.post(
    '/webhooks/push',
    {
      schema: {
        tags: ['webhooks'],
        summary: 'Count pushed commits',
        args: { push: PushEvent, repo: PushedRepo },
        response: { 200: Repo }
      }
    },
    async ({ args: { push, repo } }) => store.addCommits(repo, push.commits)
  )
}

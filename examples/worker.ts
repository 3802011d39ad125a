// Counts pushes that come from a queue, with the arguments of the webhook's route. Standard input
// stands in for the queue, with one job on each line:
//
//   echo '{"repository":"engine","commits":2}' | node build/examples/worker.js
import { createInterface } from 'node:readline'
import Fastify from 'fastify'
import fastifyArgs from 'fastify-args'
import { PushedRepo, PushEvent, Tx } from './args.js'
import { close } from './db/connection.js'
import * as store from './db/store.js'

// It has no routes, and never listens.
const app = Fastify()
await app.register(fastifyArgs)
app.addHook('onClose', close)

function countPush(job: unknown) {
  return app.withArgs(
    { push: PushEvent, repo: PushedRepo, tx: Tx },
    { body: job },
    ({ push, repo, tx }) => store.addCommits(tx, repo, push.commits)
  )
}

for await (const line of createInterface({ input: process.stdin })) {
  try {
    const { slug, commits } = await countPush(JSON.parse(line))
    console.log(`${slug} has ${commits} commits`)
  } catch (error) {
    console.error(`The job failed: ${(error as Error).message}`)
  }
}
await app.close()

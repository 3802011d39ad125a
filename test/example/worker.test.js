import { spawnSync } from 'node:child_process'
import t from 'tap'
import { ownDatabaseUrl } from '../database/server.js'

t.test("the worker has the route's schema, look-up and transaction", async t => {
  const jobs = [
    { repository: 'engine', commits: 2 },
    { repository: 'engine', commits: 0 },
    { repository: 'none', commits: 1 },
    { repository: 'engine', commits: 3 }
  ]
  const { status, stdout, stderr } = spawnSync(process.execPath, ['build/examples/worker.js'], {
    input: jobs.map(job => JSON.stringify(job)).join('\n'),
    env: { ...process.env, DATABASE_URL: await ownDatabaseUrl(t) },
    encoding: 'utf8'
  })
  t.equal(status, 0)
  t.equal(stdout, 'engine has 2 commits\nengine has 5 commits\n')
  t.strictSame(stderr.match(/(?<=^The job failed: ).*/gm), [
    'body commits must be >= 1',
    'No such repository'
  ])
})

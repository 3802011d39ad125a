import { once } from 'node:events'
import { sign } from '@octokit/webhooks-methods'
import { EventSource } from 'eventsource'
import t from 'tap'
import { importExample } from '../database/server.js'
import { listen } from '../helpers.js'

const { buildApp } = await importExample(t)
const app = await buildApp()
const origin = await listen(app)
const key = { 'x-api-key': 'demo-key' }

const recordOf = slug => ({
  slug,
  description: '',
  commits: 1,
  createdAt: '2026-01-01T00:00:00.000Z'
})

function importRecords(records) {
  const body = records.map(record => JSON.stringify(record)).join('\n')
  const headers = { ...key, 'content-type': 'application/jsonl' }
  return fetch(`${origin}/backups/repos`, { method: 'POST', headers, body })
}

async function exported() {
  const text = await (await fetch(`${origin}/backups/repos`, { headers: key })).text()
  const records = text
    .trim()
    .split('\n')
    .map(line => JSON.parse(line))
  return records.filter(({ slug }) => slug !== 'engine')
}

await t.test('an import that fails leaves nothing', async t => {
  t.equal((await importRecords([recordOf('first'), recordOf('Bad slug')])).status, 400)
  const taken = await importRecords([recordOf('first'), recordOf('engine')])
  t.has(await taken.json(), { status: 409, code: 'SLUG_TAKEN', slug: 'engine' })
  t.strictSame(await exported(), [])
})

await t.test('what is imported is exported', async t => {
  const records = Array.from({ length: 1001 }, (_, index) => recordOf(`r${1000 + index}`))
  t.strictSame(await (await importRecords(records)).json(), { count: 1001 })
  t.strictSame(await exported(), records)
})

await t.test('the feed tells of a push', async t => {
  const feed = new EventSource(`${origin}/repos/engine/events`, {
    fetch: (url, init) => fetch(url, { ...init, headers: { ...init.headers, ...key } })
  })
  t.teardown(() => feed.close())
  const nextRepo = async () => JSON.parse((await once(feed, 'repo'))[0].data)
  const engine = { slug: 'engine', description: 'An analytical engine' }
  t.strictSame(await nextRepo(), { ...engine, commits: 0 })

  const changed = nextRepo()
  const body = JSON.stringify({ repository: 'engine', commits: 2 })
  const signature = await sign('demo-secret', body)
  const headers = { 'content-type': 'application/json', 'x-hub-signature-256': signature }
  await fetch(`${origin}/webhooks/push`, { method: 'POST', headers, body })
  t.strictSame(await changed, { ...engine, commits: 2 })
})

await app.close()

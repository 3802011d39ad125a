import t from 'tap'
import { importExample } from '../database/server.js'

const { buildApp } = await importExample(t)

t.test("a client pages the example's table to its end while rows are inserted", async t => {
  const app = await buildApp()
  t.teardown(() => app.close())
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  const headers = { 'x-api-key': 'demo-key', 'content-type': 'application/json' }
  async function insert(slug) {
    const body = JSON.stringify({ slug })
    const { status } = await fetch(`${origin}/repos`, { method: 'POST', headers, body })
    if (status !== 201) throw new Error(`Inserting ${slug} gave ${status}`)
  }

  const inserted = Array.from({ length: 20 }, (_, index) => `m${index + 10}`)
  for (const slug of inserted) await insert(slug)

  const seen = []
  let url = '/export/repos?size=4'
  for (let page = 0; url !== undefined; page++) {
    const response = await fetch(origin + url, { headers })
    seen.push(...(await response.json()).map(repo => repo.slug))
    url = /<([^>]*)>; rel="next"/.exec(response.headers.get('link'))?.[1]
    // One behind the client, which would shift every offset, and one ahead of it.
    await insert(`behind${page}`)
    await insert(`new${page}`)
  }

  const isEarlier = slug => !/^(behind|new)/.test(slug)
  t.strictSame(seen.filter(isEarlier), ['engine', ...inserted])
  t.equal(new Set(seen).size, seen.length)
  t.ok(seen.includes('new0'))
})

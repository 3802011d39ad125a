// Calls the example. client.slow.test.js generates api/ from the example's document.
import { client } from './api/client.gen.js'
import { createProfile, createRepo, listRepos, watchRepo, type Repo } from './api/index.js'

export async function call(baseUrl: string): Promise<object> {
  client.setConfig({ baseUrl, auth: 'demo-key' })
  const headers = { 'transaction-id': 't-1' }
  const profile = await createProfile({ headers, body: { name: 'Ada', email: 'ada@example.com' } })
  const created = await createRepo({ body: { slug: 'wheels' }, throwOnError: true })
  const repo: Repo = created.data
  const { error } = await createRepo({ body: { slug: 'wheels' } })
  const page = await listRepos({ query: { size: 1, sort: ['slug,desc'] } })

  const events: unknown[] = []
  const feed = await watchRepo({ path: { slug: 'wheels' }, query: { limit: 1 } })
  for await (const data of feed.stream) events.push(data)

  return {
    name: profile.data?.name,
    repo,
    // @ts-expect-error The row has it, and the reply does not.
    createdAt: repo.createdAt,
    taken: error?.code === 'SLUG_TAKEN' ? error.slug : undefined,
    slugs: page.data?.map(({ slug }) => slug),
    events
  }
}

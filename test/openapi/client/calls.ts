// Calls every route of the example. client.slow.test.js generates api.js from the example's document.
import { createHmac } from 'node:crypto'
import createClient from 'openapi-fetch'
import type { components, paths } from './api.js'

type Models = components['schemas']

function required<T>({ data, error }: { data?: T; error?: unknown }): T {
  if (data === undefined) throw new Error(JSON.stringify(error))
  return data
}

/** Gives what each call answered, and each route that was called. */
export async function callEveryRoute(baseUrl: string): Promise<object> {
  const client = createClient<paths>({ baseUrl, headers: { 'x-api-key': 'demo-key' } })
  const called = new Set<string>()
  client.use({
    onRequest({ request, schemaPath }) {
      called.add(`${request.method} ${schemaPath}`)
    }
  })

  const ada: Models['NewProfile'] = { name: 'Ada', email: 'ada@example.com' }
  const header = { 'transaction-id': 't-1' }
  const created: Models['Profile'] = required(
    await client.POST('/profiles', { params: { header }, body: ada })
  )
  const params = { path: { id: created.id } }
  const profile = required(await client.GET('/profiles/{id}', { params }))

  const form = new FormData()
  form.set('avatar', new File(['pixels'], 'ada.png', { type: 'image/png' }))
  const avatar: Models['Avatar'] = required(
    await client.PUT('/profiles/{id}/avatar', {
      params,
      body: { avatar: 'ada.png' },
      bodySerializer: () => form
    })
  )
  const image = required(await client.GET('/profiles/{id}/avatar', { params, parseAs: 'text' }))

  const tools: Models['NewRepo'] = { slug: 'tools' }
  required(await client.POST('/repos', { body: tools }))
  const push: Models['Push'] = { repository: 'tools', commits: 2 }
  const digest = createHmac('sha256', 'demo-secret').update(JSON.stringify(push)).digest('hex')
  const headers = { 'x-hub-signature-256': `sha256=${digest}` }
  required(await client.POST('/webhooks/push', { body: push, headers }))
  const repo: Models['Repo'] = required(
    await client.GET('/repos/{slug}', { params: { path: { slug: 'tools' } } })
  )
  const page = await client.GET('/repos', { params: { query: { size: 1, sort: ['slug,desc'] } } })

  required(await client.GET('/export/repos'))
  const backup = required(await client.GET('/backups/repos', { parseAs: 'text' }))
  required(
    await client.POST('/backups/repos', {
      body: [{ ...repo, slug: 'copy', createdAt: new Date().toISOString() }],
      bodySerializer: records => records?.map(record => JSON.stringify(record)).join('\n'),
      headers: { 'content-type': 'application/jsonl' }
    })
  )
  const feed = { path: { slug: 'tools' }, query: { limit: 1 } }
  const events = required(
    await client.GET('/repos/{slug}/events', { params: feed, parseAs: 'text' })
  )
  const taken = await client.POST('/repos', { body: tools })

  // @ts-expect-error A profile needs an email.
  const { error } = await client.POST('/profiles', { params: { header }, body: { name: 'Ada' } })

  return {
    profile,
    avatar,
    image,
    repo,
    slugs: required(page).map(({ slug }) => slug),
    total: page.response.headers.get('x-total-count'),
    refused: error?.code === 'FST_ERR_VALIDATION' && error.errors.map(({ name }) => name),
    exported: backup.trim().split('\n').length,
    events,
    taken: taken.error?.code === 'SLUG_TAKEN' ? taken.error.slug : undefined,
    called: [...called].sort()
  }
}

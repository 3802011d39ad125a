import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { listen } from '../helpers.js'
import { runDocs } from './run.js'

process.env.API_KEY = process.env.WEBHOOK_SECRET = 'secret'
const ADA = { id: 1, name: 'Ada', role: 'admin' }
const BO = { id: 2, name: 'Bo', role: 'member' }

runDocs('resolvers', gives =>
  gives(
    ['GET /repos/engine', 'GET /repos/none', 'GET /admin/stats'],
    [{ slug: 'engine', owner: 'Ada' }, 404, { up: true }]
  )
)

runDocs('from-fastify', gives => {
  const put = (url, token) => [
    `PUT ${url}`,
    { headers: { authorization: `Bearer ${token}` }, payload: { title: 'a' } }
  ]
  const answers = [{ by: 'Ada', title: 'a' }, 404, 401]
  const calls = ['/before', '/after'].flatMap(path => [
    put(`${path}/engine`, 'Ada'),
    put(`${path}/none`, 'Ada'),
    put(`${path}/engine`, 'Eve')
  ])
  return gives(calls, [...answers, ...answers])
})

runDocs('coming-from', gives => gives(['GET /users/1', 'GET /users/9'], [{ name: 'Ada' }, 404]))

runDocs('schemas', gives =>
  gives(
    [['PUT /users/1', { payload: { name: ' Ada ', born: '1815-12-10', other: 1 } }]],
    [{ name: 'Ada', born: '1815-12-10T00:00:00.000Z' }]
  )
)

runDocs('openapi', async (_, { t, app }) => {
  await app.ready()
  const { requestBody, responses } = app.swagger().paths['/notes'].post
  const content = { 'application/json': { schema: { $ref: '#/components/schemas/Note' } } }
  t.strictSame([requestBody.content, responses[200].content], [content, content])
})

runDocs('jobs', (_, { t, db }) => t.strictSame(db.rows, ['System, engine: Oil the gears']))

runDocs('streams', async (_, { t, app, db }) => {
  const { body } = await app.inject('/export')
  t.equal(body, '{"id":1,"name":"Ada"}\n{"id":2,"name":"Bo"}\n')
  const headers = { 'content-type': 'application/jsonl' }
  const imported = await app.inject({ method: 'POST', url: '/import', headers, body })
  t.strictSame([imported.json(), db.rows], [{ count: 2 }, ['Ada', 'Bo']])

  const feed = await fetch(`${await listen(app)}/feed`, { headers: { 'last-event-id': '1' } })
  const { value } = await feed.body.getReader().read()
  t.equal(String(Buffer.from(value)), 'event: user\nid: 2\ndata: {"id":2,"name":"Bo"}\n\n')
})

runDocs('replies', gives =>
  gives(
    [
      'GET /users/1',
      'GET /users/9',
      ['GET /users', { headers: { accept: 'text/csv' } }],
      ['POST /accounts', { payload: { id: 7, name: 'Ada', password: 'secret' } }]
    ],
    [{ id: 1, name: 'Ada' }, 404, '1,2', { id: 1, name: 'Ada' }]
  )
)

runDocs('paging', async (gives, { app }) => {
  const [, next] = /<([^>]*)>; rel="next"/.exec((await app.inject('/export?size=1')).headers.link)
  const page = { page: 0, size: 20, offset: 0, total: 2, totalPages: 1, hasNext: false }
  await gives(
    ['GET /users?page=1&size=1', `GET ${next}`, 'GET /members'],
    [[BO], [BO], { items: [ADA, BO], ...page }]
  )
})

runDocs('security', gives =>
  gives(
    [
      ['GET /me', { headers: { authorization: 'Bearer Ada' } }],
      ['GET /reports', { headers: { 'x-api-key': 'secret' } }],
      'POST /hook'
    ],
    ['Ada', [], 401]
  )
)

runDocs('problem-details', async (gives, { t, app }) => {
  const [, shown] = /\$ curl .*\n([^`]*)/.exec(readFileSync('docs/problem-details.md', 'utf8'))
  t.strictSame((await app.inject('/items?limit=many')).json(), JSON.parse(shown))

  const [, conflict] = /\/\/ 409 (.*)/.exec(readFileSync('docs/problem-details.md', 'utf8'))
  const post = url => app.inject({ method: 'POST', url, headers: { 'accept-language': 'de' } })
  t.strictSame((await post('/orders/a-1')).json(), JSON.parse(conflict))
  t.equal((await post('/cart/a-1')).json().detail, 'a-1 ist ausverkauft')
})

runDocs('response', gives =>
  gives(
    ['GET /users/1?fields=name', 'GET /users/9', 'GET /health'],
    [{ code: 200, message: 'OK', data: { name: 'Ada' } }, 404, { up: true }]
  )
)

t.test('the manual names every export', async t => {
  const manual = readdirSync('docs')
    .map(page => readFileSync(`docs/${page}`, 'utf8'))
    .join()
  for (const entry of [
    'lib',
    ...['paging', 'security', 'errors', 'response'].map(name => `plugins/${name}`)
  ]) {
    const exported = [
      ...readFileSync(`dist/${entry}/index.d.ts`, 'utf8').matchAll(
        /^export (?:type )?\{([^}]*)\}|^export declare const (\w+)/gm
      )
    ].flatMap(([, list, name]) => name ?? list.replace(/\btype |\w+ as default/g, '').match(/\w+/g))
    t.strictSame(
      [exported.length > 0, exported.filter(name => !new RegExp(`\`${name}\\b`).test(manual))],
      [true, []],
      entry
    )
  }
})

const proseOf = page => readFileSync(page, 'utf8').replace(/^```.*?^```$/gms, '')

/** As GitHub makes them from the headings. */
function anchorsOf(page) {
  const headings = proseOf(page)
    .toLowerCase()
    .match(/(?<=^#+ ).*/gm)
  return headings.map(heading => heading.replace(/[^\w -]/g, '').replaceAll(' ', '-'))
}

t.test('every link leads to a file, and to a heading in it', async t => {
  const names = readdirSync('docs').filter(name => name.endsWith('.md'))
  for (const page of ['README.md', ...names.map(name => `docs/${name}`)]) {
    const links = proseOf(page).match(/(?<=\]\()(?!https?:)[^)\s]+/g) ?? []
    const broken = links.filter(link => {
      const [file, anchor] = link.split('#')
      const target = file === '' ? page : join(dirname(page), file)
      return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
    })
    t.strictSame(broken, [], page)
  }
})

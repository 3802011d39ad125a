import { readdirSync, readFileSync } from 'node:fs'
import Fastify from 'fastify'
import t from 'tap'
import { Database } from '../../build/docs/out/context.js'
import { body, createApp, FORM_TYPE, json, logTo, until } from '../helpers.js'

Object.assign(process.env, { API_KEYS: 'one,two', JWT_SECRET: 'secret' })
const as = name => ({ authorization: `Bearer ${name}` })
const tested = []

/** Runs the code of the docs. `call` gives the body of a 200, and otherwise the status. */
function run(name, check) {
  tested.push(`${name}.js`)
  t.test(name, async t => {
    const lines = []
    // A recipe assumes the plugin, while a page of the manual registers it.
    const app = name.startsWith('recipe-')
      ? await createApp(t, { server: { logger: logTo(lines) } })
      : Fastify()
    const context = { app, db: new Database(), render: (template, data) => JSON.stringify(data) }
    await (await import(`../../build/docs/out/${name}.js`)).default(context)
    async function call(line, options) {
      const [method, url] = line.split(' ')
      const response = await app.inject({ method, url, ...options })
      if (response.statusCode !== 200) return response.statusCode
      return response.headers['content-type']?.includes('json') ? response.json() : response.body
    }
    const gives = async (calls, expected) =>
      t.strictSame(await Promise.all(calls.map(each => call(...[each].flat()))), expected)
    await check(gives, { t, lines, ...context })
  })
}
const recipe = (name, check) => run(`recipe-${name.replaceAll(' ', '-')}`, check)

recipe('an object from several sources', gives =>
  gives(['GET /a/search', 'GET /a/search?limit=0'], [{ shop: 'a', limit: 10, locale: 'en' }, 400])
)
recipe('a value object from a path', gives =>
  gives(['GET /books/978-0-00-000000-2', 'GET /books/1'], ['9780000000002', 400])
)
recipe('a list of api keys', gives =>
  gives([['GET /reports', { headers: { 'x-api-key': 'two' } }], 'GET /reports'], [[], 401])
)
recipe('user id and phone from a token', (gives, { app }) =>
  gives(
    [app.jwt.sign({ sub: '1', phone: '555' }), 'forged'].map(token => [
      'GET /me',
      { headers: as(token) }
    ]),
    [{ userId: '1', phone: '555' }, 401]
  )
)
recipe('a tenant from the host name', gives =>
  gives(
    ['acme.example.com:80', 'other.example.com'].map(host => [
      'GET /tenant',
      { headers: { host } }
    ]),
    [{ name: 'acme' }, 404]
  )
)
recipe('device info from headers', gives =>
  gives(
    [
      ['GET /device', { headers: { 'x-platform': 'iOS', 'app-build': '7', 'user-agent': 'a' } }],
      'GET /device'
    ],
    [{ platform: 'ios', appBuild: 7, userAgent: 'a' }, 400]
  )
)
recipe('a renamed header', gives =>
  gives(
    [{ 'x-request-id': 'new', 'x-correlation-id': 'old' }, { 'x-correlation-id': 'old' }, {}].map(
      headers => ['GET /trace', { headers }]
    ),
    ['new', 'old', 400]
  )
)
recipe('a rule across arguments that needs a lookup', gives =>
  gives(
    ['POST /rooms/attic/bookings?day=2026-12-21', 'POST /rooms/attic/bookings?day=2026-12-20'],
    [{ room: 'attic', day: '2026-12-21T00:00:00.000Z' }, 400]
  )
)
recipe('a permission on a loaded entity', gives =>
  gives(
    [
      ['engine', 'Ada'],
      ['engine', 'Bo'],
      ['none', 'Bo'],
      ['none', 'Eve']
    ].map(([slug, name]) => [`DELETE /repos/${slug}`, { headers: as(name) }]),
    [{ deleted: 'engine' }, 403, 404, 401]
  )
)
recipe('access rules stored as text', gives =>
  gives(
    ['Ada', 'Bo'].flatMap(name =>
      ['GET /audit', 'GET /menu'].map(line => [line, { headers: as(name) }])
    ),
    ['/audit', ['/audit', '/news'], 403, ['/news']]
  )
)
recipe('showing a form again with its errors', async (gives, { t, app }) => {
  await gives([['POST /sign-up', body('email=a%40example.com&age=18', FORM_TYPE)]], [303])
  const shown = await app.inject({
    method: 'POST',
    url: '/sign-up',
    ...body('email=a&age=7', FORM_TYPE)
  })
  t.match(
    [shown.statusCode, JSON.parse(shown.body)],
    [422, { typed: { age: '7' }, issues: [{ name: 'email' }, { name: 'age' }] }]
  )
})
recipe('a date in a custom pattern', gives =>
  gives(
    ['03.04.2021', '30.02.2021', '2021-04-03'].map(day => `GET /agenda?day=${day}`),
    [{ day: '2021-04-03T00:00:00.000Z' }, 400, 400]
  )
)
recipe('rewriting a body before use', gives =>
  gives(
    [{ payload: { text: 'a' } }, { text: 'a' }].map(value => ['POST /notes', json(value)]),
    [{ text: 'a' }, 400]
  )
)
recipe('an xml body', gives =>
  gives(
    ['<item>1</item><item>2</item>', '<item>1</item>', '<item>x</item>'].map(items => [
      'POST /orders',
      body(`<order><zip>0150</zip>${items}</order>`, 'application/xml')
    ]),
    [{ zip: '0150', item: [1, 2] }, { zip: '0150', item: [1] }, 400]
  )
)
recipe('two views of one body', gives =>
  gives(
    [['POST /people', json({ name: 'Ada', city: 'Oslo' })]],
    [{ person: { name: 'Ada' }, address: { city: 'Oslo' } }]
  )
)
recipe('a user id on every log line', async (gives, { t, lines }) => {
  await gives([['GET /work', { headers: as('Bo') }]], [''])
  t.match(lines.slice(-2), [
    { msg: 'working', userId: 2 },
    { msg: 'request completed', userId: 2 }
  ])
})
recipe('a transaction for each request', async (gives, { t, db }) => {
  await gives(['POST /entries?text=a', 'POST /entries?text='], ['', 500])
  await until(() => db.openTransactions === 0)
  t.strictSame(db.rows, ['a'])
})
recipe('a view for each role', gives =>
  gives(
    ['Ada', 'Bo'].map(name => ['GET /repos/engine?fields=slug,ownerId', { headers: as(name) }]),
    [{ slug: 'engine', ownerId: 1 }, { slug: 'engine' }]
  )
)
run('resolvers', gives =>
  gives(
    ['GET /repos/engine', 'GET /repos/none', 'GET /admin/stats'],
    [{ slug: 'engine', owner: 'Ada' }, 404, { up: true }]
  )
)

t.test('every recipe is run', async t => {
  t.strictSame(
    readdirSync('build/docs/out').filter(
      name => name.startsWith('recipe-') && !tested.includes(name)
    ),
    []
  )
})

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
        /^export (?:type )?\{(.*)\}|^export declare const (\w+)/gm
      )
    ].flatMap(([, list, name]) => name ?? list.replace(/\btype |\w+ as default/g, '').match(/\w+/g))
    t.strictSame(
      [exported.length > 0, exported.filter(name => !new RegExp(`\`${name}\\b`).test(manual))],
      [true, []],
      entry
    )
  }
})

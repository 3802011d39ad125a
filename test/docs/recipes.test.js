import { createHmac } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import t from 'tap'
import { body, FORM_TYPE, formData, json, until } from '../helpers.js'
import { runDocs } from './run.js'

Object.assign(process.env, {
  API_KEYS: 'one,two',
  JWT_SECRET: 'secret',
  WEBHOOK_SECRET: 'secret',
  SESSION_SECRET: 'a secret of at least thirty-two characters'
})
const as = name => ({ authorization: `Bearer ${name}` })
const form = text => body(text, FORM_TYPE)
const tested = []

function recipe(title, check) {
  const name = `recipe-${title.replaceAll(' ', '-')}`
  tested.push(`${name}.js`)
  runDocs(name, check)
}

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
recipe('an xml body', async gives => {
  const post = text => ['POST /orders', body(text, 'application/xml')]
  const order = items => `<order><zip>0150</zip>${items}</order>`
  await gives(
    ['<item>1</item><item>2</item>', '<item>1</item>', '<item>x</item>'].map(order).map(post),
    [{ zip: '0150', item: [1, 2] }, { zip: '0150', item: [1] }, 400]
  )
  const good = order('<item>1</item>')
  const broken = [
    '<order><zip',
    good.replace('</order>', ''),
    good.replace('</zip>', '</zap>'),
    `${good}text`,
    `${good}${good}`,
    `<!DOCTYPE order [<!ENTITY a "1">]>${good}`,
    '<other/>',
    'text'
  ]
  await gives(
    broken.map(post),
    broken.map(() => 400)
  )
})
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
recipe('exactly one of two headers', async (gives, { t, app }) => {
  const both = { 'account-id': '1', 'account-name': 'a' }
  await gives(
    [{ 'account-id': '1' }, { 'account-name': 'a' }].map(headers => ['GET /balance', { headers }]),
    [{ accountId: '1' }, { accountName: 'a' }]
  )
  for (const headers of [both, {}]) {
    t.equal(
      (await app.inject({ url: '/balance', headers })).json().message,
      'header account-id or account-name is required, but not both'
    )
  }
})
recipe('a patch', gives => {
  const repo = { id: 7, slug: 'engine', ownerId: 1 }
  return gives(
    [{ archived: true }, { topic: null }, { archived: 1 }].map(changes => [
      'PATCH /repos/engine',
      json(changes)
    ]),
    [{ ...repo, archived: true }, { ...repo, topic: null }, 400]
  )
})
recipe('a body that is json or a form', gives => {
  const comment = { text: 'a', stars: 5 }
  return gives(
    [
      json(comment),
      form('text=a&stars=5'),
      json({ text: 'a' }),
      form('text=a'),
      body('a', 'text/csv'),
      {}
    ].map(sent => ['POST /comments', sent]),
    [comment, comment, 400, 400, 415, 400]
  )
})
recipe('a form bound onto an entity', async (gives, { t, app, db }) => {
  async function noticesAfter(text) {
    const posted = await app.inject({ method: 'POST', url: '/repos/engine', ...form(text) })
    const cookies = { sessionId: posted.cookies[0].value }
    const show = async () =>
      JSON.parse((await app.inject({ url: posted.headers.location, cookies })).body).notices
    return [await show(), await show()]
  }
  t.strictSame(await noticesAfter('topic=gears&ownerId=2'), [['Saved'], []])
  t.strictSame(await noticesAfter('ownerId=2'), [['topic is required'], []])
  t.strictSame(db.rows, ['{"id":7,"slug":"engine","ownerId":1,"topic":"gears"}'])
  await gives([['POST /repos/none', form('topic=a')]], [404])
})
recipe('a time input', gives =>
  gives(
    ['09%3A30', '23%3A59%3A01', '', '24%3A00'].map(at => ['POST /alarm', form(`at=${at}`)]),
    [{ at: { hour: 9, minute: 30 } }, { at: { hour: 23, minute: 59 } }, {}, 400]
  )
)
recipe('an uploads real type', async gives => {
  const jpeg = Buffer.from('ffd8ffe000104a46494600010100000100010000ffd9', 'hex')
  const upload = async (bytes, type) => [
    'POST /avatar',
    await formData([['avatar', new File([bytes], 'me', { type })]])
  ]
  await gives(
    [
      await upload(jpeg, 'image/jpeg'),
      await upload(jpeg, 'image/png'),
      await upload('<script>alert(1)</script>', 'image/png'),
      await upload(Buffer.from('89504e470d0a1a0a', 'hex'), 'image/jpeg'),
      await upload(jpeg, 'text/html')
    ],
    ['image/jpeg', 400, 400, 400, 415]
  )
})
recipe('required and optional login', async (gives, { t, app, db }) => {
  await gives(
    ['/feed', '/me'].flatMap(url =>
      [{}, as('Ada'), as('Eve')].map(headers => [`GET ${url}`, { headers }])
    ),
    [{ for: 'everyone' }, { for: 'Ada' }, 401, 401, { name: 'Ada' }, 401]
  )
  const lookups = t.capture(db, 'findUserByToken', db.findUserByToken)
  await app.inject({ url: '/me', headers: as('Ada') })
  t.equal(lookups().length, 1)
  t.equal((await app.inject('/me')).headers['www-authenticate'], 'Bearer realm="api"')
})
recipe('a rate limit for each user', async gives => {
  // All from one address, which a limit that missed the user would count together.
  for (const [name, answer] of [
    ['Ada', []],
    ['Ada', []],
    ['Ada', 429],
    ['Bo', []],
    ['Eve', 401]
  ]) {
    await gives([['GET /search', { headers: as(name) }]], [answer])
  }
})
recipe('an audit log', async (gives, { t, lines }) => {
  for (const [name, id, userId, status] of [
    ['Ada', 2, 1, 200],
    ['Ada', 'x', 1, 400],
    ['Bo', 1, 2, 403],
    ['Eve', 1, undefined, 401]
  ]) {
    await gives(
      [[`DELETE /users/${id}`, { headers: as(name) }]],
      [status === 200 ? { deleted: id } : status]
    )
    const line = lines.findLast(({ msg }) => msg === 'audit')
    t.strictSame([line.userId, line.route, line.status], [userId, '/users/:id', status])
  }
})
recipe('a service from a decorator', gives =>
  gives(['GET /repos/engine', 'GET /repos/none'], [{ id: 7, slug: 'engine', ownerId: 1 }, 404])
)
recipe('a reply chosen by accept', gives =>
  gives(
    ['*/*', 'text/*, application/json;q=0.5', 'image/png'].map(accept => [
      'GET /totals',
      { headers: { accept } }
    ]),
    [{ users: 2 }, 'users\n2\n', 406]
  )
)
recipe('a replys date pattern', gives =>
  gives(['GET /delivery?due=2026-07-01T22:30:00Z'], [{ due: '2026-07-02 00:30:00' }])
)
recipe('a session attribute', async (gives, { app }) => {
  const [{ name, value }] = (await app.inject({ method: 'POST', url: '/cart?sku=a' })).cookies
  await gives(
    [['POST /cart?sku=b', { cookies: { [name]: value } }], 'POST /cart?sku=c'],
    [['a', 'b'], ['c']]
  )
})
recipe('a webhook signed with a timestamp', gives => {
  const now = Math.floor(Date.now() / 1000)
  const sign = (time, secret = 'secret') =>
    createHmac('sha256', secret).update(`${time}.{"id": 1}`).digest('hex')
  const post = (signature, payload = '{"id": 1}') => [
    'POST /stripe',
    { payload, headers: { 'content-type': 'application/json', 'stripe-signature': signature } }
  ]
  const refused = [
    post(`t=${now},v1=${sign(now)}`, '{"id": 2}'),
    post(`t=${now},v1=${sign(now, 'other')}`),
    post(`t=${now - 600},v1=${sign(now - 600)}`),
    post(`t=${now + 600},v1=${sign(now + 600)}`),
    post(`t=${now},v1=${sign(now - 600)}`),
    post(`t=${now},v0=${sign(now)}`),
    post(`t=${now},v1=abc`),
    post(`v1=${sign(undefined)}`)
  ]
  return gives(
    [post(`t=${now},v1=${sign(now, 'old')},v1=${sign(now)}`), ...refused],
    ['Thanks', ...refused.map(() => 403)]
  )
})

// The blocks that name a file are written beside the compiled recipes, where autoload looks.
const FILE_BLOCK = /^```js\n\/\/ (routes\/.*?)\n(.*?)^```$/gms
for (const [, name, code] of readFileSync('docs/recipes.md', 'utf8').matchAll(FILE_BLOCK)) {
  const path = `build/docs/out/${name}`
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, code)
}
recipe('routes in files', gives =>
  gives([['GET /account/profile', { headers: as('Ada') }], 'GET /account/profile'], ['Ada', 401])
)

t.test('every recipe is run', async t => {
  t.strictSame(
    readdirSync('build/docs/out').filter(
      name => name.startsWith('recipe-') && !tested.includes(name)
    ),
    []
  )
})

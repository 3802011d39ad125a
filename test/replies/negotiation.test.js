import { Type } from '@sinclair/typebox'
import { arg, out } from 'fastify-args'
import t from 'tap'
import { giving, INVALID } from './helpers.js'

const Users = Type.Array(Type.Object({ name: Type.String(), at: Type.Date() }))
const rows = [{ name: 'Łucja', at: new Date(0), secret: 'hunter2' }]
const toCsv = users => users.map(user => Object.values(user).join()).join('\n')
const returns = out
  .json(Users)
  .as('text/csv', toCsv)
  .as('application/pdf', async () => Uint8Array.of(37, 80))
const accepting = accept => ({ headers: accept === undefined ? {} : { accept } })

t.test('Accept chooses the representation', async t => {
  const give = await giving(t, returns)
  const [JSON, CSV] = ['application/json; charset=utf-8', 'text/csv; charset=utf-8']
  const cases = [
    [undefined, JSON],
    ['', JSON],
    ['*/*', JSON],
    ['text/csv', CSV],
    ['TEXT/CSV', CSV],
    ['text/*', CSV],
    ['text/csv; charset=utf-8', CSV],
    ['text/csv;q=0.5, application/json;q=0.4', CSV],
    ['application/json;q=0, */*', CSV],
    ['text/html, */*;q=0.8', JSON],
    ['application/pdf', 'application/pdf']
  ]
  for (const [accept, type] of cases) {
    const { status, headers } = await give(rows, accepting(accept))
    t.strictSame([status, headers['content-type'], headers.vary], [200, type, 'Accept'], accept)
  }
})

t.test('the function gets the encoded and stripped value', async t => {
  const give = await giving(t, returns)
  t.equal((await give(rows, accepting('text/csv'))).text, 'Łucja,1970-01-01T00:00:00.000Z')
  t.equal((await give(rows, accepting('application/pdf'))).text, '%P')
  t.match(await give([{}], accepting('text/csv')), INVALID)
})

t.test('a function that fails is a 500 in JSON', async t => {
  const failing = out
    .json(Users)
    .as('text/csv', users => users)
    .as('text/html', () => Promise.reject(new Error('no template')))
  const give = await giving(t, failing)
  t.match(await give(rows, accepting('text/csv')), INVALID)
  t.match(await give(rows, accepting('text/html')), { body: { message: 'no template' } })
})

t.test('a 406 comes after the guards and before any resolver', async t => {
  const ran = []
  const args = {
    user: arg.guard({ key: arg.header().optional() }, ({ key }) => key),
    row: arg.resolve({}, () => ran.push('resolver'))
  }
  const give = await giving(t, returns, { options: { schema: { args } } })
  t.equal((await give(rows, { headers: { accept: 'text/html' } })).status, 403)
  t.match(await give(rows, { headers: { accept: 'text/html', key: 'k' } }), {
    status: 406,
    headers: { vary: 'Accept' },
    body: { code: 'FST_ARGS_NOT_ACCEPTABLE', message: /application\/json, text\/csv/ }
  })
  t.strictSame(ran, [])
})

t.test('without .as, Accept is not read', async t => {
  const give = await giving(t, out.json(Users))
  const { status, headers } = await give(rows, accepting('text/html'))
  t.strictSame([status, headers.vary], [200, undefined])
})

t.test("the handler's Vary is kept", async t => {
  const give = await giving(t, returns)
  const { headers } = await give(reply => reply.header('vary', 'Cookie').send(rows))
  t.equal(headers.vary, 'Cookie, Accept')
})

import { itemRange, pageable, pageOf } from 'fastify-args/paging'
import t from 'tap'
import { brief, createApp, exchange, head, route } from '../helpers.js'

const sortable = ['name', 'age']
const orders = ({ args }) =>
  args?.v.sort.map(({ field, direction }) => `${field} ${direction}`).join()

t.test('pageable', async t => {
  const send = await route(t, { v: pageable({ sortable, defaultSort: '-age' }) })
  t.strictSame((await send('/?page=22&size=32&sort=name')).args.v, {
    page: 22,
    size: 32,
    offset: 704,
    sort: [{ field: 'name', direction: 'asc' }]
  })
  t.strictSame((await send()).args.v, {
    page: 0,
    size: 20,
    offset: 0,
    sort: [{ field: 'age', direction: 'desc' }]
  })
  t.strictSame(brief(await send('/?page=-1&size=101&sort=password')), [
    'query page minimum',
    'query size maximum',
    'query sort convert'
  ])
  t.strictSame(brief(await send('/?page=9007199254740991&size=2')), ['query page check'])

  for (const [query, expected] of [
    ['sort=name,desc', 'name desc'],
    ['sort=name%2CDESC&sort=age', 'name desc,age asc'],
    ['sort=-name,+age', 'name desc,age asc'],
    ['sort=name,age,desc', 'name desc,age desc'],
    ['sort=name,desc,age,asc', 'name desc,age asc'],
    ['sort=', 'age desc'],
    ['sort=name&sort=name', 'name asc']
  ]) {
    t.equal(orders(await send(`/?${query}`)), expected, query)
  }
  for (const sort of [
    'desc',
    'Name',
    'name,down',
    '-name,asc',
    'name,-name',
    'name,,age',
    'name,desc,asc',
    '__proto__',
    'name;drop'
  ]) {
    t.equal((await send(`/?sort=${sort}`)).status, 400, sort)
  }
  t.equal(
    (await (await route(t, { v: pageable() }))('/?sort=name')).status,
    400,
    'nothing is sortable by default'
  )
})

t.test('itemRange', async t => {
  const send = await route(t, { v: itemRange({ sortable, maxSize: 25 }) })
  const ranged = range => send({ url: '/?sort=-age', headers: { range } })
  t.strictSame((await ranged('items=5-29')).args.v, {
    offset: 5,
    size: 25,
    sort: [{ field: 'age', direction: 'desc' }]
  })
  t.match((await ranged('items=5-')).args.v, { offset: 5, size: 20 })
  t.match((await ranged('bytes=5-6')).args.v, { offset: 0, size: 20 })
  for (const range of [
    'items=0-25',
    'items=5-4',
    'items=-5',
    'items=0-1,3-4',
    'items=9007199254740993-9007199254740994',
    '0-5'
  ]) {
    t.strictSame(brief(await ranged(range)), ['header range convert'], range)
  }
})

t.test('a bad option throws', async t => {
  for (const options of [
    { size: 1 },
    { defaultSize: 200 },
    { firstPage: 2 },
    { defaultSort: 'name' },
    { sortable: ['a,b'] },
    { names: { page: 'size' } }
  ]) {
    t.throws(() => pageable(options), { code: 'FST_ARGS_INVALID_OPTION' })
  }
})

t.test('pageOf', async t => {
  const app = await createApp(t)
  const serve = (url, paging, slice) =>
    app.get(url, { schema: { args: { paging } } }, async ({ args }, reply) =>
      pageOf(reply, args.paging, { items: [1, 2], ...slice })
    )
  serve('/*', pageable({ firstPage: 1, names: { page: 'p' } }), { total: 7 })
  serve('/open', pageable(), { hasNext: false })
  serve('/range', itemRange(), { total: 7 })
  serve('/beyond', itemRange(), { total: 7, items: [] })

  const { text } = await exchange(
    app,
    head('GET //evil.test/a?q=a%2Cb,<"x">;&p=2&size=2', { host: 'evil.test' })
  )
  const link = (page, relation) =>
    `</evil.test/a?q=a%2Cb,%3C%22x%22%3E%3B&p=${page}&size=2>; rel="${relation}"`
  t.equal(
    /^link: (.*)\r/m.exec(text)[1],
    [link(1, 'first'), link(1, 'prev'), link(3, 'next'), link(4, 'last')].join(', ')
  )
  t.match(text, /x-total-count: 7.*\[1,2\]$/s)
  t.match((await app.inject('/open')).headers, {
    link: /^<\/open\?page=0&size=20>; rel="first"$/,
    'x-has-next-page': 'false',
    'x-total-count': undefined
  })
  t.equal(
    (await app.inject({ url: '/range', headers: { range: 'items=5-9' } })).headers['content-range'],
    'items 5-6/7'
  )
  t.equal((await app.inject('/beyond')).headers['content-range'], 'items */7')
})

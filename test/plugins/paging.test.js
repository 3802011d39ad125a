import compress from '@fastify/compress'
import { itemRange, limitOffset, pageable, pageBody, pageOf } from 'fastify-args/paging'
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

const linksOf = ({ headers }) =>
  Object.fromEntries(
    [...headers.link.matchAll(/<(.*?)>; rel="(\w+)"/g)].map(([, url, relation]) => [relation, url])
  )

t.test('limitOffset', async t => {
  const send = await route(t, { v: limitOffset({ sortable, maxSize: 50 }) })
  t.strictSame((await send('/?limit=7&offset=3&sort=-age')).args.v, {
    offset: 3,
    size: 7,
    sort: [{ field: 'age', direction: 'desc' }]
  })
  t.strictSame((await send('/?limit=&offset=')).args.v, { offset: 0, size: 20, sort: [] })
  t.strictSame(brief(await send('/?limit=51&offset=-1&sort=password')), [
    'query limit maximum',
    'query offset minimum',
    'query sort convert'
  ])
  t.strictSame(brief(await send('/?offset=9007199254740991')), ['query offset check'])

  for (const names of [{ limit: 'take' }, { size: 'take' }]) {
    const renamed = await route(t, { v: limitOffset({ names: { ...names, offset: 'skip' } }) })
    t.match((await renamed('/?take=2&skip=4&limit=9')).args.v, { offset: 4, size: 2 })
  }
  for (const names of [{ page: 'p' }, { limit: 'offset' }, { limit: 'a', size: 'b' }, null]) {
    t.throws(() => limitOffset({ names }), { code: 'FST_ARGS_INVALID_OPTION' })
  }
})

t.test('the links of limitOffset', async t => {
  const app = await createApp(t)
  app.get('/:total', { schema: { args: { paging: limitOffset() } } }, async (request, reply) =>
    pageOf(reply, request.args.paging, { items: [], total: request.params.total })
  )
  for (const [total, offset, expected] of [
    [10, 0, { first: 0, next: 4, last: 8 }],
    [10, 3, { first: 0, prev: 0, next: 7, last: 7 }],
    [8, 4, { first: 0, prev: 0, last: 4 }],
    [10, 100, { first: 0, prev: 8, last: 8 }],
    [0, 0, { first: 0, last: 0 }]
  ]) {
    const response = await app.inject(`/${total}?offset=${offset}&q=a&limit=4`)
    const urls = Object.entries(expected).map(([to, at]) => [
      to,
      `/${total}?q=a&offset=${at}&limit=4`
    ])
    t.strictSame(linksOf(response), Object.fromEntries(urls))
    t.match(response.headers, { 'x-total-count': `${total}`, 'content-range': undefined })
  }
})

t.test('pageBody', async t => {
  const bodyOf = async (paging, request, slice) =>
    pageBody((await (await route(t, { paging }))(request)).args.paging, { items: [1], ...slice })

  t.strictSame(await bodyOf(pageable({ firstPage: 1 }), '/?page=2&size=3', { total: 7n }), {
    items: [1],
    page: 2,
    size: 3,
    offset: 3,
    total: 7,
    totalPages: 3,
    hasNext: true
  })
  t.strictSame(await bodyOf(limitOffset(), '/?offset=5', { hasNext: false }), {
    items: [1],
    size: 20,
    offset: 5,
    hasNext: false
  })
  t.strictSame(await bodyOf(itemRange(), { headers: { range: 'items=2-3' } }), {
    items: [1],
    size: 2,
    offset: 2
  })
  await t.rejects(bodyOf(pageable(), '/', { total: -1 }), TypeError)
})

t.test('an answer to itemRange varies on Range', async t => {
  const app = await createApp(t)
  const options = { schema: { args: { range: itemRange() } } }
  const slice = { items: [], hasNext: false }
  app.get('/headers', options, async ({ args }, reply) => pageOf(reply, args.range, slice))
  app.get('/body', options, async ({ args }) => pageBody(args.range, slice))
  app.get('/replaced', options, async ({ args }, reply) =>
    pageOf(reply.header('vary', 'Accept'), args.range, slice)
  )
  app.get(
    '/earlier',
    {
      ...options,
      onRequest: async (_, reply) => {
        reply.header('vary', 'Origin')
      }
    },
    async () => []
  )
  for (const [url, vary] of [
    ['/headers', 'Range'],
    ['/body', 'Range'],
    ['/replaced', 'Accept, Range'],
    ['/earlier', 'Origin, Range']
  ]) {
    t.equal((await app.inject(url)).headers.vary, vary, `${url}, with no Range`)
    t.equal((await app.inject({ url, headers: { range: 'items=0-1' } })).headers.vary, vary, url)
  }
})

t.test('a link leads on where a semicolon starts the query', async t => {
  const semicolon = { useSemicolonDelimiter: true }
  const app = await createApp(t, { server: { ...semicolon, routerOptions: semicolon } })
  app.get('/page', { schema: { args: { paging: pageable() } } }, ({ args, query }, reply) =>
    pageOf(reply, args.paging, { items: [{ ...query }], hasNext: true })
  )
  for (const [url, others] of [
    ['/page;page=0', {}],
    ['/page;q=a;b?c&page=0&size=20', { q: 'a;b?c' }],
    ['/page?q=a;b&page=0', { q: 'a;b' }]
  ]) {
    const [, next] = /<([^>]*)>; rel="next"/.exec((await app.inject(url)).headers.link)
    t.strictSame((await app.inject(next)).json(), [{ ...others, page: '1', size: '20' }], url)
  }
})

t.test('@fastify/compress skips a range that is answered in headers', async t => {
  const app = await createApp(t, { companions: [[compress, { threshold: 0 }]] })
  const options = { schema: { args: { paging: itemRange() } } }
  const slice = { items: [1], total: 1 }
  app.get('/headers', options, ({ args }, reply) => pageOf(reply, args.paging, slice))
  app.get('/body', options, ({ args }) => pageBody(args.paging, slice))
  const encodingOf = async url =>
    (await app.inject({ url, headers: { 'accept-encoding': 'gzip' } })).headers['content-encoding']
  t.equal(await encodingOf('/headers'), undefined)
  t.equal(await encodingOf('/body'), 'gzip')
})

// The requests that every contender gets, with the answers that it must give.
import { rows } from './contenders/data.js'

const post = (url, value, headers) => ({
  method: 'POST',
  url,
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(value)
})
const search = limit => ({
  method: 'GET',
  url: `/search?q=fastify&page=2&limit=${limit}&active=true&minPrice=9.5&sort=price&tags=a&tags=b`
})

const items = Array.from({ length: 1500 }, (_, id) => ({
  id,
  name: `An item with number ${id}`,
  price: id + 0.5,
  inStock: id % 2 === 0
}))

const people = Array.from({ length: 1500 }, (_, index) => ({
  name: `Person ${index}`,
  email: `person${index}@example.com`,
  age: index % 90,
  tags: ['maths', 'engines']
}))

const sentRows = JSON.parse(
  JSON.stringify(rows, (key, value) => (key === 'passwordHash' ? undefined : value))
)

const ada = { name: 'Ada', age: 36, tags: ['maths', 'engines'] }
const meta = { 'transaction-id': 't-1', 'access-key': 'k-1' }
const put = (...parameters) => ({ ...post(...parameters), method: 'PUT' })

/**
 * `invalid` lists requests that a contender that validates must refuse, to show that it does the
 * work. A load that `declaresReply` is for the contenders that drop a reply's undeclared keys.
 */
export const LOADS = {
  post: {
    title: 'POST, small',
    request: post('/profiles/42', ada, meta),
    answer: { id: 42, transactionId: 't-1', name: 'Ada' },
    invalid: [
      post('/profiles/x', ada, meta),
      post('/profiles/42', ada, { 'access-key': 'k-1' }),
      post('/profiles/42', { ...ada, name: '' }, meta)
    ]
  },
  get: {
    title: 'GET, 7 parameters',
    request: search(50),
    answer: { q: 'fastify', page: 2, active: true, tags: ['a', 'b'] },
    invalid: [search(101)]
  },
  refused: { title: 'GET, refused', request: search('many'), refused: true },
  large: {
    title: 'POST, flat list',
    request: post('/orders', { items }),
    answer: { count: 1500 },
    invalid: [post('/orders', { items: [...items, { ...items[0], price: -1 }] })]
  },
  nested: {
    title: 'POST, nested list',
    request: post('/teams', { people }),
    answer: { count: 1500 },
    invalid: [
      post('/teams', { people: [...people, { ...people[0], name: '' }] }),
      post('/teams', { people: [...people, { ...people[0], tags: [{}] }] })
    ]
  },
  rows: {
    title: 'Reply, 100 rows',
    request: { method: 'GET', url: '/people' },
    answer: sentRows,
    declaresReply: true
  },
  whole: {
    title: 'A whole route',
    request: put('/people/42', ada, meta),
    answer: { ...sentRows[42], name: 'Ada' },
    invalid: [put('/people/42', { ...ada, name: '' }, meta)],
    declaresReply: true
  }
}

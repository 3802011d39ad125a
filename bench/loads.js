// The requests that every contender gets, with the answers that it must give.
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

export const LOADS = {
  post: {
    title: 'POST, small',
    request: post(
      '/profiles/42',
      { name: 'Ada', age: 36, tags: ['maths', 'engines'] },
      { 'transaction-id': 't-1', 'access-key': 'k-1' }
    ),
    answer: { id: 42, transactionId: 't-1', name: 'Ada' }
  },
  get: {
    title: 'GET, 7 parameters',
    request: search(50),
    answer: { q: 'fastify', page: 2, active: true, tags: ['a', 'b'] }
  },
  refused: { title: 'GET, refused', request: search('many'), refused: true },
  large: { title: 'POST, flat list', request: post('/orders', { items }), answer: { count: 1500 } },
  nested: {
    title: 'POST, nested list',
    request: post('/teams', { people }),
    answer: { count: 1500 }
  }
}

/** Requests that a contender that validates must refuse, to show that it does the work. */
export const INVALID = [
  post(
    '/profiles/x',
    { name: 'Ada', age: 36, tags: [] },
    { 'transaction-id': 't-1', 'access-key': 'k-1' }
  ),
  post('/profiles/42', { name: 'Ada', age: 36, tags: [] }, { 'access-key': 'k-1' }),
  post(
    '/profiles/42',
    { name: '', age: 36, tags: [] },
    { 'transaction-id': 't-1', 'access-key': 'k-1' }
  ),
  post('/orders', { items: [...items, { ...items[0], price: -1 }] }),
  post('/teams', { people: [...people, { ...people[0], name: '' }] }),
  post('/teams', { people: [...people, { ...people[0], tags: [{}] }] }),
  search(101)
]

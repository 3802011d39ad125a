// The table of differences in docs/from-fastify.md, run against both ways.
import { Type } from '@sinclair/typebox'
import { arg } from 'fastify-args'
import t from 'tap'
import { body, createApp, json } from '../helpers.js'

const { Optional, Integer } = Type
const Fields = Type.Object({
  age: Optional(Integer()),
  name: Optional(Type.String()),
  email: Optional(Type.String({ format: 'email' })),
  tags: Optional(Type.Array(Type.String())),
  flag: Optional(Type.Boolean()),
  sort: Optional(Type.Unsafe({ type: 'string', enum: ['name'] })),
  id: Optional(Integer({ readOnly: true }))
})
const Closed = Type.Object({ age: Integer() }, { additionalProperties: false })

const query = text => ({ place: 'querystring', request: { query: text } })
const sent = (request, schema) => ({ place: 'body', request, schema })

/** Each row: what is sent, what Fastify's schemas give, and what an argument gives. */
const DIFFERENCES = [
  [sent(json({ age: '36' })), { age: 36 }, 400],
  [sent(json({ tags: 'a' })), { tags: ['a'] }, 400],
  [sent(json({ name: 5 })), { name: '5' }, 400],
  [sent(json({ age: null })), { age: 0 }, 400],
  [sent(json({ other: 1 })), { other: 1 }, {}],
  [sent(json({ age: 1, other: 1 }), Closed), { age: 1 }, 400],
  [query('tags=a,b'), { tags: ['a,b'] }, { tags: ['a', 'b'] }],
  [query('tags[]=a'), { 'tags[]': 'a' }, { tags: ['a'] }],
  [query('age='), 400, {}],
  [query('email=&name='), 400, { name: '' }],
  [query('age=0x10'), { age: 16 }, 400],
  [query('age=1e3'), { age: 1000 }, 400],
  [query('age=9007199254740993'), { age: 2 ** 53 }, 400],
  [query('flag=1'), 400, { flag: true }],
  [query('flag'), 400, { flag: true }],
  [query('flag=on'), 400, { flag: true }],
  [query('age=1&age=1'), 400, { age: 1 }],
  [query('sort=NAME'), 400, { sort: 'name' }],
  [sent(json({ id: 1 })), { id: 1 }, { id: 1 }],
  [sent(body('{}', 'text/plain'), {}), {}, 415],
  [sent(body('{"age":1}', 'application/vnd.api+json')), 415, { age: 1 }]
]

for (const [{ place, request, schema = Fields }, before, after] of DIFFERENCES) {
  t.test(`${place} ${request.query ?? request.payload}`, async t => {
    const app = await createApp(t)
    const source = place === 'body' ? 'body' : 'query'
    app.post('/before', { schema: { [place]: schema } }, async request => request[source])
    app.post('/after', { schema: { args: { v: arg[source](schema) } } }, async ({ args }) => args.v)

    async function answerOf(path) {
      const { query: search = '', ...rest } = request
      const response = await app.inject({ method: 'POST', url: `${path}?${search}`, ...rest })
      return response.statusCode === 200 ? response.json() : response.statusCode
    }
    t.strictSame([await answerOf('/before'), await answerOf('/after')], [before, after])
  })
}

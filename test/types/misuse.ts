import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import fastifyArgs, { arg } from 'fastify-args'
import { pageable } from 'fastify-args/paging'
import { apiKey } from 'fastify-args/security'
import { typeOf } from './expect.js'

const app = Fastify()

// @ts-expect-error the check itself can fail
typeOf('a' as string).is<number>()
// @ts-expect-error an unknown option
app.register(fastifyArgs, { timezone: 'UTC' })
// @ts-expect-error a schema is no argument
app.get('/', { schema: { args: { q: Type.String() } } }, async () => 1)
// @ts-expect-error nor is a builder
app.addArgs({ q: arg.query })
// @ts-expect-error an optional argument may be undefined
app.get('/', { schema: { args: { q: arg.query().optional() } } }, async ({ args }) => args.q.length)
// @ts-expect-error a route without arguments has none to read
app.get('/', async ({ args }) => args.q.length)
app.get<{ Params: { id: string } }>(
  '/',
  { schema: { args: { q: arg.query() } } },
  // @ts-expect-error an explicit route generic turns inference off
  async ({ args }) => args.q.length
)
// @ts-expect-error a default of another type
arg.query(Type.Integer()).default('1')
// @ts-expect-error an option of another source
arg.query('q', Type.String(), { signed: true })
// @ts-expect-error a single file has no count
arg.file({ maxCount: 2 })
// @ts-expect-error an input that is not declared
arg.resolve({ a: arg.query() }, ({ b }) => b)
// @ts-expect-error a conversion from another type
arg.query().convert((n: number) => n)
// @ts-expect-error a check needs a message
arg.query().check(Boolean)
// @ts-expect-error a choice needs a branch
arg.firstOf()
// @ts-expect-error a replacement of another type
app.overrideArg(arg.query(Type.Integer()), arg.value('1'))
// @ts-expect-error a default order by a field that is not sortable
pageable({ sortable: ['name'], defaultSort: [{ field: 'age', direction: 'asc' }] })
// @ts-expect-error keys or verify, not both
apiKey({ keys: ['a'], verify: () => true })

import { Type } from '@sinclair/typebox'
import Fastify, { type FastifyRequest } from 'fastify'
import fastifyArgs, { arg, type ArgsOf } from 'fastify-args'
import { typeOf } from './expect.js'

const app = Fastify()
const User = arg.guard({}, () => ({ id: 1, role: 'admin' as 'admin' | 'member' }), {
  name: 'logIn'
})
const Slug = arg.resolve({ slug: arg.path() }, ({ slug }) => slug, { name: 'slug', stage: 'last' })
const Tx = arg.transaction({}, (_, { use }) => use(7), { name: 'orders' })
const args = { user: User, tx: Tx, issue: arg.body(Type.Object({ due: Type.Date() })) }

typeOf(app.withArgs(args, {}, ({ issue }) => issue.due)).is<Promise<Date>>()
typeOf(app.withArgs(args, {}, async ({ tx }) => tx)).is<Promise<number>>()
typeOf(app.withArgs(args, {}, ({ user }: ArgsOf<typeof args>) => user.id)).is<Promise<number>>()

// An interface has no index signature.
interface Params {
  slug: string
}
declare const params: Params
app.withArgs({ slug: Slug }, { params, body: JSON.parse('1'), signal: AbortSignal.abort() }, String)
app.withArgs(
  args,
  {
    provide: [
      [User, { id: 2, role: 'member' }],
      [Slug, 'a']
    ]
  },
  String
)

// @ts-expect-error The value is not a user.
app.withArgs(args, { provide: [[User, { id: '2', role: 'member' }]] }, String)
app.withArgs(
  args,
  {
    provide: [
      [Tx, 1],
      // @ts-expect-error Each value has the type of its own argument.
      [Slug, 1]
    ]
  },
  String
)
// @ts-expect-error It is a list of pairs.
app.withArgs(args, { provide: [Tx, 1] }, String)
// @ts-expect-error There is no such input.
app.withArgs(args, { param: {} }, String)
// @ts-expect-error There is no such argument.
app.withArgs(args, {}, ({ repo }) => repo)
// @ts-expect-error A schema is no argument.
app.withArgs({ id: Type.Integer() }, {}, String)

app.register(fastifyArgs, {
  trace({ kind, name, request }, run) {
    typeOf(kind).is<'guard' | 'resolver' | 'commit'>()
    typeOf(name).is<string>()
    typeOf(request).is<FastifyRequest>()
    return run().finally(() => {})
  }
})

arg.resolve({}, (_, { beforeSend }) => beforeSend(payload => typeOf(payload).is<unknown>()))
// @ts-expect-error A transaction always runs last.
arg.transaction({}, (_, { use }) => use(1), { stage: 'last' })

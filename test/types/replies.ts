import { Type } from '@sinclair/typebox'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Fastify, { type FastifyPluginAsync } from 'fastify'
import { arg, out, type ArgsPlugin, type ReplyValue } from 'fastify-args'
import { pageable, pageBody, pageSchema } from 'fastify-args/paging'
import { typeOf, valueOf } from './expect.js'
import { signedIn } from './scope/args.js'

const Price = Type.Transform(Type.String()).Decode(Number).Encode(String)
const User = Type.Object({
  id: Type.BigInt(),
  at: Type.Date(),
  price: Price,
  role: Type.Union([Type.Literal('admin'), Type.Literal('member')])
})
const Job = Type.Object({ job: Type.Integer() })
declare const row: { id: bigint; at: Date; price: number; role: 'admin'; secret: string }
const wrong = { ...row, id: 1 }
const returns = out.json(User)
const schema = { args: { id: arg.path(Type.Integer()) } }

const app = Fastify()
app.get('/', { schema, returns }, async ({ args }) => {
  typeOf(args.id).is<number>()
  return row
})
app.get('/', { returns }, async () => ({ ...row, role: 'member' as const }))
app.get('/', { returns }, async (_, reply) => reply.send(row))
app.get('/', { returns }, async (_, reply) => reply.redirect('/other'))
// @ts-expect-error a number is no bigint
app.get('/', { schema, returns }, async () => wrong)
// @ts-expect-error the handler gives the decoded value
app.get('/', { returns }, async () => ({ ...row, price: '1' }))
// @ts-expect-error null needs orNotFound
app.get('/', { returns }, async () => null)
// @ts-expect-error text is not the value
app.get('/', { returns }, async () => JSON.stringify(row))
// @ts-expect-error send is checked too
app.get('/', { returns }, async (_, reply) => reply.send(wrong))
// @ts-expect-error a bare schema
app.get('/', { returns: User }, async () => row)

app.route({ method: 'GET', url: '/', schema, returns, handler: async () => row })
// @ts-expect-error in app.route
app.route({ method: 'GET', url: '/', schema, returns, handler: async () => wrong })

declare const found: typeof row | undefined
app.get('/', { returns: returns.orNotFound() }, async () => found)
app.delete('/', { returns: out.empty() }, async () => {})
// @ts-expect-error an empty reply has no value
app.delete('/', { returns: out.empty() }, async () => row)

const either = out.statuses({ 200: User, 202: Job, 204: out.empty() })
app.post('/', { returns: either }, async (_, reply) => {
  // @ts-expect-error a user is no job
  reply.code(202).send(row)
  // @ts-expect-error the status is not declared
  reply.code(201)
  reply.code(204).send()
  return row.price > 1 ? reply.code(202).send({ job: 1 }) : row
})
// @ts-expect-error it fits no status
app.post('/', { returns: either }, async () => wrong)

returns.as('text/csv', user => {
  typeOf(user).is<{ id: string; at: string; price: string; role: 'admin' | 'member' }>()
  return user.id
})
// @ts-expect-error the function gives text or bytes
returns.as('text/csv', user => user)

const paged = { schema: { args: { paging: pageable() } }, returns: out.json(pageSchema(User)) }
app.get('/', paged, async ({ args }) => pageBody(args.paging, { items: [row] }))
// @ts-expect-error the items are checked
app.get('/', paged, async ({ args }) => pageBody(args.paging, { items: [wrong] }))

const child: FastifyPluginAsync = async scope => {
  scope.get('/', { returns }, async () => row)
  // @ts-expect-error in a child plugin
  scope.get('/', { returns }, async () => wrong)
}
const signedInChild: ArgsPlugin<typeof signedIn> = async scope => {
  // @ts-expect-error in a child plugin with arguments
  scope.get('/', { returns }, async ({ args }) => args.user)
}
const scope = app.register(child).addArgs(signedIn)
scope.register(signedInChild)
scope.get('/', { returns: out.json(Type.String()) }, async ({ args }) => args.user.name)
// @ts-expect-error under addArgs
scope.get('/', { returns }, async ({ args }) => args.user)

const provided = scope.withTypeProvider<TypeBoxTypeProvider>()
provided.get('/', { schema: { querystring: Job }, returns: out.json(Job) }, async r => r.query)
// @ts-expect-error under a type provider
provided.get('/', { schema: { querystring: Job }, returns }, async r => r.query)

async function show(): Promise<ReplyValue<typeof returns>> {
  // @ts-expect-error in a handler of its own
  if (row.price > 1) return wrong
  return row
}
app.get('/', { returns }, show)

const Account = {
  type: 'object',
  properties: {
    id: { type: 'integer', readOnly: true },
    pin: { type: 'string', writeOnly: true },
    keys: {
      type: 'array',
      items: { type: 'object', properties: { id: { readOnly: true }, name: { type: 'string' } } }
    }
  },
  required: ['id', 'pin', 'keys']
} as const
typeOf(valueOf(arg.body(Account, { readOnly: 'drop' }))).is<{
  pin: string
  keys: Array<{ name?: string }>
}>()
typeOf(valueOf(arg.body(Account)).id).is<number>()
typeOf(valueOf(arg.form('job', Job, { readOnly: 'drop' }))).is<{ job: number }>()
// @ts-expect-error only a body and a form have the option
arg.query(Account, { readOnly: 'drop' })
app.get('/', { returns: out.json(Account) }, async () => ({ id: 1, keys: [] }))
// @ts-expect-error a writeOnly key is not sent
out.json(Account).as('text/plain', account => account.pin)

import type { File } from 'node:buffer'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import { Type, type TArray, type TObject, type TString } from '@sinclair/typebox'
import Fastify, { type FastifyRequest } from 'fastify'
import fastifyArgs, { arg, type ArgsOf, type ArgValue, type Attempt } from 'fastify-args'
import errors from 'fastify-args/errors'
import { itemRange, pageable, pageOf } from 'fastify-args/paging'
import response from 'fastify-args/response'
import { apiKey, basic, bearer, signedBody } from 'fastify-args/security'
import { typeOf, valueOf } from './expect.js'

export interface User {
  id: number
  name: string
  message: string
}
declare function findUser(id: string): Promise<User | undefined>
declare function takesAnyRequest(request: FastifyRequest): void

const app = Fastify()
await app.register(fastifyArgs, {
  timeZone: 'UTC',
  limits: { files: 1 },
  ajv: ajv => ajv.addFormat('a', /a/)
})
await app.register(errors)
await app.register(response, { fields: { allow: request => request.method } })

const Profile = Type.Object({ name: Type.String(), born: Type.Optional(Type.Date()) })
const CurrentUser = arg.guard({ id: arg.header() }, ({ id }) => findUser(id))
const args = {
  user: CurrentUser,
  profile: arg.body(Profile),
  meta: arg.object({ transactionId: arg.header(), key: arg.header().optional() })
}

app.post(
  '/',
  { schema: { args }, preHandler: async request => takesAnyRequest(request) },
  async request => {
    takesAnyRequest(request)
    typeOf(request.args).is<{
      user: User
      profile: { name: string; born?: Date }
      meta: { transactionId: string; key: string | undefined }
    }>()
    typeOf(request.args).is<ArgsOf<typeof args>>()
    // @ts-expect-error there is no such argument
    return request.args.other
  }
)
app.route({
  method: 'GET',
  url: '/',
  schema: {
    args: {
      n: arg.query(Type.Integer()),
      twice: arg.resolve({ n: arg.query(Type.Integer()) }, ({ n }) => n * 2).convert(n => [n])
    }
  },
  handler: ({ args }) => typeOf(args).is<{ n: number; twice: number[] }>()
})
app.withTypeProvider<TypeBoxTypeProvider>().get(
  '/',
  {
    schema: {
      args: { id: arg.path(Type.BigInt()), paging: pageable() },
      querystring: Type.Object({ q: Type.String() }),
      response: { 200: Type.Array(Type.String()) }
    }
  },
  async ({ args, query }, reply) => {
    typeOf([args.id, query.q] as const).is<readonly [bigint, string]>()
    // @ts-expect-error the reply is still typed
    reply.send([1])
    return pageOf(reply, args.paging, { items: ['a'], total: 1 })
  }
)

typeOf(valueOf(arg.body())).is<unknown>()
typeOf(valueOf(arg.query('q', { type: 'string' }))).is<string>()
typeOf(valueOf(arg.query(Type.Optional(Type.Integer())))).is<number | undefined>()
typeOf(valueOf(arg.query(Type.Optional(Type.Integer())).default(1))).is<number>()
typeOf(valueOf(arg.query(Type.Boolean()).default(false))).is<boolean>()
typeOf(
  valueOf(
    arg.cookie(
      'c',
      Type.Transform(Type.String())
        .Decode(text => new URL(text))
        .Encode(String),
      { signed: true }
    )
  )
).is<URL>()
typeOf([
  valueOf(arg.file()),
  valueOf(arg.files({ maxCount: 1 })),
  valueOf(arg.rawBody())
] as const).is<readonly [File, File[], Buffer]>()
typeOf(valueOf(arg.request(request => request.ips))).is<string[]>()
typeOf(valueOf(arg.firstOf(arg.query(), arg.path(Type.Integer())))).is<string | number>()
typeOf(valueOf(arg.select(arg.path(), { a: arg.query(), b: arg.value(1) }))).is<string | number>()
typeOf(
  valueOf(
    arg
      .resolve({}, () => findUser('1'))
      .orNotFound()
      .log()
      .check(user => user.id, 'x')
      .attempt()
  )
).is<Attempt<User>>()
typeOf(
  valueOf(
    arg
      .query()
      .optional()
      .convert(async text => text?.length)
  )
).is<number | undefined>()
typeOf(
  valueOf(
    arg.guard({ CurrentUser }, ({ CurrentUser }) =>
      CurrentUser.id > 0 ? CurrentUser : new RangeError()
    )
  )
).is<User>()
typeOf(valueOf(arg.guard({}, () => Math.random() > 0.5))).is<true>()
typeOf(
  valueOf(arg.resolve({}, (_, { reply }) => (Math.random() > 0.5 ? 1 : reply.redirect('/'))))
).is<number>()
typeOf<ArgValue<typeof CurrentUser>>(valueOf(CurrentUser)).is<User>()

typeOf(valueOf(pageable({ sortable: ['name', 'age'] })).sort[0]!.field).is<'name' | 'age'>()
typeOf(valueOf(itemRange({ sortable: ['name'] })).sort[0]!.direction).is<'asc' | 'desc'>()
typeOf(valueOf(apiKey({ keys: ['a'] }))).is<string>()
typeOf(valueOf(apiKey({ verify: key => findUser(key), optional: true }))).is<User | undefined>()
typeOf(valueOf(bearer(findUser))).is<User>()
typeOf(valueOf(basic(({ username }) => findUser(username), { optional: true }))).is<
  User | undefined
>()
typeOf(valueOf(signedBody({ header: 'a', secret: 'b' }))).is<Buffer>()
app.mapError(RangeError, error => ({ status: 400, detail: error.message }))
app.overrideArg(CurrentUser, arg.value({ id: 1, name: 'Ada', message: '' }))
app.overrideArg(arg.resolve({}, () => findUser('1')).orNotFound(), arg.value(null))

// Under the compiler option `declaration`, the type of an export must have a name that the package gives out.
export const exported = {
  args,
  token: bearer(findUser),
  key: apiKey({ keys: ['a'], optional: true }),
  paging: pageable({ sortable: ['name'] }),
  attempt: arg.file().optional().attempt(),
  optional: arg.query().optional()
}

// A Transform is found wherever it stands, though most schemas are spared the search.
const Count = Type.Transform(Type.String()).Decode(Number).Encode(String)
const Nested = Type.Object({
  plain: Type.String(),
  list: Type.Optional(Type.Array(Type.Object({ count: Count })))
})
typeOf(valueOf(arg.body(Nested))).is<{ plain: string; list?: Array<{ count: number }> }>()
typeOf(valueOf(arg.body(Type.Union([Type.Literal('all'), Count])))).is<'all' | number>()
typeOf(valueOf(arg.body(Type.Tuple([Type.String(), Count])))).is<[string, number]>()

interface TChain extends TObject<{ name: TString; next: TArray<TChain> }> {}
declare const Chain: TChain
typeOf(valueOf(arg.body(Chain)).name).is<string>()

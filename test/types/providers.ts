import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { out, type ArgsPlugin } from 'fastify-args'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import type { TypeBoxTypeProvider as TypeBox1Provider } from 'type-provider-typebox-6'
import Type1 from 'typebox'
import { z } from 'zod'
import { typeOf } from './expect.js'
import { renameArgs, signedIn, type User } from './scope/args.js'
import { rename } from './scope/handler.js'

const zodFirst = Fastify().withTypeProvider<ZodTypeProvider>().addArgs(signedIn)
const zodRoute = { schema: { args: renameArgs, querystring: z.object({ n: z.int() }) } }
zodFirst.get('/', zodRoute, async ({ args, query }) => {
  typeOf(args).is<{ user: User; name: string }>()
  typeOf(query.n).is<number>()
})
zodFirst.put('/', zodRoute, rename)

const scope = Fastify().addArgs(signedIn)
scope
  .withTypeProvider<TypeBoxTypeProvider>()
  .get('/', { schema: { response: { 200: Type.String() } } }, async ({ args }, reply) => {
    // @ts-expect-error the reply is still typed
    reply.send(args.user)
    return args.user.name
  })
scope
  .withTypeProvider<TypeBox1Provider>()
  .get('/', { schema: { params: Type1.Object({ id: Type1.Integer() }) } }, ({ args, params }) =>
    typeOf([args.user, params.id] as const).is<readonly [User, number]>()
  )

const child: ArgsPlugin<typeof signedIn, Record<never, never>, ZodTypeProvider> = async app => {
  app.get('/', zodRoute, ({ args, query }) => args.user.name.repeat(query.n))
}
scope.register(child)

const named = { ...zodRoute, returns: out.json(z.object({ name: z.string() })) }
zodFirst.get('/', named, async ({ args, query }) => ({ name: args.name.repeat(query.n) }))
// @ts-expect-error a declared reply is checked under the Zod provider
zodFirst.get('/', named, async ({ query }) => ({ name: query.n }))

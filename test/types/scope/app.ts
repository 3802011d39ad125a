import Fastify, {
  type FastifyInstance,
  type FastifyPluginAsync,
  type FastifyRequest
} from 'fastify'
import { arg } from 'fastify-args'
import { typeOf } from '../expect.js'
import { CurrentUser, renameArgs, signedIn, type User } from './args.js'
import { account } from './child.js'
import { rename } from './handler.js'

declare function takesAnyApp(app: FastifyInstance): void
declare function takesAnyRequest(request: FastifyRequest): void
declare const anyPlugin: FastifyPluginAsync

const app = Fastify()
export const scope = app.addArgs(signedIn)
const args = renameArgs

takesAnyApp(scope)
scope.get('/', async ({ args }) => typeOf(args.user).is<User>())
scope.get('/', { schema: { args } }, async request => {
  takesAnyRequest(request)
  typeOf(request.args).is<{ user: User; name: string }>()
  typeOf(request.argValue(CurrentUser)).is<User | undefined>()
})
scope.route({ method: 'GET', url: '/', handler: ({ args }) => typeOf(args.user).is<User>() })
export const chained = scope
  .get('/', async () => 1)
  .get('/', async ({ args }) => typeOf(args.user).is<User>())
scope
  .addArgs({ tenant: arg.header({ type: 'integer' }) })
  .get('/', async ({ args }) =>
    typeOf([args.user, args.tenant] as const).is<readonly [User, number]>()
  )

scope.put('/', { schema: { args } }, rename)
await scope.register(account, { greeting: 'Hello', prefix: '/account' })
scope.register(anyPlugin)
scope.register(async child => {
  takesAnyApp(child)
  child.get('/', async ({ args }) => typeOf(args.user).is<User>())
})

// A route generic keeps the values of the scope. The route's own take one of these two forms.
scope.get<{ Reply: string }>('/', async ({ args }) => args.user.name)
scope.get('/', { schema: { args } }, async ({ args }): Promise<string> => args.name)
scope.get<{ Reply: string }, unknown, { args: typeof args }>(
  '/',
  { schema: { args } },
  async ({ args }) => args.name + args.user.name
)

// A type that the app has added to its instance stays.
declare const decorated: FastifyInstance & { answer: 42 }
typeOf(decorated.addArgs(signedIn).answer).is<42>()

// @ts-expect-error the values are on the instance that addArgs gives
app.get('/', async ({ args }) => args.user.name)
// @ts-expect-error the handler needs an argument that the route lacks
scope.put('/', rename)
// @ts-expect-error and here one that the scope lacks
app.put('/', { schema: { args } }, rename)
// @ts-expect-error a value may not be known yet
app.addHook('onError', async request => request.argValue(CurrentUser).name)
// @ts-expect-error a key is no argument
app.addHook('onError', async request => request.argValue('user'))

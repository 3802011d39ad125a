// What the plugin adds to Fastify's types.
import type {
  FastifyBaseLogger,
  FastifyPluginAsync,
  FastifyPluginOptions,
  FastifyRegister,
  FastifyRequest,
  FastifyTypeProvider,
  FastifyTypeProviderDefault,
  RawServerDefault
} from 'fastify'
import type { Returns } from '../declare/returns-types.js'
import type { Arg, ArgInputs, ArgMap, ArgsOf } from '../declare/types.js'
import type { RouteDescription } from './describe.js'

declare const scopeArgs: unique symbol

/**
 * The arguments of a scope, as the type of its logger carries them. Of the instance's type
 * parameters, only that one reaches a route's request and outlasts `withTypeProvider`.
 */
export interface ScopeArgs<Map> {
  readonly [scopeArgs]?: Map
}

type ReplyOf<Generic> = 'Reply' extends keyof Generic ? Generic['Reply'] : unknown

type MapOf<Logger> = NonNullable<(Logger & ScopeArgs<unknown>)[typeof scopeArgs]>

/**
 * The request of a handler in its own file.
 * @example async function create({ args }: ArgsRequest<typeof createArgs>) {}
 */
export interface ArgsRequest<Map extends ArgMap> extends FastifyRequest {
  args: ArgsOf<Map>
}

/**
 * A plugin in its own file, for a scope that has called `addArgs(map)`.
 * @example const routes: ArgsPlugin<{ user: typeof CurrentUser }> = async app => {}
 */
export type ArgsPlugin<
  Map extends ArgMap,
  Options extends FastifyPluginOptions = Record<never, never>,
  TypeProvider extends FastifyTypeProvider = FastifyTypeProviderDefault
> = FastifyPluginAsync<Options, RawServerDefault, TypeProvider, FastifyBaseLogger & ScopeArgs<Map>>

declare module 'fastify' {
  interface FastifySchema {
    /** The route's arguments, which the handler finds on `request.args`. */
    args?: ArgMap
  }

  /* eslint-disable @typescript-eslint/no-unused-vars -- declarations merge only if they name their parameters alike */
  interface RouteShorthandOptions<RawServer, RawRequest, RawReply, RouteGeneric> {
    /**
     * What the route gives. The handler's value is encoded, stripped and checked by it.
     * @example { returns: out.json(User, { status: 201 }) }
     */
    returns?:
      | Returns<RouteGeneric>
      // A route that names its own generic, such as `Params`, leaves nothing to infer.
      | (unknown extends ReplyOf<RouteGeneric> ? Returns<{ Reply: unknown }> : never)
  }

  interface FastifyRequest<
    RouteGeneric,
    RawServer,
    RawRequest,
    SchemaCompiler,
    TypeProvider,
    ContextConfig,
    Logger
  > {
    /** The values of `schema.args` and of the scope's `addArgs`. It is set just before the handler. */
    args: ArgsOf<NonNullable<SchemaCompiler['args']> & MapOf<Logger>>
    /**
     * The value of a guard or resolver, in any hook from the moment that it is known. It starts nothing.
     * @example app.addHook('onResponse', async request => audit(request.argValue(CurrentUser)))
     */
    argValue<T>(argument: Arg<T>): T | undefined
  }
  /* eslint-enable @typescript-eslint/no-unused-vars */

  interface FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider> {
    /**
     * Binds arguments on every route of this scope and its children. Call it before declaring them.
     * It gives the same instance, with a type that puts the values on `args`.
     * @example app.addArgs({ user: CurrentUser }).get('/me', async ({ args }) => args.user)
     */
    addArgs<Map extends ArgMap>(
      args: Map
    ): {
      // Fastify's own `register` hands an inline plugin the plain logger type.
      register: FastifyRegister<
        ReturnType<
          FastifyInstance<
            RawServer,
            RawRequest,
            RawReply,
            Logger & ScopeArgs<Map>,
            TypeProvider
          >['register']
        >,
        RawServerDefault,
        FastifyTypeProvider,
        FastifyBaseLogger & ScopeArgs<MapOf<Logger> & Map>
      >
    } & FastifyInstance<RawServer, RawRequest, RawReply, Logger & ScopeArgs<Map>, TypeProvider> &
      this
    /**
     * Replaces an argument throughout the app, for a test. Call it before `ready`.
     * @example app.overrideArg(CurrentUser, arg.value({ id: 1 }))
     */
    overrideArg<T>(original: Arg<T>, replacement: Arg<NoInfer<T> | false | null | undefined>): this
    /**
     * Binds arguments outside a route, with `fn` as the handler. It gives what `fn` gives, once
     * the transactions have committed.
     * @example await app.withArgs({ tx: Tx, issue: Issue }, { body: job.data }, createIssue)
     */
    withArgs<Map extends ArgMap, Result, Provided extends readonly unknown[] | [] = []>(
      args: Map,
      inputs: ArgInputs<Provided>,
      fn: (args: ArgsOf<Map>) => Result
    ): Promise<Awaited<Result>>
    /**
     * Lists the inputs and guards of every route. Call it after `ready`.
     * @example app.describeArgs().filter(route => !route.guards.includes(CurrentUser))
     */
    describeArgs(): RouteDescription[]
  }
}

import type { Arg, ArgMap, ArgsOf } from '../declare/types.js'
import type { RouteDescription } from './describe.js'

declare module 'fastify' {
  interface FastifySchema {
    /** The route's arguments, which the handler finds on `request.args`. */
    args?: ArgMap
  }

  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- declarations merge only if they name their parameters alike
  interface FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler> {
    /** The values of `schema.args`. An explicit route generic turns their inference off. */
    args: ArgsOf<NonNullable<SchemaCompiler['args']>>
  }

  interface FastifyInstance {
    /**
     * Binds arguments on every route of this scope and its children. Call it before declaring them.
     * @example admin.addArgs({ user: AdminUser })
     */
    addArgs(args: ArgMap): this
    /**
     * Replaces an argument throughout the app, for a test. Call it before `ready`.
     * @example app.overrideArg(CurrentUser, arg.value({ id: 1 }))
     */
    overrideArg<T>(original: Arg<T>, replacement: Arg<NoInfer<T> | false | null | undefined>): this
    /**
     * Lists the inputs and guards of every route. Call it after `ready`.
     * @example app.describeArgs().filter(route => !route.guards.includes(CurrentUser))
     */
    describeArgs(): RouteDescription[]
  }
}

import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import type { Arg, ArgMap, ArgsOf } from '../declare/types.js'
import { RouteNotBound, WrongTime } from '../errors/catalogue.js'
import { Schemas } from '../schema/schemas.js'
import { toSettings, type FastifyArgsOptions } from '../settings.js'
import { App } from './app.js'
import { describeRoute, type RouteDescription } from './describe.js'
import { kRun } from './hooks.js'
import { registrations } from './route.js'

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

async function register(scope: FastifyInstance, options: FastifyArgsOptions): Promise<void> {
  const settings = toSettings(options)
  const app = App.of(scope)
  // Once more, to see arguments that an earlier onRoute hook of the app adds.
  app.watch(scope)

  scope.decorate('addArgs', function (this: FastifyInstance, args: ArgMap) {
    app.addArgs(this, args)
    return this
  })
  scope.decorate(
    'overrideArg',
    function (this: FastifyInstance, original: unknown, replacement: unknown) {
      app.override(original, replacement)
      return this
    }
  )
  scope.decorate('describeArgs', () => {
    // A list with routes missing would let a test prove what is not so.
    if (!app.ready) throw new WrongTime('describeArgs()', 'after')
    if (app.missedRoutes) {
      throw new RouteNotBound('describeArgs(), for a route declared before the plugin')
    }
    return app.routes.flatMap(describeRoute)
  })
  if (!scope.hasRequestDecorator(kRun)) {
    scope.decorateRequest(kRun, null)
    scope.decorateRequest('args')
  }
  registrations.set(scope, { settings, schemas: new Schemas(settings) })
}

/**
 * The plugin.
 * @example await app.register(fastifyArgs, { timeZone: 'Europe/Oslo' })
 */
export const fastifyArgs: FastifyPluginAsync<FastifyArgsOptions> = fastifyPlugin(register, {
  name: 'fastify-args',
  fastify: '5.x'
})

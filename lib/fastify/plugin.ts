import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { knownValue } from '../bind/known.js'
import type { ArgMap } from '../declare/types.js'
import { RouteNotBound, WrongTime } from '../errors/catalogue.js'
import { Schemas } from '../schema/schemas.js'
import { toSettings, type FastifyArgsOptions } from '../settings.js'
import { App } from './app.js'
import { describeRoute } from './describe.js'
import { kRun, type BoundRequest } from './binder.js'
import { registrations } from './route.js'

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
    scope.decorateRequest('argValue', function (this: BoundRequest, argument: unknown) {
      return knownValue(this[kRun], argument) as never
    })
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

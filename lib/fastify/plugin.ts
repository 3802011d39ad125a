import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { asArgument } from '../declare/recognize.js'
import type { ArgMap } from '../declare/types.js'
import { OpenStreams } from '../reply/open-streams.js'
import { Schemas } from '../schema/schemas.js'
import { toSettings, type FastifyArgsOptions } from '../settings.js'
import { App } from './app.js'
import { kRun, type BoundRequest } from './binder.js'
import { kTools, tools } from './plugin-tools.js'
import type { Registration } from './scopes.js'
import { Watch } from './watch.js'

function decorateInstance(scope: FastifyInstance, app: App, registration: Registration): void {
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
  scope.decorate(
    'withArgs',
    function (this: FastifyInstance, args: unknown, inputs: unknown, fn: unknown) {
      return app.jobs.run({ ...registration, scope: this }, args, inputs, fn) as never
    }
  )
  scope.decorate('describeArgs', () => app.describe())
  scope.decorate(kTools, tools)
}

function decorateRequest(scope: FastifyInstance): void {
  // A scope around this one may have registered the plugin too, even from another copy.
  if (!scope.hasRequestDecorator(kRun)) {
    scope.decorateRequest(kRun, null)
    scope.decorateRequest('args')
  }
  scope.decorateRequest('argValue', function (this: BoundRequest, argument: unknown) {
    asArgument(argument, 'request.argValue()')
    // A request has no run before its guards, or on a route without arguments.
    return this[kRun]?.argValue(argument) as never
  })
}

async function register(scope: FastifyInstance, options: FastifyArgsOptions): Promise<void> {
  const settings = toSettings(options)
  const app = App.of(Watch.of(scope))
  const registration = { settings, schemas: new Schemas(settings) }
  decorateInstance(scope, app, registration)
  decorateRequest(scope)
  scope.addHook('preClose', () => OpenStreams.of(scope).close())
  app.register(scope, registration)
}

/**
 * The plugin.
 * @example await app.register(fastifyArgs, { timeZone: 'Europe/Oslo' })
 */
export const fastifyArgs: FastifyPluginAsync<FastifyArgsOptions> = fastifyPlugin(register, {
  name: 'fastify-args',
  fastify: '5.x'
})
Object.defineProperty(fastifyArgs, kTools, { value: tools })

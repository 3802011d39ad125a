import createError from '@fastify/error'
import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { addOperationHook, ArgumentError } from '../../lib/index.js'
import { checkOptions, REGISTER_OPTIONS } from '../options.js'
import { wrap } from './envelope.js'
import { filterJson } from './filter.js'
import { MaskError, parseMask, type Mask } from './mask.js'
import { documentEnvelope, documentRefusals, isJsonType } from './openapi.js'
import { NOTHING_SET, RULES, settingsOf, type ResponseOptions, type Settings } from './settings.js'

export type { ResponseOptions }

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Overrides the options that fastify-args/response has in this scope. */
    response?: ResponseOptions
  }
}

const NotFound = createError('FST_ARGS_NOT_FOUND', 'Not Found', 404)

const kSettings = Symbol('fastify-args/response settings')
type Scope = FastifyInstance & { [kSettings]?: Settings }

const clientMasks = new WeakMap<FastifyRequest, Mask>()

function readMask(request: FastifyRequest, param: string): void {
  const query = Object(request.query) as Record<string, unknown>
  const values = [Object.hasOwn(query, param) ? query[param] : []]
    .flat()
    .filter(value => value !== '')
  if (values.length === 0) return
  try {
    if (values.some(value => typeof value === 'object')) throw new MaskError('must be a field mask')
    clientMasks.set(request, parseMask(values.join()))
  } catch (error) {
    throw new ArgumentError([
      {
        in: 'query',
        name: param,
        code: 'format',
        message: (error as MaskError).message,
        params: {}
      }
    ])
  }
}

function yieldsNothing(
  { method, is404 }: FastifyRequest,
  reply: FastifyReply,
  payload: unknown
): boolean {
  return (
    (payload === null || payload === undefined) &&
    reply.statusCode === 200 &&
    (method === 'GET' || method === 'HEAD') &&
    !is404
  )
}

/** It works on the serialized reply, which has only what the response schema lets through. */
async function reshape(
  request: FastifyRequest,
  reply: FastifyReply,
  json: string,
  { envelope, fields }: Settings
): Promise<string> {
  const { statusCode } = reply
  if (fields !== undefined && statusCode < 400) {
    const masks = [await fields.allow?.(request), clientMasks.get(request)].filter(
      mask => mask !== undefined
    )
    if (masks.length > 0) json = filterJson(json, masks)
  }
  if (envelope === undefined) return json
  // Inside an envelope, problem details are no longer the document.
  if (String(reply.getHeader('content-type')).startsWith('application/problem+json')) {
    reply.type('application/json; charset=utf-8')
  }
  return wrap(json, statusCode, envelope)
}

async function register(scope: Scope, options: ResponseOptions): Promise<void> {
  checkOptions('fastify-args/response', options, { ...RULES, ...REGISTER_OPTIONS })
  const own = settingsOf('fastify-args/response', options, scope[kSettings] ?? NOTHING_SET)
  scope.decorate(kSettings, own)
  const overridden = new WeakMap<object, Settings>()

  /** The hooks of an outer registration run in an inner one's scope too, and there they do nothing. */
  function settingsFor(
    server: Scope,
    override: ResponseOptions | undefined,
    owner = 'config.response'
  ): Settings {
    if (server[kSettings] !== own) return NOTHING_SET
    if (override === undefined) return own
    let settings = overridden.get(override)
    if (settings === undefined) {
      checkOptions(owner, override, RULES)
      overridden.set(override, (settings = settingsOf(owner, override, own)))
    }
    return settings
  }
  const settingsOn = ({ server, routeOptions }: FastifyRequest): Settings =>
    settingsFor(server, routeOptions.config.response)

  scope.addHook('onRoute', function ({ method, url, config }) {
    settingsFor(this, config?.response, `${String(method)} ${url}, config.response`)
  })
  scope.addHook('preValidation', (request, _reply, done) => {
    const { fields } = settingsOn(request)
    if (fields !== undefined && !request.is404) readMask(request, fields.param)
    done()
  })
  // A response schema would turn null into an empty object before onSend.
  scope.addHook('preSerialization', (request, reply, payload, done) => {
    if (yieldsNothing(request, reply, payload) && settingsOn(request).notFound) done(new NotFound())
    else done()
  })
  scope.addHook('onSend', (request, reply, payload, done) => {
    const settings = settingsOn(request)
    if (settings.notFound && yieldsNothing(request, reply, payload)) return done(new NotFound())
    const isJson =
      typeof payload === 'string' &&
      payload !== '' &&
      reply.statusCode !== 204 &&
      isJsonType(reply.getHeader('content-type'))
    if (!isJson || (settings.envelope ?? settings.fields) === undefined) return done()
    reshape(request, reply, payload, settings).then(reshaped => done(null, reshaped), done)
  })
  // Between these two, another plugin can say what an error looks like.
  addOperationHook(
    scope,
    (operation, route) =>
      documentRefusals(
        operation,
        route.method,
        settingsFor(route.scope, route.config.response as ResponseOptions)
      ),
    -1
  )
  addOperationHook(
    scope,
    (operation, route) =>
      documentEnvelope(
        operation,
        settingsFor(route.scope, route.config.response as ResponseOptions)
      ),
    1
  )
}

/**
 * Shapes the replies of its scope.
 * @example await app.register(response, { notFound: true, fields: { allow: '-password' } })
 */
export const response: FastifyPluginAsync<ResponseOptions> = fastifyPlugin(register, {
  name: 'fastify-args/response',
  fastify: '5.x'
})
export default response

// Shapes replies once they are serialized: a mask picks their fields and an envelope wraps them.
// This file finds the settings of each route, and puts the steps in Fastify's hooks.
import createError from '@fastify/error'
import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import { addOperationHook } from '../../lib/index.js'
import { isThenable } from '../maybe-async.js'
import { checkOptions, REGISTER_OPTIONS } from '../options.js'
import { readClientMask } from './client-mask.js'
import { noteTag, takeOverTag } from './etag.js'
import { isData, noteObject, objectReplies } from './objects.js'
import { documentEnvelope, documentRefusals } from './openapi.js'
import type { EnvelopeOptions, ResponseOptions } from './options.js'
import { failedReplies, maskOf, noteText, reshape } from './reshape.js'
import { registerSettings, type SettingsFor } from './scopes.js'
import { RULES, type Settings } from './settings.js'
import fastifyPlugin from 'fastify-plugin'

export type { EnvelopeOptions, ResponseOptions }

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Overrides the options that fastify-args/response has in this scope. */
    response?: ResponseOptions
  }
}

const NAME = 'fastify-args/response'
const NotFound = createError('FST_ARGS_NOT_FOUND', 'Not Found', 404)

function yieldsNothing(request: FastifyRequest, reply: FastifyReply, payload: unknown): boolean {
  if (payload !== null && payload !== undefined) return false
  const isRead = request.method === 'GET' || request.method === 'HEAD'
  return isRead && reply.statusCode === 200 && !request.is404
}

/** Fastify would take a falsy error for success, and send the reply unmasked. */
function errorOf(thrown: unknown): Error {
  return (thrown as Error | undefined) || new TypeError('The function "allow" threw nothing')
}

/** Whether two requests can get different bodies from one serialized reply. */
function hasViews({ fields, envelope }: Settings): boolean {
  return fields !== undefined || envelope?.wrap !== undefined
}

/** The replies whose text is the handler's or an error handler's, and not that of an early hook. */
const pastEarlyHooks = new WeakSet<FastifyReply>()
const watched = new WeakSet<FastifyReply>()

/** Notes what `onSend` can no longer tell. It lies inside the core's check of a declared reply. */
function watchSend(reply: FastifyReply, settings: Settings): void {
  const notesTag = hasViews(settings)
  const notesText = settings.envelope?.text === true
  if (!(notesTag || notesText) || watched.has(reply)) return
  watched.add(reply)

  const { send } = reply
  function watchedSend(payload?: unknown): FastifyReply {
    if (notesTag) noteTag(reply)
    if (settings.fields?.allow !== undefined) noteObject(reply, payload)
    if (notesText && pastEarlyHooks.has(reply)) noteText(reply, payload)
    return send.call(reply, payload)
  }
  reply.send = watchedSend
}

type SettingsOn = (request: FastifyRequest) => Settings

/** The core masks the items of a stream and the value for `.as()`, which no hook can read. */
function lendToCore(scope: FastifyInstance, settingsOn: SettingsOn): void {
  scope.decorate(Symbol.for('fastify-args.shaping'), {
    isNotFound: (reply: FastifyReply) =>
      settingsOn(reply.request).notFound && yieldsNothing(reply.request, reply, null),
    maskOf(request: FastifyRequest) {
      const { fields } = settingsOn(request)
      return fields && maskOf(request, fields)
    }
  })
}

function addHooks(scope: FastifyInstance, settingsOn: SettingsOn): void {
  scope.addHook('onRequest', (request, reply, done) => {
    watchSend(reply, settingsOn(request))
    done()
  })
  scope.addHook('preValidation', (request, reply, done) => {
    const { fields, envelope } = settingsOn(request)
    if (envelope?.text === true) pastEarlyHooks.add(reply)
    if (fields !== undefined && !request.is404) readClientMask(request, fields.param)
    done()
  })
  scope.addHook('preSerialization', (request, reply, payload, done) => {
    const { fields, notFound } = settingsOn(request)
    // An earlier onRequest hook may have sent it, before the reply was watched.
    if (fields !== undefined && isData(payload)) objectReplies.add(reply)
    // A response schema would turn null into an empty object before onSend.
    if (notFound && yieldsNothing(request, reply, payload)) done(new NotFound())
    else done()
  })
  scope.addHook('onError', (request, reply, _error, done) => {
    failedReplies.add(reply)
    objectReplies.delete(reply)
    // The error may have come before any hook above, and its handler may give a string too.
    pastEarlyHooks.add(reply)
    watchSend(reply, settingsOn(request))
    done()
  })
  scope.addHook('onSend', (request, reply, payload, done) => {
    const settings = settingsOn(request)
    const finish = hasViews(settings) ? takeOverTag(reply, payload) : undefined
    if (settings.notFound && yieldsNothing(request, reply, payload)) return done(new NotFound())
    // At once if it can be: an async handler that sends and returns nothing would else send twice.
    let reshaped
    try {
      reshaped = reshape(payload, reply, settings)
    } catch (thrown) {
      return done(errorOf(thrown))
    }
    const pass = (view: string | undefined): void => done(null, finish?.(view) ?? view)
    if (!isThenable(reshaped)) return pass(reshaped)
    reshaped.then(pass, thrown => done(errorOf(thrown)))
  })
}

// Between these two, another plugin can say what an error looks like.
const BEFORE_OTHERS = -1
const AFTER_OTHERS = 1

function addToOpenApi(scope: FastifyInstance, settingsFor: SettingsFor): void {
  addOperationHook(
    scope,
    (operation, { scope, config, method }) =>
      documentRefusals(operation, method, settingsFor(scope, config.response)),
    BEFORE_OTHERS
  )
  addOperationHook(
    scope,
    (operation, { scope, config }) =>
      documentEnvelope(operation, settingsFor(scope, config.response)),
    AFTER_OTHERS
  )
}

async function register(scope: FastifyInstance, options: ResponseOptions): Promise<void> {
  checkOptions(NAME, options, { ...RULES, ...REGISTER_OPTIONS })
  const settingsFor = registerSettings(NAME, scope, options)
  const settingsOn: SettingsOn = ({ server, routeOptions }) =>
    settingsFor(server, routeOptions.config.response)
  addHooks(scope, settingsOn)
  lendToCore(scope, settingsOn)
  addToOpenApi(scope, settingsFor)
}

/**
 * Shapes the replies of its scope.
 * @example await app.register(response, { notFound: true, fields: { allow: '-**.password' } })
 */
export const response: FastifyPluginAsync<ResponseOptions> = fastifyPlugin(register, {
  name: NAME,
  fastify: '5.x'
})
export default response

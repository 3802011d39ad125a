// What the core lends to the package's own plugins without making it public. They find it under a
// key of the global registry: on the instance, where it is that of the copy of the package which
// was registered, or else on the plugin function. Other versions read it, so it may only grow.
import type { FastifyInstance } from 'fastify'
import { InvalidValue } from '../errors/catalogue.js'
import type { ProblemDefinition } from '../plan/plan.js'
import { dataEncoderOf } from '../plan/problems.js'
import { Refusal } from '../schema/check/check.js'
import type { Surroundings } from '../schema/libraries/compile.js'
import { describeRefusal, Schemas } from '../schema/schemas.js'
import { toSettings } from '../settings.js'
import { chooseLanguage, isLanguageList } from '../sources/language.js'
import { aroundRoute } from '../sources/source.js'
import { cached } from '../util/objects.js'
import { nearest, registrations, type Registration } from './scopes.js'

export const kTools = Symbol.for('fastify-args.tools')

const defaultRegistrations = new WeakMap<FastifyInstance, Registration>()

function defaultRegistration(): Registration {
  const settings = toSettings({})
  return { settings, schemas: new Schemas(settings) }
}

/** A plugin of the package may stand where the core is not registered. Its defaults hold there. */
export function surroundingsOf(scope: FastifyInstance): Surroundings {
  const { schemas, settings } =
    nearest(scope, registrations) ?? cached(defaultRegistrations, scope, defaultRegistration)
  return aroundRoute({ schemas, scope, settings })
}

/** Makes the function from a problem's data to what is sent of it. Both throw for a mistake. */
function dataWriterOf(definition: ProblemDefinition, scope: FastifyInstance) {
  const { encode } = dataEncoderOf(definition, surroundingsOf(scope), 'problem()')
  return (data: unknown): unknown => {
    const written = encode(data)
    if (!(written instanceof Refusal)) return written
    throw new InvalidValue(`problem "${definition.code}"`, describeRefusal(written))
  }
}

export const tools = { chooseLanguage, isLanguageList, dataWriterOf }

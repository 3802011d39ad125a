import type { FastifyRequest } from 'fastify'
import { whenReady, type MaybeAsync } from '../maybe-async.js'
import { jsonSchemaOf } from '../operation.js'
import {
  aBoolean,
  aFunction,
  aName,
  anObject,
  checkOptions,
  refuseOption,
  required,
  rule
} from '../options.js'
import type { MaskError } from './mask-parser.js'
import { parseMask, type Mask } from './mask.js'
import type {
  EnvelopeKeys,
  EnvelopeOptions,
  FieldsOptions,
  ResponseOptions,
  Wrap
} from './options.js'

export interface Envelope {
  keys: EnvelopeKeys
  /** If it is set, the keys are not used. */
  wrap: Wrap | undefined
  schema: EnvelopeOptions['schema'] | undefined
  text: boolean
}

export interface Fields {
  param: string
  allow: ((request: FastifyRequest) => MaybeAsync<Mask>) | undefined
}

/** The options that hold for a route, checked and complete. */
export interface Settings {
  notFound: boolean
  envelope: Envelope | undefined
  fields: Fields | undefined
}

export const NOTHING_SET: Settings = { notFound: false, envelope: undefined, fields: undefined }

const USUAL_ENVELOPE: Envelope = {
  keys: { code: 'code', message: 'message', data: 'data' },
  wrap: undefined,
  schema: undefined,
  text: false
}

const objectOrBoolean = rule(
  'an object, true, or false',
  value => aBoolean.test(value) || anObject.test(value)
)
export const RULES = {
  notFound: aBoolean,
  envelope: objectOrBoolean,
  fields: objectOrBoolean
}
const ENVELOPE_RULES = {
  code: aName,
  message: aName,
  data: aName,
  wrap: aFunction,
  schema: aFunction,
  text: aBoolean
}

function keysOf(owner: string, given: EnvelopeOptions, outer: EnvelopeKeys): EnvelopeKeys {
  const { code = outer.code, message = outer.message, data = outer.data } = given
  if (new Set([code, message, data]).size < 3) {
    refuseOption(owner, 'option "envelope" must give three different names')
  }
  return { code, message, data }
}

/** Calls it once, so that a mistake shows at start-up and not when the document is asked for. */
function trySchema(owner: string, schema: NonNullable<EnvelopeOptions['schema']>): void {
  try {
    jsonSchemaOf(schema({}))
  } catch (error) {
    refuseOption(owner, `option "schema" must give a schema: ${(error as Error).message}`)
  }
}

function envelopeOf(owner: string, given: EnvelopeOptions, outer = USUAL_ENVELOPE): Envelope {
  checkOptions(`${owner} envelope`, given, ENVELOPE_RULES)
  const namesKeys = (given.code ?? given.message ?? given.data) !== undefined
  if (namesKeys && given.wrap !== undefined) {
    refuseOption(owner, 'option "envelope" takes the names of its keys or "wrap", not both')
  }

  // Either form replaces the other, and a schema belongs to its own `wrap`.
  const inherited = namesKeys || given.wrap !== undefined ? USUAL_ENVELOPE : outer
  const { wrap = inherited.wrap, schema = inherited.schema, text = outer.text } = given
  if (schema !== undefined && wrap === undefined) {
    refuseOption(owner, 'option "schema" describes what "wrap" gives, so it needs that option')
  }
  if (given.schema !== undefined) trySchema(owner, given.schema)
  return { keys: keysOf(owner, given, outer.keys), wrap, schema, text }
}

function allowOf(owner: string, allow: NonNullable<FieldsOptions['allow']>): Fields['allow'] {
  if (typeof allow === 'function') {
    return request =>
      whenReady<unknown, Mask>(allow(request), mask => {
        if (typeof mask === 'string') return parseMask(mask)
        throw new TypeError(`${owner}: the function "allow" must give a mask`)
      })
  }
  try {
    const mask = parseMask(allow)
    return () => mask
  } catch (error) {
    return refuseOption(owner, `option "allow" ${(error as MaskError).message}`)
  }
}

function fieldsOf(owner: string, given: FieldsOptions, outer: Fields | undefined): Fields {
  checkOptions(`${owner} fields`, given, {
    param: aName,
    // An allow that is there but undefined is a lookup that missed, and must not show everything.
    allow: required(
      rule(
        'a mask or a function that gives one',
        value => !('allow' in given) || typeof value === 'string' || typeof value === 'function'
      )
    )
  })
  const { param = outer?.param ?? 'fields', allow } = given
  return { param, allow: allow === undefined ? outer?.allow : allowOf(owner, allow) }
}

/** Lays options over the settings of the scope around them. */
export function settingsOf(owner: string, options: ResponseOptions, outer: Settings): Settings {
  function layOver<Options, Setting>(
    given: Options | boolean | undefined,
    around: Setting | undefined,
    combine: (owner: string, given: Options, outer: Setting | undefined) => Setting
  ): Setting | undefined {
    if (given === undefined) return around
    if (given === false) return undefined
    return combine(owner, (given === true ? {} : given) as Options, around)
  }

  return {
    notFound: options.notFound ?? outer.notFound,
    envelope: layOver(options.envelope, outer.envelope, envelopeOf),
    fields: layOver(options.fields, outer.fields, fieldsOf)
  }
}

import type { FastifyRequest } from 'fastify'
import {
  aBoolean,
  aName,
  anObject,
  checkOptions,
  optional,
  orFalse,
  refuseOption,
  type Rule
} from '../options.js'
import { parseMask, type Mask, type MaskError } from './mask.js'

/** The names of the keys of the wrapper. */
export interface EnvelopeKeys {
  code: string
  message: string
  data: string
}

/** The options of a scope, and of a route's `config.response`. `false` turns off what an outer scope turned on. */
export interface ResponseOptions {
  /** Makes a GET that yields `null` or `undefined` a 404. */
  notFound?: boolean
  /** Wraps every JSON reply. A key that is left out keeps its usual name. */
  envelope?: Partial<EnvelopeKeys> | boolean
  /** Lets a client select fields. */
  fields?:
    | {
        /** The query parameter. Default `'fields'`. */
        param?: string
        /** The most that a client may see: a mask, or a function that gives one once the handler has run. */
        allow?: string | ((request: FastifyRequest) => string | Promise<string>)
      }
    | boolean
}

export interface Fields {
  param: string
  allow: ((request: FastifyRequest) => Mask | Promise<Mask>) | undefined
}

export interface Settings {
  notFound: boolean
  envelope: EnvelopeKeys | undefined
  fields: Fields | undefined
}

export const NOTHING_SET: Settings = { notFound: false, envelope: undefined, fields: undefined }

const objectOrBoolean: Rule = optional(
  orFalse(['an object, true', value => value === true || anObject[1](value)])
)
export const RULES = {
  notFound: optional(aBoolean),
  envelope: objectOrBoolean,
  fields: objectOrBoolean
}

function envelopeOf(
  owner: string,
  given: Partial<EnvelopeKeys>,
  outer: EnvelopeKeys | undefined
): EnvelopeKeys {
  checkOptions(`${owner} envelope`, given, {
    code: optional(aName),
    message: optional(aName),
    data: optional(aName)
  })
  const {
    code = outer?.code ?? 'code',
    message = outer?.message ?? 'message',
    data = outer?.data ?? 'data'
  } = given
  if (new Set([code, message, data]).size < 3) {
    refuseOption(owner, 'option "envelope" must give three different names')
  }
  return { code, message, data }
}

function fieldsOf(
  owner: string,
  given: Exclude<ResponseOptions['fields'], boolean | undefined>,
  outer: Fields | undefined
): Fields {
  checkOptions(`${owner} fields`, given, {
    param: optional(aName),
    // An allow that is there but undefined is a lookup that missed, and must not show everything.
    allow: [
      'a mask or a function that gives one',
      value => !('allow' in given) || typeof value === 'string' || typeof value === 'function'
    ]
  })
  const { param = outer?.param ?? 'fields', allow } = given
  if (allow === undefined) return { param, allow: outer?.allow }
  if (typeof allow === 'function') {
    return {
      param,
      async allow(request) {
        const mask: unknown = await allow(request)
        if (typeof mask !== 'string') {
          throw new TypeError(`${owner}: the function "allow" must give a mask`)
        }
        return parseMask(mask)
      }
    }
  }
  try {
    const mask = parseMask(allow)
    return { param, allow: () => mask }
  } catch (error) {
    return refuseOption(owner, `option "allow" ${(error as MaskError).message}`)
  }
}

/** Lays options over the settings of the scope around them. */
export function settingsOf(
  owner: string,
  { notFound, envelope, fields }: ResponseOptions,
  outer: Settings
): Settings {
  return {
    notFound: notFound ?? outer.notFound,
    envelope:
      envelope === undefined
        ? outer.envelope
        : envelope === false
          ? undefined
          : envelopeOf(owner, envelope === true ? {} : envelope, outer.envelope),
    fields:
      fields === undefined
        ? outer.fields
        : fields === false
          ? undefined
          : fieldsOf(owner, fields === true ? {} : fields, outer.fields)
  }
}

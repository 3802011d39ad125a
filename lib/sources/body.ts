import type { FastifyInstance, FastifyRequest } from 'fastify'
import { NoBody, UnsupportedDependency } from '../errors/catalogue.js'
import { aBoolean, mediaTypes as mediaTypeList } from '../errors/options.js'
import { Refusal, refuse } from '../schema/check/check.js'
import { takesText } from '../schema/model/variants.js'
import { refuseDepth, type CompiledSchema } from '../schema/schemas.js'
import { textReader } from '../text/read/compile.js'
import { cutKey } from '../text/wire/keys.js'
import { jsonParserOf } from '../util/json-parser.js'
import { JSON_TYPE, matchesMediaType, PLAIN_TEXT } from '../util/media-types.js'
import { cached, getOwn, isObject, type Dictionary } from '../util/objects.js'
import { isDeeperThan } from '../util/plain-data.js'
import {
  bindingOf,
  declared,
  READ_ONLY_OPTION,
  type Binding,
  type Declared
} from './shared/declared.js'
import { bindingWithoutDefaults, DEFAULTS_OPTION, isMergePatch } from './shared/defaults.js'
import { rulesOf } from './shared/text.js'
import type { Incoming, Reader, Site, Source } from './source.js'

const OPTIONS = { types: mediaTypeList, coerce: aBoolean, ...DEFAULTS_OPTION, ...READ_ONLY_OPTION }
const NOT_IN_AN_OBJECT = refuse('type', 'must be a field of an object')

/** The keys that lead to a field: `items[0].name` gives `items`, `0` and `name`. */
export function fieldPath(name: string): string[] {
  const path: string[] = []
  let rest = `.${name}`
  while (rest !== '') {
    const [key, below] = cutKey(rest)
    path.push(key)
    rest = below
  }
  return path
}

function fieldPicker(name: string): (body: unknown) => unknown {
  const path = fieldPath(name)
  return body => {
    if (isObject(body) && Object.hasOwn(body, name)) return body[name]
    let value = body
    for (const key of path) {
      if (value === undefined || value === null) return undefined
      if (!isObject(value) && !(Array.isArray(value) && /^\d+$/.test(key))) return NOT_IN_AN_OBJECT
      value = getOwn(value as Dictionary, key)
    }
    return value
  }
}

/** Makes the function that reads the strings of a value by the text rules. */
function coercer(schema: CompiledSchema, site: Site): (value: unknown) => unknown {
  const dialect = { keepsEmpty: true, commas: 'none', isForm: false } as const
  const rules = rulesOf({ in: 'body', dialect }, { schema, options: {} }, site)
  const text = textReader(schema.node, rules)
  const { jsonDepth } = rules.limits
  return value => {
    if (value === undefined || value instanceof Refusal) return value
    if (isDeeperThan(jsonDepth, value)) return refuseDepth(jsonDepth)
    return text.readOne(value)
  }
}

const parsedTexts = new WeakMap<FastifyRequest, unknown>()

/** Parses JSON that is labelled text/plain, as `sendBeacon` sends it. Other text stays text. */
function jsonOrText(request: FastifyRequest, text: string, scope: FastifyInstance): unknown {
  return cached(parsedTexts, request, () => {
    const parse = jsonParserOf(scope)
    let value: unknown
    parse(request, text, (error, parsed) => {
      value = error ? text : parsed
    })
    if (value !== undefined) return value
    throw new UnsupportedDependency('fastify', 'its JSON parser does not call back at once')
  })
}

interface BodyOptions {
  types?: string[]
  coerce?: boolean
  defaults?: boolean
}

export function bodyReader({ name, schema, options }: Declared<BodyOptions>, site: Site): Reader {
  const { types = [], defaults = true } = options
  const { hasBody, scope } = site.route
  if (!hasBody) throw new NoBody(site.where)

  const mediaTypes = [JSON_TYPE].concat(types.map(type => type.toLowerCase()))
  const pick = name === undefined ? undefined : fieldPicker(name)
  const coerce = options.coerce === true ? coercer(schema, site) : undefined
  const parsesText =
    matchesMediaType(mediaTypes, PLAIN_TEXT) && (name !== undefined || !takesText(schema.node))

  function readUnchecked({ request, body: received }: Incoming): unknown {
    let value = request.body
    if (received !== undefined) {
      const { mediaType, unreadable } = received
      if (!matchesMediaType(mediaTypes, mediaType)) return undefined
      if (unreadable !== undefined) return unreadable
      if (parsesText && mediaType === PLAIN_TEXT && typeof value === 'string') {
        value = jsonOrText(request, value, scope)
      }
    }
    if (pick !== undefined) value = pick(value)
    return coerce === undefined ? value : coerce(value)
  }

  const place = { in: 'body', name: name ?? '' } as const
  const usual = (defaults ? bindingOf : bindingWithoutDefaults)(place, schema)
  // Few routes are ever sent a merge patch.
  let forPatch: Binding | undefined
  const bindingFor = (incoming: Incoming | undefined): Binding =>
    incoming !== undefined && isMergePatch(incoming)
      ? (forPatch ??= bindingWithoutDefaults(place, schema))
      : usual

  const { optional, faultOf } = usual
  return {
    place,
    optional,
    faultOf,
    inputs: [
      { required: !optional, schema: schema.node, ...place, ...(!defaults && { defaults }) }
    ],
    body: { raw: false, mediaTypes },
    readUnchecked,
    read: incoming => bindingFor(incoming).bind(readUnchecked(incoming)),
    absent: incoming => bindingFor(incoming).absent()
  }
}

export const body: Source = (parameters, site) =>
  bodyReader(declared(parameters, site, OPTIONS, true), site)

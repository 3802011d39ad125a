// A library's JSON Schema only describes: the library enforces. So whatever `schema/` would refuse
// or misjudge in it is left out here, and nothing is weakened by that.
import { isObject, toList, type Dictionary } from '../../util/objects.js'
import { SchemaMistake } from '../model/mistake.js'
import type { StandardSchema } from './library.js'
import { TRIED_UP_TO } from './patterns.js'

const words = (text: string): Set<string> => new Set(text.split(/\s+/))

const ANNOTATIONS = words(`title description default example examples deprecated readOnly writeOnly
  externalDocs xml contentEncoding contentMediaType discriminator`)
const RULES = words(`$ref $id type nullable required enum const minimum maximum exclusiveMinimum
  exclusiveMaximum multipleOf minLength maxLength minItems maxItems minProperties maxProperties`)
const HOLDS_SCHEMAS = words(`items additionalItems additionalProperties propertyNames contains
  allOf anyOf oneOf not if then else`)
const HOLDS_PARTS = words('allOf anyOf oneOf')
const HOLDS_NAMED_SCHEMAS = words('properties patternProperties definitions $defs')
const KNOWN_FORMATS = words(`date time date-time duration uri uri-reference email hostname ipv4 ipv6
  uuid regex byte int32 int64 float double password`)

/** What the libraries call a definition that has no name. */
const GENERATED_NAME = /^(?:__schema|intersection|union|morph|type)?\d+$/

/** Asks a library for the JSON Schema of its input. */
export function inputSchemaOf(schema: StandardSchema, libraryOptions?: Dictionary): Dictionary {
  try {
    return schema['~standard'].jsonSchema!.input({ target: 'draft-07', libraryOptions })
  } catch (error) {
    if (error instanceof SchemaMistake) throw error
    const { vendor } = schema['~standard']
    throw new SchemaMistake(
      `${vendor} cannot give its JSON Schema (${(error as Error).message}). ` +
        'Describe what is sent, with one library alone, and transform it from there'
    )
  }
}

function compiles(pattern: unknown, flags = 'u'): boolean {
  try {
    return typeof pattern === 'string' && RegExp(pattern, flags) !== undefined
  } catch {
    return false
  }
}

/** Whether a pattern means something else without its flags, which JSON Schema cannot hold. */
export function needsFlags(pattern: unknown): pattern is RegExp {
  return pattern instanceof RegExp && /[ims]/.test(pattern.flags)
}

/** What can stand for a pattern that is left out: enough for a blank to count as absent. */
export function inPlaceOf(pattern: RegExp, { minLength }: Dictionary): Dictionary {
  const takesBlank = ''.search(pattern) === 0
  return { pattern: undefined, minLength: takesBlank ? minLength : minLength || 1 }
}

/** Dates and bigints as a client would send them. */
function asJson(value: unknown): unknown {
  const text = JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item))
  return text === undefined ? undefined : JSON.parse(text)
}

/** An anchor gives an identity and, unlike any other `$id`, leaves the meaning of `#` alone. */
function anchor(name: string): string {
  return `#${encodeURIComponent(name)}`
}

function usableByName(keyword: string, schemas: Dictionary): Dictionary {
  const isDefinition = keyword === 'definitions' || keyword === '$defs'
  const entries = Object.entries(schemas)
    .filter(([name]) => keyword !== 'patternProperties' || compiles(name))
    .map(([name, schema]) => {
      const isNamed = isDefinition && isObject(schema) && !GENERATED_NAME.test(name)
      return [name, usable(isNamed ? { id: name, ...schema } : schema)]
    })
  return Object.fromEntries(entries)
}

function usableValue(keyword: string, value: unknown, longest: number): unknown {
  if (value === undefined || keyword === TRIED_UP_TO) return undefined
  if (ANNOTATIONS.has(keyword) || keyword.startsWith('x-')) return asJson(value)
  if (HOLDS_SCHEMAS.has(keyword)) {
    if (!Array.isArray(value)) return usable(value)
    const inherited = HOLDS_PARTS.has(keyword) ? longest : Infinity
    return value.length === 0 ? undefined : value.map(each => usable(each, inherited))
  }
  if (HOLDS_NAMED_SCHEMAS.has(keyword)) return usableByName(keyword, value as Dictionary)
  if (keyword === 'pattern') return compiles(value) ? value : undefined
  if (keyword === 'format') return KNOWN_FORMATS.has(value as string) ? value : undefined
  const isJsonRule = RULES.has(keyword) && typeof value !== 'bigint'
  return isJsonRule ? value : undefined
}

/** @param inherited The longest text that the schemas around this one let a pattern see. */
function usable(schema: unknown, inherited = Infinity): unknown {
  if (!isObject(schema)) return schema
  const limits = [schema.maxLength, schema[TRIED_UP_TO]].filter(each => typeof each === 'number')
  const longest = Math.min(inherited, ...limits)
  const kept: Dictionary = typeof schema.id === 'string' ? { $id: anchor(schema.id) } : {}
  const isDateOrBigint = schema.type === 'Date' || schema.type === 'bigint'
  for (const [keyword, written] of Object.entries(schema)) {
    if (isDateOrBigint && keyword !== 'type' && RULES.has(keyword)) continue
    const value = usableValue(keyword, written, longest)
    if (value !== undefined) kept[keyword] = value
  }
  if (kept.pattern !== undefined && longest < Infinity) kept[TRIED_UP_TO] = longest
  if (kept.pattern === undefined && compiles(schema.pattern, '')) {
    Object.assign(kept, inPlaceOf(RegExp(schema.pattern as string), kept))
  }
  // The keys of a pattern that is left out must still reach the library.
  if (!Object.keys(schema.patternProperties ?? {}).every(key => compiles(key))) {
    kept.additionalProperties = true
  }
  // Zod folds a union of bare types into one list, where only JSON's own types may stand.
  if (Array.isArray(kept.type) && kept.anyOf === undefined) {
    kept.anyOf = toList(kept.type).map(type => ({ type }))
    delete kept.type
  }
  return kept
}

/** The part of a library's JSON Schema that `schema/` can read. */
export function usableDocument(document: Dictionary): unknown {
  const { definitions, $defs, ...root } = document
  if (typeof root.id !== 'string') return usable(document)
  // A root with a name becomes a definition like any other, so that `#` still leads to it.
  const named = { ...(definitions as Dictionary), [root.id]: root }
  return usable({ $ref: anchor(root.id), definitions: named, $defs })
}

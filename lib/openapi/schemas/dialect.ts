import { isPlainObject, toList, type Dictionary } from '../../util/objects.js'
import { isEmpty, without, withoutUndefined } from '../json.js'
import type { Version } from '../types.js'
import { anyOf, extend } from './combine.js'
import { mapSubschemas } from './subschemas.js'

// Schemas are written as JSON Schema, which OpenAPI 3.1 takes. Older versions have dialects of
// their own. A schema that is in its dialect already comes through unchanged.

export const ONLY_IN_2020 = [
  '$anchor',
  '$dynamicAnchor',
  'contentSchema',
  'prefixItems',
  'unevaluatedItems',
  'minContains',
  'maxContains',
  'dependentRequired',
  'dependentSchemas'
]
const NOT_IN_30 = [
  ...ONLY_IN_2020,
  '$schema',
  '$comment',
  'contentMediaType',
  'additionalItems',
  'contains',
  'patternProperties',
  'unevaluatedProperties',
  'propertyNames',
  'dependencies',
  'if',
  'then',
  'else'
]
/** Swagger 2.0 has no unions, and says nothing of such a value. */
const NOT_IN_20 = ['anyOf', 'oneOf', 'not', 'nullable', 'deprecated', 'writeOnly', 'discriminator']

const BOUNDS = [
  ['exclusiveMinimum', 'minimum', Math.max],
  ['exclusiveMaximum', 'maximum', Math.min]
] as const

/** The patterns by which TypeBox writes a record. */
const EVERY_KEY = ['^(.*)$', '^.*$']

export function versionOf({ openapi }: Dictionary): Version {
  if (openapi === undefined) return '2.0'
  return String(openapi).startsWith('3.0') ? '3.0' : '3.1'
}

function withNullAsType(schema: Dictionary): Dictionary {
  if (!('nullable' in schema)) return schema
  const { nullable, ...rest } = schema
  if (nullable !== true || rest.type === undefined) return rest
  return { ...rest, type: [...new Set([...toList(rest.type), 'null'])] }
}

function withOneType({ type, ...rest }: Dictionary, version: Version): Dictionary {
  if (type === undefined) return rest
  const types = toList(type).filter(name => name !== 'null')
  const nullable = version === '3.0' && toList(type).includes('null') ? true : undefined
  const typed = (name: unknown): Dictionary =>
    withoutUndefined({ type: name, nullable, items: name === 'array' ? {} : undefined })

  // OpenAPI 3.0 can say null only of a type.
  if (types.length === 0) {
    if (nullable === undefined) return rest
    const listsNull = toList<unknown>(rest.enum ?? [null]).includes(null)
    return listsNull ? { ...rest, ...typed('object'), enum: [null] } : { not: {} }
  }
  if (types.length === 1) return { ...typed(types[0]), ...rest }
  return version === '2.0' ? rest : extend(anyOf(types.map(typed)), rest)
}

function withBoundsAsFlags(schema: Dictionary): Dictionary {
  const result = { ...schema }
  for (const [exclusive, inclusive, tighter] of BOUNDS) {
    const bound = schema[exclusive]
    if (typeof bound !== 'number') continue
    result[inclusive] = tighter(bound, Number(schema[inclusive] ?? bound))
    if (result[inclusive] === bound) result[exclusive] = true
    else delete result[exclusive]
  }
  return result
}

function isNothing(schema: unknown): boolean {
  if (!isPlainObject(schema)) return schema === false
  return isPlainObject(schema.not) && isEmpty(schema.not)
}

/** Takes what any of the schemas does. One that is absent takes everything. */
function eitherOf(schemas: unknown[]): Dictionary {
  const possible = schemas.filter(schema => !isNothing(schema))
  const areRules = possible.every(schema => isPlainObject(schema) && !isEmpty(schema))
  return areRules ? anyOf(possible as Dictionary[]) : {}
}

/** A tuple becomes the nearest thing: any of its schemas, at any place. */
function withLooseTuple(schema: Dictionary): Dictionary {
  const { prefixItems, items, additionalItems, maxItems } = schema
  const [tuple, rest] = Array.isArray(items) ? [items, additionalItems] : [prefixItems, items]
  if (!Array.isArray(tuple)) return schema
  const hasRest = !(Number(maxItems) <= tuple.length)
  return { ...schema, items: eitherOf(hasRest ? [...tuple, rest] : tuple) }
}

/** So do the patterns of keys, together with the schema of the keys that match none. */
function withLoosePatterns(schema: Dictionary): Dictionary {
  const { patternProperties, additionalProperties } = schema
  if (!isPlainObject(patternProperties)) return schema
  const schemas = Object.values(patternProperties)
  const hasRest = !Object.keys(patternProperties).some(source => EVERY_KEY.includes(source))
  return {
    ...schema,
    additionalProperties: eitherOf(hasRest ? [...schemas, additionalProperties] : schemas)
  }
}

function withOlderKeywords(schema: Dictionary): Dictionary {
  const { const: only, examples, contentEncoding, ...result } = schema
  if (only !== undefined) result.enum = [only]
  if (Array.isArray(examples) && examples.length > 0) result.example ??= examples[0]
  if (contentEncoding === 'base64') result.format ??= 'byte'
  if (contentEncoding === 'binary') result.format ??= 'binary'
  return without(result, ...NOT_IN_30)
}

/** @param keeps Says of a schema that it is to stay as it is. */
export function inDialect(
  schema: Dictionary,
  version: Version,
  keeps?: (schema: Dictionary) => boolean
): Dictionary {
  if (keeps?.(schema) === true) return schema
  const inside = (each: Dictionary): Dictionary =>
    mapSubschemas(each, child => inDialect(child, version, keeps))
  if (version === '3.1') return withNullAsType(inside(schema))

  const older = withOlderKeywords(withBoundsAsFlags(withLoosePatterns(withLooseTuple(schema))))
  const converted = withOneType(inside(older), version)
  return version === '3.0' ? converted : without(converted, ...NOT_IN_20)
}

import { isPlainObject, toList, type Dictionary } from '../util/objects.js'
import { anyOf, extend } from './combine.js'
import { without, withoutUndefined } from './json.js'
import { mapSubschemas } from './subschemas.js'
import type { Version } from './types.js'

// Schemas are written as JSON Schema, which OpenAPI 3.1 takes. Older versions have dialects of
// their own. A schema that is in its dialect already comes through unchanged.

const NOT_IN_30 = [
  '$schema',
  '$comment',
  'contentMediaType',
  'prefixItems',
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

const BOUNDS = { exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' }

export function versionOf({ openapi }: Dictionary): Version {
  if (openapi === undefined) return '2.0'
  return String(openapi).startsWith('3.0') ? '3.0' : '3.1'
}

function withNullAsType(schema: Dictionary): Dictionary {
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
  if (types.length === 0) return nullable ? { ...rest, ...typed('object'), enum: [null] } : rest
  if (types.length === 1) return { ...typed(types[0]), ...rest }
  return version === '2.0' ? rest : extend(anyOf(types.map(typed)), rest)
}

function withBoundsAsFlags(schema: Dictionary): Dictionary {
  const result = { ...schema }
  for (const [exclusive, inclusive] of Object.entries(BOUNDS)) {
    if (typeof schema[exclusive] !== 'number') continue
    result[inclusive] = schema[exclusive]
    result[exclusive] = true
  }
  return result
}

function isNothing(schema: unknown): boolean {
  return isPlainObject(schema) && isPlainObject(schema.not) && Object.keys(schema.not).length === 0
}

/** Tuples and patterns become the nearest thing: any of their schemas, at any place. */
function withLooseContainers(schema: Dictionary): Dictionary {
  const { prefixItems = [], items = [], patternProperties = {} } = schema
  const itemSchemas = [prefixItems, items]
    .flat()
    .filter(item => isPlainObject(item) && !isNothing(item)) as Dictionary[]
  const valueSchemas = Object.values(patternProperties as Dictionary<Dictionary>)
  const result = { ...schema }
  if ('items' in schema || 'prefixItems' in schema) result.items = anyOf(itemSchemas)
  if (valueSchemas.length > 0) result.additionalProperties = anyOf(valueSchemas)
  return result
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

  const older = withOlderKeywords(withBoundsAsFlags(withLooseContainers(schema)))
  const converted = withOneType(inside(older), version)
  return version === '3.0' ? converted : without(converted, ...NOT_IN_20)
}

import type { Ajv } from 'ajv'
import { getOwn, isObject, type Dictionary } from '../util/objects.js'
import { SchemaMistake } from './mistake.js'
import type { ValueType } from './node.js'

/** Keywords that describe a value. They go into the OpenAPI document as they are. */
export const ANNOTATIONS = new Set([
  'title', 'description', 'default', 'example', 'examples', 'deprecated', 'readOnly', 'writeOnly', 'externalDocs', 'xml',
  'contentEncoding', 'contentMediaType'
])

const INERT = new Set(['$id', '$schema', '$comment', '$defs', 'definitions', 'discriminator', 'errorMessage', 'type', 'nullable'])

/** Keywords that lead to other schemas, or that depend on those which do. */
export const STRUCTURE = new Set([
  '$ref', 'properties', 'required', 'patternProperties', 'additionalProperties', 'unevaluatedProperties', 'propertyNames', 'dependencies',
  'items', 'additionalItems', 'contains', 'allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'
])

const BOUNDS = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']

/** The TypeBox types that JSON Schema lacks, with the keywords of each. */
const EXTENDED_TYPES: Dictionary<string[]> = {
  Date: BOUNDS.map(bound => `${bound}Timestamp`),
  bigint: BOUNDS,
  RegExp: ['source', 'flags', 'minLength', 'maxLength'],
  undefined: [],
  void: []
}
const JSON_TYPES = ['null', 'boolean', 'integer', 'number', 'string', 'array', 'object']

export function typesOf ({ type, nullable }: Dictionary): ValueType[] | undefined {
  if (type === undefined) return undefined
  if (type === 'undefined' || type === 'void') return []
  const types = [type === 'RegExp' ? 'string' : type].flat() as ValueType[]
  if (type !== 'Date' && type !== 'bigint' && (types.length === 0 || !types.every(name => JSON_TYPES.includes(name)))) {
    throw new SchemaMistake(`a request cannot carry the type ${JSON.stringify(type)}. Use one of ${JSON_TYPES.join(', ')}, Date and bigint`)
  }
  return nullable === true && !types.includes('null') ? [...types, 'null'] : types
}

/** Picks the keywords that judge the value itself, and refuses the unknown ones. */
export function rulesOf (schema: Dictionary, ajv: Ajv): Dictionary {
  const extended = typeof schema.type === 'string' ? getOwn(EXTENDED_TYPES, schema.type) : undefined
  const rules: Dictionary = {}
  for (const [keyword, value] of Object.entries(schema)) {
    if (value === undefined || STRUCTURE.has(keyword) || ANNOTATIONS.has(keyword) || INERT.has(keyword)) continue
    const known = extended?.includes(keyword) ?? (Object.hasOwn(ajv.RULES.keywords, keyword) && !keyword.startsWith('$'))
    if (known) rules[keyword] = value
    else if (!keyword.startsWith('x-')) {
      throw new SchemaMistake(`unknown keyword "${keyword}". Options go after the schema, and keywords of your own go in the plugin's ajv option`)
    }
  }
  return rules
}

/** Checks the form of the structural keywords; Ajv's meta-schema checks the rules. */
export function checkStructure (schema: Dictionary): void {
  const expect = (keywords: string[], expected: string, test: (value: unknown) => boolean): void => {
    const broken = keywords.find(keyword => schema[keyword] !== undefined && !test(schema[keyword]))
    if (broken !== undefined) throw new SchemaMistake(`"${broken}" must be ${expected}`)
  }
  expect(['$ref', '$id'], 'a string', value => typeof value === 'string')
  expect(['properties', 'patternProperties', 'dependencies'], 'an object', isObject)
  expect(['allOf', 'anyOf', 'oneOf'], 'a list of schemas', value => Array.isArray(value) && value.length > 0)
  expect(['required'], 'a list of names; an argument is made optional with .optional()', value => (
    Array.isArray(value) && value.every(name => typeof name === 'string')
  ))
  expect(['errorMessage'], 'a string, or strings by keyword', value => (
    typeof value === 'string' || (isObject(value) && Object.values(value).every(text => typeof text === 'string'))
  ))
}

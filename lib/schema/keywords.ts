import type { Ajv } from 'ajv'
import { getOwn, isObject, toList, type Dictionary } from '../util/objects.js'
import { SchemaMistake } from './mistake.js'
import type { ValueType } from './node.js'

/** Keywords that describe a value. They go into the OpenAPI document as they are. */
export const ANNOTATIONS = new Set([
  'title',
  'description',
  'default',
  'example',
  'examples',
  'deprecated',
  'readOnly',
  'writeOnly',
  'externalDocs',
  'xml',
  'contentEncoding',
  'contentMediaType'
])

const INERT = new Set([
  '$id',
  '$schema',
  '$comment',
  '$defs',
  'definitions',
  'discriminator',
  'errorMessage',
  'type',
  'nullable'
])

/** Keywords that lead to other schemas, or that depend on those which do. */
export const STRUCTURE = new Set([
  '$ref',
  'properties',
  'required',
  'patternProperties',
  'additionalProperties',
  'unevaluatedProperties',
  'propertyNames',
  'dependencies',
  'items',
  'additionalItems',
  'contains',
  'allOf',
  'anyOf',
  'oneOf',
  'not',
  'if',
  'then',
  'else'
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

export function typesOf({ type, nullable }: Dictionary): ValueType[] | undefined {
  if (type === undefined) return undefined
  if (type === 'undefined' || type === 'void') return []
  const types = toList(type === 'RegExp' ? 'string' : type) as ValueType[]
  if (
    type !== 'Date' &&
    type !== 'bigint' &&
    (types.length === 0 || !types.every(name => JSON_TYPES.includes(name)))
  ) {
    throw new SchemaMistake(
      `a request cannot carry the type ${JSON.stringify(type)}. Use one of ${JSON_TYPES.join(', ')}, Date and bigint`
    )
  }
  return nullable === true && !types.includes('null') ? [...types, 'null'] : types
}

/** Picks the keywords that judge the value itself, and refuses the unknown ones. */
export function rulesOf(schema: Dictionary, ajv: Ajv): Dictionary {
  const extended = typeof schema.type === 'string' ? getOwn(EXTENDED_TYPES, schema.type) : undefined
  const rules: Dictionary = {}
  for (const keyword of Object.keys(schema)) {
    const value = schema[keyword]
    if (
      value === undefined ||
      STRUCTURE.has(keyword) ||
      ANNOTATIONS.has(keyword) ||
      INERT.has(keyword) ||
      keyword.startsWith('~')
    ) {
      continue
    }
    const known =
      extended?.includes(keyword) ??
      (Object.hasOwn(ajv.RULES.keywords, keyword) && !keyword.startsWith('$'))
    if (known) rules[keyword] = value
    else if (!keyword.startsWith('x-')) {
      throw new SchemaMistake(
        `unknown keyword "${keyword}". Options go after the schema, and keywords of your own go in the plugin's ajv option`
      )
    }
  }
  return rules
}

type Form = [expected: string, test: (value: unknown) => boolean]

const isString = (value: unknown): boolean => typeof value === 'string'
const A_STRING: Form = ['a string', isString]
const AN_OBJECT: Form = ['an object', isObject]
const SCHEMAS: Form = ['a list of schemas', value => Array.isArray(value) && value.length > 0]

/** The form of each keyword that Ajv's meta-schema does not get to see. */
const FORMS = new Map<string, Form>([
  ['$ref', A_STRING],
  ['$id', A_STRING],
  ['properties', AN_OBJECT],
  ['patternProperties', AN_OBJECT],
  ['dependencies', AN_OBJECT],
  ['allOf', SCHEMAS],
  ['anyOf', SCHEMAS],
  ['oneOf', SCHEMAS],
  [
    'required',
    [
      'a list of names; an argument is made optional with .optional()',
      value => Array.isArray(value) && value.every(isString)
    ]
  ],
  [
    'errorMessage',
    [
      'a string, or strings by keyword',
      value => isString(value) || (isObject(value) && Object.values(value).every(isString))
    ]
  ]
])

export function checkStructure(schema: Dictionary): void {
  for (const keyword of Object.keys(schema)) {
    const form = FORMS.get(keyword)
    if (form !== undefined && schema[keyword] !== undefined && !form[1](schema[keyword])) {
      throw new SchemaMistake(`"${keyword}" must be ${form[0]}`)
    }
  }
}

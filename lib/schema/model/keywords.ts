import { getOwn, isObject, toList, type Dictionary } from '../../util/objects.js'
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

/** Keywords whose value is a schema, or a list of them. */
export const HOLDS_SCHEMAS = [
  'additionalItems',
  'additionalProperties',
  'unevaluatedProperties',
  'items',
  'contains',
  'propertyNames',
  'allOf',
  'anyOf',
  'oneOf',
  'not',
  'if',
  'then',
  'else'
]

const HOLDS_SCHEMAS_BY_PROPERTY = ['properties', 'patternProperties', 'dependencies']

/** Keywords whose value has a schema under each key. */
export const HOLDS_NAMED_SCHEMAS = [...HOLDS_SCHEMAS_BY_PROPERTY, 'definitions', '$defs']

/** Keywords that lead to other schemas, or that depend on those which do. */
export const STRUCTURE = new Set([
  '$ref',
  'required',
  ...HOLDS_SCHEMAS_BY_PROPERTY,
  ...HOLDS_SCHEMAS
])

const BOUNDS = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']

/** The TypeBox types that JSON Schema lacks, with the keywords of each. */
const EXTENDED_TYPES: Dictionary<string[]> = {
  Date: BOUNDS.map(bound => `${bound}Timestamp`),
  bigint: [...BOUNDS, 'const'],
  RegExp: ['source', 'flags', 'minLength', 'maxLength'],
  undefined: [],
  void: []
}
const JSON_TYPES = ['null', 'boolean', 'integer', 'number', 'string', 'array', 'object']

const USE_ALL_OF = 'Combine the schemas with allOf, or spread them into one object'

/** What to write in place of a keyword that Fastify or one of Ajv's plugins takes. */
const MENDS = new Map([
  [
    'content',
    'Give each media type its own argument, as in ' +
      'arg.firstOf(arg.body(schema), arg.form(schema)), or list them in arg.body(schema, { types })'
  ],
  ['$async', 'Move the async rule into .check(), which awaits'],
  ['$merge', USE_ALL_OF],
  ['$patch', USE_ALL_OF]
])

export function typesOf({ type, nullable }: Dictionary): ValueType[] | undefined {
  if (type === undefined) return undefined
  if (type === 'undefined' || type === 'void') return []
  const types = toList(type === 'RegExp' ? 'string' : type) as ValueType[]
  const isJson = types.length > 0 && types.every(name => JSON_TYPES.includes(name))
  if (!isJson && type !== 'Date' && type !== 'bigint') {
    throw new SchemaMistake(
      `a request cannot carry the type ${JSON.stringify(type)}. ` +
        `Use one of ${JSON_TYPES.join(', ')}, Date and bigint`
    )
  }
  return nullable === true && !types.includes('null') ? [...types, 'null'] : types
}

function isAnnotation(keyword: string): boolean {
  return ANNOTATIONS.has(keyword) || keyword.startsWith('x-')
}

function isNoRule(keyword: string, value: unknown): boolean {
  const isTypeBoxMark = keyword.startsWith('~')
  const isUnset = value === undefined || (keyword === '$async' && value === false)
  return isUnset || isTypeBoxMark || STRUCTURE.has(keyword) || INERT.has(keyword)
}

function refuseKeyword(keyword: string): never {
  const mend = MENDS.get(keyword)
  if (mend !== undefined) throw new SchemaMistake(`"${keyword}" is not supported. ${mend}`)
  throw new SchemaMistake(
    `unknown keyword "${keyword}". Options go after the schema, ` +
      "and keywords of your own go in the plugin's ajv option"
  )
}

interface Known {
  knows(keyword: string): boolean
  judgesValues(keyword: string): boolean
}

/** Picks the keywords that judge the value itself, and refuses the unknown ones. */
export function rulesOf(schema: Dictionary, vocabulary: Known): Dictionary {
  const extended = typeof schema.type === 'string' ? getOwn(EXTENDED_TYPES, schema.type) : undefined
  const rules: Dictionary = {}
  for (const [keyword, value] of Object.entries(schema)) {
    if (isNoRule(keyword, value)) continue
    if (isAnnotation(keyword)) {
      // An app may give one a meaning, to enforce `readOnly` for instance.
      if (extended === undefined && vocabulary.judgesValues(keyword)) rules[keyword] = value
    } else if (extended?.includes(keyword) ?? vocabulary.knows(keyword)) rules[keyword] = value
    else refuseKeyword(keyword)
  }
  return rules
}

type Form = [expected: string, test: (value: unknown) => boolean]

const isString = (value: unknown): boolean => typeof value === 'string'
const isMessages = (value: unknown): boolean =>
  isString(value) || (Object(value) === value && Object.values(value as object).every(isString))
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
      'a string, or strings by keyword and then by property',
      value => isString(value) || (isObject(value) && Object.values(value).every(isMessages))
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

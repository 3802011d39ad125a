// The keywords of JSON Schema, from draft 7 to 2020-12, and what each is for.
import { getOwn, isObject, mapValues, toList, type Dictionary } from '../../util/objects.js'
import { SchemaMistake } from './mistake.js'
import type { ValueType } from './node.js'

type Form = [expected: string, test: (value: unknown) => boolean]

interface Keyword {
  /**
   * - An `annotation` describes a value, and is published as it is.
   * - A `rule` judges the value itself, and is Ajv's to judge.
   * - `structure` leads to other schemas, or depends on a keyword that does.
   * - An `inert` keyword is none of those.
   */
  role: 'annotation' | 'rule' | 'structure' | 'inert'
  /** `schemas` is one schema or a list of them, and `namedSchemas` has one under each key. */
  holds?: 'schemas' | 'namedSchemas'
  /** What its value must be, where Ajv's meta-schema does not get to see that. */
  form?: Form
  /** A `limit` on the size of a value comes before the `costly` rules, and shields them. */
  cost?: 'limit' | 'costly'
}

const isString = (value: unknown): boolean => typeof value === 'string'
const isNames = (value: unknown): boolean => Array.isArray(value) && value.every(isString)
const isMessages = (value: unknown): boolean =>
  isString(value) || (Object(value) === value && Object.values(value as object).every(isString))

const A_STRING: Form = ['a string', isString]
const A_COUNT: Form = ['a count', value => Number.isInteger(value) && (value as number) >= 0]
const A_LIST: Form = ['a list of schemas', Array.isArray]
const SOME_SCHEMAS: Form = ['a list of schemas', value => Array.isArray(value) && value.length > 0]
const NAMES: Form = ['a list of names; an argument is made optional with .optional()', isNames]
const NAMES_BY_KEY: Form = [
  'lists of names, by property',
  value => isObject(value) && Object.values(value).every(isNames)
]
const MESSAGES: Form = [
  'a string, or strings by keyword and then by property',
  value => isString(value) || (isObject(value) && Object.values(value).every(isMessages))
]

function rows(names: string, keyword: Keyword): Array<[string, Keyword]> {
  return names.split(' ').map(name => [name, keyword])
}

const KEYWORDS: ReadonlyMap<string, Keyword> = new Map([
  ...rows('title description default example examples deprecated', { role: 'annotation' }),
  ...rows('readOnly writeOnly externalDocs xml', { role: 'annotation' }),
  ...rows('contentEncoding contentMediaType contentSchema', { role: 'annotation' }),

  ...rows('const enum minLength minItems minProperties', { role: 'rule' }),
  ...rows('minimum maximum exclusiveMinimum exclusiveMaximum multipleOf', { role: 'rule' }),
  ...rows('maxLength maxItems maxProperties', { role: 'rule', cost: 'limit' }),
  ...rows('pattern format uniqueItems', { role: 'rule', cost: 'costly' }),

  ...rows('$ref', { role: 'structure', form: A_STRING }),
  ...rows('required', { role: 'structure', form: NAMES }),
  ...rows('dependentRequired', { role: 'structure', form: NAMES_BY_KEY }),
  ...rows('minContains maxContains', { role: 'structure', form: A_COUNT }),
  ...rows('additionalProperties unevaluatedProperties propertyNames', {
    role: 'structure',
    holds: 'schemas'
  }),
  ...rows('items additionalItems unevaluatedItems contains not if then else', {
    role: 'structure',
    holds: 'schemas'
  }),
  ...rows('prefixItems', { role: 'structure', holds: 'schemas', form: A_LIST }),
  ...rows('allOf anyOf oneOf', { role: 'structure', holds: 'schemas', form: SOME_SCHEMAS }),
  ...rows('properties patternProperties dependencies dependentSchemas', {
    role: 'structure',
    holds: 'namedSchemas',
    form: ['an object', isObject]
  }),

  ...rows('type nullable $schema $vocabulary $comment discriminator', { role: 'inert' }),
  ...rows('$id $anchor $dynamicAnchor', { role: 'inert', form: A_STRING }),
  ...rows('definitions $defs', { role: 'inert', holds: 'namedSchemas' }),
  ...rows('errorMessage', { role: 'inert', form: MESSAGES })
])

export const STANDARD_KEYWORDS = [...KEYWORDS.keys()]

export function roleOf(keyword: string): Keyword['role'] | undefined {
  return keyword.startsWith('x-') ? 'annotation' : KEYWORDS.get(keyword)?.role
}

export function costOf(keyword: string): Keyword['cost'] {
  return KEYWORDS.get(keyword)?.cost
}

export function hasStructure(schema: Dictionary): boolean {
  return Object.keys(schema).some(keyword => roleOf(keyword) === 'structure')
}

/** A copy of a written schema, with `change` applied to each schema that it holds directly. */
export function mapSubschemas(
  schema: Dictionary,
  change: (child: unknown, keyword: string, name?: string) => unknown
): Dictionary {
  const copy = { ...schema }
  for (const keyword of Object.keys(schema)) {
    const value = schema[keyword]
    const holds = value === undefined ? undefined : KEYWORDS.get(keyword)?.holds
    if (holds === 'schemas') {
      const changeOne = (child: unknown): unknown => change(child, keyword)
      copy[keyword] = Array.isArray(value) ? value.map(changeOne) : changeOne(value)
    } else if (holds === 'namedSchemas' && isObject(value)) {
      // Under `dependencies`, a list holds names.
      copy[keyword] = mapValues(value, (child, name) =>
        Array.isArray(child) ? child : change(child, keyword, name)
      )
    }
  }
  return copy
}

export function checkForms(schema: Dictionary): void {
  for (const keyword of Object.keys(schema)) {
    const form = KEYWORDS.get(keyword)?.form
    if (form !== undefined && schema[keyword] !== undefined && !form[1](schema[keyword])) {
      throw new SchemaMistake(`"${keyword}" must be ${form[0]}`)
    }
  }
}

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

const USE_ALL_OF = 'Combine the schemas with allOf, or spread them into one object'
const USE_REF = 'Name the schema with $id or $anchor, and use $ref'

/** What to write in place of a keyword that another draft, Fastify or an Ajv plugin takes. */
const MENDS = new Map([
  [
    'content',
    'Give each media type its own argument, as in ' +
      'arg.firstOf(arg.body(schema), arg.form(schema)), or list them in arg.body(schema, { types })'
  ],
  ['id', 'It is from draft 4. Write "$id"'],
  ['$async', 'Move the async rule into .check(), which awaits'],
  ['$merge', USE_ALL_OF],
  ['$patch', USE_ALL_OF],
  ['$dynamicRef', USE_REF],
  ['$recursiveRef', USE_REF],
  ['$recursiveAnchor', USE_REF]
])

function refuseKeyword(keyword: string): never {
  const mend = MENDS.get(keyword)
  if (mend !== undefined) throw new SchemaMistake(`"${keyword}" is not supported. ${mend}`)
  throw new SchemaMistake(
    `unknown keyword "${keyword}". Options go after the schema, ` +
      "and keywords of your own go in the plugin's ajv option"
  )
}

function isUnset(keyword: string, value: unknown): boolean {
  const isTypeBoxMark = keyword.startsWith('~')
  return value === undefined || isTypeBoxMark || (keyword === '$async' && value === false)
}

/** The keywords that an app has added to Ajv. */
interface Added {
  knows(keyword: string): boolean
  judgesValues(keyword: string): boolean
}

/** Picks the keywords that judge the value itself, and refuses the unknown ones. */
export function rulesOf(schema: Dictionary, added: Added): Dictionary {
  const extended = typeof schema.type === 'string' ? getOwn(EXTENDED_TYPES, schema.type) : undefined
  const rules: Dictionary = {}
  for (const [keyword, value] of Object.entries(schema)) {
    const role = roleOf(keyword)
    if (isUnset(keyword, value) || role === 'structure' || role === 'inert') continue
    if (role === 'annotation') {
      // An app may give one a meaning, to enforce `readOnly` for instance.
      if (extended === undefined && added.judgesValues(keyword)) rules[keyword] = value
    } else if (extended?.includes(keyword) ?? (role === 'rule' || added.knows(keyword))) {
      rules[keyword] = value
    } else {
      refuseKeyword(keyword)
    }
  }
  return rules
}

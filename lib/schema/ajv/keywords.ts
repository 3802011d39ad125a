// The keywords that Ajv would judge wrongly or too slowly, written as Ajv keywords.
import type { CodeKeywordDefinition, KeywordCxt } from 'ajv'
import { isMultipleOf } from '../../scalars/numbers.js'
import { Comparer } from '../../util/comparer.js'
import type { Dictionary } from '../../util/objects.js'
import type { SchemaNode } from '../model/node.js'
import { isJsonScalar } from '../model/unions.js'
import load from './load.cjs'

/** The `this` of a validator. Its comparer does not hash the levels of a value again. */
export interface ValidatorContext {
  readonly comparer: Comparer
}

/** The keywords that stand in for a standard one in some schemas, or that have no twin. */
export const OWN_KEYWORDS = {
  enum: 'args:enum',
  const: 'args:const',
  regExp: 'args:regExp',
  safeInteger: 'args:safeInteger'
} as const

type Test = (value: never, context: Partial<ValidatorContext> | undefined) => boolean

/** The code of a keyword that calls a function, which is made from the keyword's value. */
function calling(testOf: (written: never) => Test): CodeKeywordDefinition['code'] {
  const { _ } = load.ajv()
  return (keyword: KeywordCxt) => {
    const test = keyword.gen.scopeValue('func', { ref: testOf(keyword.schema as never) })
    keyword.pass(_`${test}(${keyword.data}, this)`)
  }
}

/**
 * Ajv goes through a list of members one by one, and compares objects by their `valueOf` and
 * `toString`, which a client can overwrite.
 */
function isAmong(members: unknown[]): Test {
  const objects = members.filter(member => Object(member) === member)
  const scalars = new Set(members.filter(member => Object(member) !== member))
  return (value: unknown, context) => {
    if (Object(value) !== value) return scalars.has(value)
    const comparer = context?.comparer ?? new Comparer()
    return objects.some(member => comparer.isEqual(member, value))
  }
}

/** Ajv compares each pair of objects, which a 1 MB body turns into minutes. */
function isUnique(isWanted: boolean): Test {
  return (value: unknown, context) => {
    if (!isWanted || !Array.isArray(value)) return true
    return (context?.comparer ?? new Comparer()).findDuplicates(value) === undefined
  }
}

/** The last two are `post`, to see the value after any keyword of the app has changed it. */
export function correctedKeywords(): CodeKeywordDefinition[] {
  const { _ } = load.ajv()
  return [
    { keyword: OWN_KEYWORDS.enum, code: calling(isAmong) },
    { keyword: OWN_KEYWORDS.const, code: calling(member => isAmong([member])) },
    {
      // `JSON.parse` has already rounded an integer that is not safe.
      keyword: OWN_KEYWORDS.safeInteger,
      type: 'number',
      code: keyword => keyword.fail(_`Math.abs(${keyword.data}) > ${Number.MAX_SAFE_INTEGER}`),
      error: { message: 'must be an integer from -(2^53 - 1) to 2^53 - 1' }
    },
    {
      keyword: 'multipleOf',
      type: 'number',
      code: calling((step: number) => (value: number) => isMultipleOf(step, value)),
      error: {
        message: ({ schema }) => `must be multiple of ${schema}`,
        params: ({ schemaCode }) => _`{multipleOf: ${schemaCode}}`
      }
    },
    {
      keyword: OWN_KEYWORDS.regExp,
      post: true,
      code: calling((regExp: RegExp) => value => typeof value !== 'string' || regExp.test(value)),
      error: {
        message: ({ schema }) => `must match pattern "${schema.source}"`,
        params: ({ schemaCode }) => _`{pattern: ${schemaCode}.source}`
      }
    },
    {
      keyword: 'uniqueItems',
      post: true,
      code: calling(isUnique),
      error: { message: 'must NOT have duplicate items' }
    }
  ]
}

/** Up to this many members, Ajv's comparisons cost no more than a look-up. */
const FEW_MEMBERS = 16

/** A node's type and rules, as the schema that Ajv is given. */
export function ajvSchemaOf({ types, rules, regExp, rewrites }: SchemaNode): Dictionary {
  const schema = { ...rules }
  if (types !== undefined) schema.type = types.length === 1 ? types[0] : types
  if (types?.includes('integer') && !types.includes('number')) {
    schema[OWN_KEYWORDS.safeInteger] = true
  }
  if (regExp !== undefined) schema[OWN_KEYWORDS.regExp] = regExp
  if (!isJsonScalar(rules.const)) {
    schema[OWN_KEYWORDS.const] = rules.const
    delete schema.const
  }
  const members = Array.isArray(rules.enum) ? rules.enum : []
  // The `transform` of ajv-keywords reads the members under their own name.
  const isLong = members.length > FEW_MEMBERS && rewrites !== true
  if (isLong || !members.every(isJsonScalar)) {
    schema[OWN_KEYWORDS.enum] = members
    delete schema.enum
  }
  return schema
}

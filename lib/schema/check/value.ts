// Has Ajv judge one value by its type and its rules, and puts Ajv's errors into our words.
import type { ErrorObject, ValidateFunction } from 'ajv'
import { Comparer, type Pair } from '../../util/comparer.js'
import { isObject, isPlainObject, pickKeys, type Dictionary } from '../../util/objects.js'
import { copyData } from '../../util/plain-data.js'
import { listingAjv, verifyRules } from '../ajv/instance.js'
import { ajvSchemaOf, OWN_KEYWORDS } from '../ajv/keywords.js'
import type { Vocabulary } from '../ajv/vocabulary.js'
import { costOf, roleOf } from '../model/keywords.js'
import { SchemaMistake } from '../model/mistake.js'
import { holdsRecursion, type SchemaNode } from '../model/node.js'
import { compilePattern } from '../model/parse.js'
import {
  listMembers,
  MISMATCH,
  onFirstUse,
  Refusal,
  refuse,
  refuseMember,
  type Check,
  type Key,
  type Problem
} from './check.js'
import { copyOneLevel } from './rewriting.js'
import type { Walk } from './walk.js'

type AjvContext = Parameters<ValidateFunction>[1]

function pathOf(pointer: string, root: unknown): Key[] {
  let value = root
  const tokens = pointer.split('/').slice(1)
  return tokens.map(token => {
    const name = token.replaceAll('~1', '/').replaceAll('~0', '~')
    const key = Array.isArray(value) ? Number(name) : name
    value = (value as Dictionary | undefined)?.[key]
    return key
  })
}

export function duplicatesProblem(node: SchemaNode, [earlier, later]: Pair): Problem {
  // Ajv has one loop for items of a scalar type and one for others, which count in opposite ways.
  const areScalars = node.items?.types?.every(type => type !== 'object' && type !== 'array')
  const ajvParams = areScalars ? { i: earlier, j: later } : { i: later, j: earlier }
  return { ...refuse('uniqueItems', 'must NOT have duplicate items').problems[0]!, ajvParams }
}

/** Ajv's own `const` throws on such an object. Its issue has the code `enum`. */
function overridesComparison(value: unknown): boolean {
  return isObject(value) && (Object.hasOwn(value, 'valueOf') || Object.hasOwn(value, 'toString'))
}

function toProblem(error: ErrorObject, node: SchemaNode, value: unknown, walk: Walk): Problem {
  const { keyword, message = 'is not valid', params, instancePath = '' } = error
  const path = instancePath === '' ? [] : pathOf(instancePath, value)
  const problem = { path, code: keyword, message, params }
  switch (keyword) {
    case 'enum':
    case OWN_KEYWORDS.enum:
      return refuseMember(params.allowedValues ?? node.rules.enum, path).problems[0]!
    case 'const':
    case OWN_KEYWORDS.const: {
      const allowedValue = keyword === 'const' ? params.allowedValue : node.rules.const
      const hidesComparison = keyword !== 'const' && overridesComparison(value)
      if (hidesComparison) return refuseMember([allowedValue], path).problems[0]!
      const expected = `must be ${listMembers([allowedValue])}`
      return { path, code: 'const', message: expected, params: { allowedValue } }
    }
    case OWN_KEYWORDS.safeInteger:
      return { ...problem, code: 'type', params: { type: 'integer' } }
    case OWN_KEYWORDS.regExp:
      return { ...problem, code: 'pattern' }
    case 'dependencies':
      return 'dependentRequired' in node.written
        ? { ...problem, code: 'dependentRequired' }
        : problem
    case 'uniqueItems': {
      const pair = Array.isArray(value) && path.length === 0 && walk.comparer.findDuplicates(value)
      return pair ? duplicatesProblem(node, pair) : problem
    }
    default:
      return problem
  }
}

/** Each of these says all there is to say of a value, and more exactly than those after it. */
const CONCLUSIVE: string[] = [
  OWN_KEYWORDS.safeInteger,
  'const',
  OWN_KEYWORDS.const,
  'enum',
  OWN_KEYWORDS.enum,
  'type'
]

function reportedErrors(errors: ErrorObject[], budget: number): ErrorObject[] {
  if (errors.length === 1) return errors
  for (const keyword of CONCLUSIVE) {
    const found = errors.find(error => error.keyword === keyword && !error.instancePath)
    if (found !== undefined) return [found]
  }
  return errors.slice(0, budget)
}

function toRefusal(errors: ErrorObject[], node: SchemaNode, value: unknown, walk: Walk): Refusal {
  if (walk.budget === 0) return MISMATCH
  const reported = reportedErrors(errors, walk.budget)
  return new Refusal(reported.map(error => toProblem(error, node, value, walk)))
}

/**
 * Asked for all errors, Ajv goes on to a pattern after the length has failed. So where a value has
 * a size limit and a costly rule, it is judged in two steps.
 */
function withLimitsFirst(
  schema: Dictionary,
  vocabulary: Vocabulary,
  checkOf: (schema: Dictionary) => Check
): Check {
  const isLimit = (keyword: string): boolean => costOf(keyword) === 'limit'
  const isEarly = (keyword: string): boolean => vocabulary.rewritesBeforeLimits(keyword)
  const isCheap = (keyword: string): boolean =>
    roleOf(keyword) === 'rule' ? costOf(keyword) !== 'costly' : CONCLUSIVE.includes(keyword)
  const isFirst = (keyword: string): boolean => isCheap(keyword) || isEarly(keyword)
  const keywords = Object.keys(schema)
  if (!keywords.some(isLimit) || keywords.every(isFirst)) return checkOf(schema)

  const first = checkOf(pickKeys(schema, isFirst))
  const second = checkOf(pickKeys(schema, keyword => !isEarly(keyword)))
  const canListAll = !keywords.some(isEarly)
  return (value, walk, parent, key) => {
    const result = first(value, walk, parent, key)
    if (!(result instanceof Refusal)) return second(result, walk, parent, key)
    const isSmall = result.problems.every(({ code }) => /^min|imum$|^multipleOf$/.test(code))
    return isSmall && canListAll ? second(value, walk, parent, key) : result
  }
}

function standardCheck(schema: Dictionary, node: SchemaNode): Check {
  const validate = listingAjv.validatorOf(schema)
  return (value, walk) =>
    validate.call(walk, value) ? value : toRefusal(validate.errors!, node, value, walk)
}

/** Where a keyword finds the value. One that has no place to write to gets one above its parent. */
function placeOf(parent: unknown, key: Key | undefined): [holder: Dictionary, place: Key] {
  const isWritable = key !== undefined && key !== '__proto__' && !Object.isFrozen(parent)
  if (isWritable) return [parent as Dictionary, key]
  return [Object.create(parent ?? null, { value: { writable: true, configurable: true } }), 'value']
}

/** Lends a keyword the value's place in its parent, and takes back what it writes there. */
function inPlace(validate: ValidateFunction, node: SchemaNode): Check {
  return (value, walk, parent, key) => {
    const [holder, place] = placeOf(parent, key)
    const sent = holder[place]
    holder[place] = value
    try {
      const context = { parentData: holder, parentDataProperty: place, rootData: walk.root }
      if (validate.call(walk, value, context as AjvContext)) return holder[place]
      return toRefusal(validate.errors!, node, value, walk)
    } finally {
      holder[place] = sent
    }
  }
}

/** Hands a keyword a copy of an object or array, so that the request stays as it was sent. */
function onCopy(node: SchemaNode, check: Check): Check {
  // A deep copy at each level of a recursive value would take quadratic time.
  const copyOf = holdsRecursion([node]) ? copyOneLevel : copyData
  return (value, walk, parent, key) => {
    if (!Array.isArray(value) && !isPlainObject(value)) return check(value, walk, parent, key)
    const result = check(copyOf(value), walk, parent, key)
    return result instanceof Refusal || !new Comparer().isEqual(value, result) ? result : value
  }
}

function hasLocalReference(value: unknown): boolean {
  if (!Array.isArray(value) && !isPlainObject(value)) return false
  if (isObject(value) && typeof value.$ref === 'string' && value.$ref.startsWith('#')) return true
  return Object.values(value).some(hasLocalReference)
}

/** Ajv would act on these, even where they are hidden. */
const NEVER_SHOWN =
  /^(?:\$id|\$schema|\$comment|\$async|\$\w*[aA]nchor|type|nullable|pattern|format|dynamicDefaults)$/

/** For rules with a keyword or format of the app's. Only compiling them shows their mistakes. */
function appCheck(node: SchemaNode, vocabulary: Vocabulary): Check {
  const { rules, written } = node
  verifyRules(rules, vocabulary.ajv)
  for (const [keyword, value] of Object.entries(rules)) {
    if (vocabulary.mayRewrite(keyword) && hasLocalReference(value)) {
      throw new SchemaMistake(`a $ref inside "${keyword}" cannot start with #. Write it in place`)
    }
  }
  const beside = pickKeys(written, keyword => !(keyword in rules || NEVER_SHOWN.test(keyword)))
  const check = withLimitsFirst(ajvSchemaOf(node), vocabulary, schema =>
    inPlace(vocabulary.compile(schema, beside), node)
  )
  return node.rewrites === true ? onCopy(node, check) : check
}

/** The check of a node's type and rules, if it has any. */
export function valueCheck(node: SchemaNode, vocabulary: Vocabulary): Check | undefined {
  const { types, rules, regExp } = node
  const hasRules = Object.keys(rules).length > 0
  if (!hasRules && (types ?? regExp) === undefined) return undefined
  if (!vocabulary.areStandard(rules)) return appCheck(node, vocabulary)

  if (hasRules) verifyRules(rules)
  if (typeof rules.pattern === 'string') compilePattern(rules.pattern, 'u')
  return onFirstUse(() =>
    withLimitsFirst(ajvSchemaOf(node), vocabulary, schema => standardCheck(schema, node))
  )
}

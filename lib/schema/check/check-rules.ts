import { join, js, Scope, type Code } from '../../util/codegen.js'
import { cached, isObject, type Dictionary } from '../../util/objects.js'
import type { Vocabulary } from '../ajv/vocabulary.js'
import { SchemaMistake } from '../model/mistake.js'
import type { SchemaNode, ValueType } from '../model/node.js'
import { gather, refuse, type Check, type Condition } from './check.js'
import { onFirstUse } from './containers.js'
import { isOfType, RULES, type Rule } from './rules.js'
import { ajvCheck } from './value.js'

const UNSAFE_INTEGER = refuse('type', 'must be an integer from -(2^53 - 1) to 2^53 - 1', {
  type: 'integer'
})

const TYPE_CHECKS = new Map<ValueType, Check>()

type Types = readonly ValueType[] | undefined

/** JSON.parse has already rounded an integer that is not safe. */
function withSafeIntegers(types: Types, check: Check): Check {
  if (types?.includes('integer') !== true || types.includes('number')) return check
  return (value, walk, parent, key) =>
    !Number.isSafeInteger(value) && Number.isInteger(value)
      ? UNSAFE_INTEGER
      : check(value, walk, parent, key)
}

/** The rules for these keywords, unless one of them needs Ajv. */
function commonRules(keywords: Dictionary, vocabulary: Vocabulary): Rule[] | undefined {
  const rules: Rule[] = []
  for (const [keyword, makeRule] of RULES) {
    if (!(keyword in keywords) || vocabulary.isAppKeyword(keyword)) continue
    const rule = makeRule(keywords[keyword], vocabulary)
    if (rule !== undefined) rules.push(rule)
  }
  return rules.length === Object.keys(keywords).length ? rules : undefined
}

function typeRule(types: readonly ValueType[]): Rule {
  return {
    holds(value) {
      const tests = types.map(type => isOfType(type, value))
      return js`(${join(tests, js`||`)})`
    },
    refusal: () =>
      refuse('type', `must be ${types.join()}`, { type: types.length === 1 ? types[0] : types })
  }
}

/** The rule's condition, for a value that is known to be of one of these types. */
function holdsFor({ type, holds }: Rule, types: Types, value: Code, scope: Scope): Code {
  const isKnownType = types?.every(each => (each === 'integer' ? 'number' : each) === type)
  if (type === undefined || isKnownType === true) return holds(value, scope)
  return js`(!(${isOfType(type, value)}) || ${holds(value, scope)})`
}

/** Where the members or the type are wrong, that says all there is to say. */
function generateCheck(rules: Rule[], types: Types): Check {
  const scope = new Scope()
  const steps = rules.map(rule => {
    const refusal = scope.refer(rule.refusal())
    const report =
      rule.type === undefined
        ? js`return ${refusal}`
        : js`bad = ${scope.refer(gather)}(bad, ${refusal}, walk)`
    return js`if (!(${holdsFor(rule, types, js`value`, scope)})) ${report}`
  })
  return scope.evaluate(js`function checkRules (value, walk) {
    let bad
    ${steps}
    return bad ?? value
  }`)
}

function commonCheck(own: Rule[], types: Types): Check {
  const rules = [
    ...own.filter(rule => rule.type === undefined),
    ...(types === undefined ? [] : [typeRule(types)]),
    ...own.filter(rule => rule.type !== undefined)
  ]
  const check = onFirstUse(() => withSafeIntegers(types, generateCheck(rules, types)))
  const shortcut: Condition = (value, scope) =>
    join(
      rules.map(rule => holdsFor(rule, types, value, scope)),
      js`&&`
    )
  const onlyType = own.length === 0 && types?.length === 1 ? types[0] : undefined
  return Object.assign(check, { shortcut, onlyType })
}

/**
 * Judges a value by its type and its own keywords. A well-formed `uniqueItems` is not among them.
 */
export function rulesCheck(node: SchemaNode, vocabulary: Vocabulary): Check | undefined {
  const { types, rules } = node
  if (types?.length === 1 && Object.keys(rules).length === 0) {
    return cached(TYPE_CHECKS, types[0]!, () => commonCheck([], types))
  }
  const { uniqueItems, ...others } = rules
  const keywords = typeof uniqueItems === 'boolean' ? others : rules
  const values = Object.values(keywords)
  if (types === undefined && values.length === 0) return undefined
  if (values.some(value => isObject(value) && '$data' in value)) {
    throw new SchemaMistake('$data is not supported. Use .check() for a rule across values')
  }

  const common = commonRules(keywords, vocabulary)
  if (common !== undefined) return commonCheck(common, types)
  return withSafeIntegers(types, ajvCheck(node, keywords, vocabulary))
}

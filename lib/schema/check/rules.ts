// The common keywords, as generated code. Each gives the verdict, message and params that Ajv
// gives, which a property test holds. A keyword or a value that is not here is left to Ajv.
import type { Format } from 'ajv'
import { isMultipleOf } from '../../scalars/numbers.js'
import { js, type Code } from '../../util/codegen.js'
import { Comparer } from '../../util/comparer.js'
import type { ValueType } from '../model/node.js'
import { listMembers, refuse, refuseMember, type Condition, type Refusal } from './check.js'

export interface Rule {
  /** The only type of value that the rule speaks of, if it does not speak of all. */
  type?: 'number' | 'string' | 'array' | 'object'
  /** The code may name `walk`. */
  holds: Condition
  refusal(): Refusal
}

interface Formats {
  formatOf(name: string): Format | undefined
}

/** Gives no rule for a value that Ajv must see, if only to say what is wrong with it. */
type RuleMaker = (written: unknown, formats: Formats) => Rule | undefined

export function isOfType(type: ValueType, value: Code): Code {
  if (type === 'null') return js`${value} === null`
  if (type === 'integer') return js`Number.isSafeInteger(${value})`
  if (type === 'number') return js`Number.isFinite(${value})`
  if (type === 'array') return js`Array.isArray(${value})`
  if (type !== 'object') return js`typeof ${value} === ${type}`
  return js`(typeof ${value} === 'object' && ${value} !== null && !Array.isArray(${value}))`
}

const COMPARISONS = { '<=': js`<=`, '>=': js`>=`, '<': js`<`, '>': js`>` }

function bound(keyword: string, comparison: keyof typeof COMPARISONS): RuleMaker {
  return limit => {
    if (typeof limit !== 'number' || !Number.isFinite(limit)) return undefined
    return {
      type: 'number',
      holds: value => js`${value} ${COMPARISONS[comparison]} ${limit}`,
      refusal: () => refuse(keyword, `must be ${comparison} ${limit}`, { comparison, limit })
    }
  }
}

const UNITS = { string: 'characters', array: 'items', object: 'properties' }

function countCharacters(text: string): number {
  let count = 0
  for (let at = 0; at < text.length; count++) at += text.codePointAt(at)! > 0xffff ? 2 : 1
  return count
}

function count(keyword: string, type: keyof typeof UNITS, comparison: '<=' | '>='): RuleMaker {
  return limit => {
    if (typeof limit !== 'number' || !Number.isInteger(limit) || limit < 0) return undefined
    const isWithin = (size: Code): Code => js`${size} ${COMPARISONS[comparison]} ${limit}`
    const holds: Condition = (value, scope) => {
      if (type === 'object') return isWithin(js`walk.memory.comparer.keysOf(${value}).length`)
      const length = js`${value}.length`
      if (type === 'array' || limit === 0) return isWithin(length)
      if (limit === 1 && comparison === '>=') return isWithin(length)
      // A character is one or two code units, so the length alone settles most strings.
      const isSurelyWithin = isWithin(comparison === '<=' ? length : js`${length} / 2`)
      return js`(${isSurelyWithin} || ${isWithin(js`${scope.refer(countCharacters)}(${value})`)})`
    }
    const excess = comparison === '<=' ? 'more' : 'fewer'
    const message = `must NOT have ${excess} than ${limit} ${UNITS[type]}`
    return { type, holds, refusal: () => refuse(keyword, message, { limit }) }
  }
}

function isOneOf(members: readonly unknown[]): Condition {
  const objects = members.filter(member => Object(member) === member)
  const scalars = new Set(members.filter(member => Object(member) !== member))
  const isOneOfObjects = (value: unknown, comparer: Comparer): boolean =>
    objects.some(member => comparer.isEqual(member, value))

  return (value, scope) => {
    const isScalar =
      scalars.size === 1
        ? js`${value} === ${scope.refer([...scalars][0])}`
        : js`${scope.refer(scalars)}.has(${value})`
    if (objects.length === 0) return isScalar
    return js`(${isScalar} || ${scope.refer(isOneOfObjects)}(${value}, walk.memory.comparer))`
  }
}

export function refuseAllBut(member: unknown): Refusal {
  return refuse('const', `must be ${listMembers([member])}`, { allowedValue: member })
}

const constant: RuleMaker = member => {
  if (Object(member) === member) return undefined
  return { holds: isOneOf([member]), refusal: () => refuseAllBut(member) }
}

const members: RuleMaker = list => {
  if (!Array.isArray(list) || list.length === 0) return undefined
  if (new Comparer().hasDuplicates(list)) return undefined
  return { holds: isOneOf(list), refusal: () => refuseMember(list) }
}

const multipleOf: RuleMaker = step => {
  if (typeof step !== 'number' || !Number.isFinite(step) || step <= 0) return undefined
  return {
    type: 'number',
    holds: (value, scope) => js`${scope.refer(isMultipleOf)}(${step}, ${value})`,
    refusal: () => refuse('multipleOf', `must be multiple of ${step}`, { multipleOf: step })
  }
}

const pattern: RuleMaker = source => {
  if (typeof source !== 'string') return undefined
  let regExp: RegExp
  try {
    regExp = new RegExp(source, 'u')
  } catch {
    return undefined
  }
  return {
    type: 'string',
    holds: (value, scope) => js`${scope.refer(regExp)}.test(${value})`,
    refusal: () => refuse('pattern', `must match pattern "${source}"`, { pattern: source })
  }
}

const format: RuleMaker = (name, formats) => {
  const found = typeof name === 'string' ? formats.formatOf(name) : undefined
  if (found === undefined) return undefined
  const definition = typeof found === 'object' && 'validate' in found ? found : undefined
  const test = definition?.validate ?? found
  if (definition?.async === true || typeof test === 'string') return undefined
  return {
    type: definition?.type ?? 'string',
    holds(value, scope) {
      if (test === true) return js`true`
      if (typeof test !== 'function') return js`${scope.refer(test)}.test(${value})`
      return definition === undefined
        ? js`${scope.refer(test)}(${value})`
        : js`${scope.refer(definition)}.validate(${value})`
    },
    refusal: () => refuse('format', `must match format "${String(name)}"`, { format: name })
  }
}

/** In the order in which Ajv reports them. */
export const RULES = new Map<string, RuleMaker>([
  ['const', constant],
  ['enum', members],
  ['maximum', bound('maximum', '<=')],
  ['minimum', bound('minimum', '>=')],
  ['exclusiveMaximum', bound('exclusiveMaximum', '<')],
  ['exclusiveMinimum', bound('exclusiveMinimum', '>')],
  ['maxLength', count('maxLength', 'string', '<=')],
  ['minLength', count('minLength', 'string', '>=')],
  ['pattern', pattern],
  ['format', format],
  ['multipleOf', multipleOf],
  ['maxItems', count('maxItems', 'array', '<=')],
  ['minItems', count('minItems', 'array', '>=')],
  ['maxProperties', count('maxProperties', 'object', '<=')],
  ['minProperties', count('minProperties', 'object', '>=')]
])

export const COMMON_KEYWORDS = new Set([...RULES.keys(), 'uniqueItems'])

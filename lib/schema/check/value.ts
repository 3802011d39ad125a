// Ajv judges a value that has a keyword of the app's, or a rare one.
import type { Ajv, ErrorObject, ValidateFunction } from 'ajv'
import { Comparer } from '../../util/comparer.js'
import { isObject, isPlainObject, type Dictionary } from '../../util/objects.js'
import { copyData } from '../../util/plain-data.js'
import type { Vocabulary } from '../ajv/vocabulary.js'
import { SchemaMistake } from '../model/mistake.js'
import { reachable, type SchemaNode } from '../model/node.js'
import { Refusal, refuseMember, type Check, type Key, type Problem } from './check.js'
import { copyOneLevel } from './rewriting.js'
import { refuseAllBut } from './rules.js'
import type { Walk } from './walk.js'

type AjvContext = Parameters<ValidateFunction>[1]

/** Ajv would act on these, even where they are hidden. */
const NEVER_SHOWN = new Set(['$id', '$schema', '$comment', '$async', 'type', 'nullable'])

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

function toProblem(error: ErrorObject, rules: Dictionary, value: unknown): Problem {
  const { keyword: code, message = 'is not valid', params, instancePath = '' } = error
  const path = pathOf(instancePath, value)
  if (code === 'enum') return refuseMember(params.allowedValues as unknown[], path).problems[0]!
  if (code === 'const') return { ...refuseAllBut(params.allowedValue).problems[0]!, path }
  const isOwnStep = code === 'multipleOf' && 'multipleOf' in rules
  return { path, code, message, params: isOwnStep ? { multipleOf: rules.multipleOf } : params }
}

function toRefusal(errors: ErrorObject[], rules: Dictionary, value: unknown, walk: Walk): Refusal {
  // A list of members, or else the type, says all there is to say.
  const own = errors.filter(({ instancePath }) => !instancePath)
  const telling =
    own.find(({ keyword }) => keyword === 'enum' || keyword === 'const') ??
    own.find(({ keyword }) => keyword === 'type')
  const reported = telling === undefined ? errors.slice(0, walk.budget || 1) : [telling]
  return new Refusal(reported.map(error => toProblem(error, rules, value)))
}

/** The rules, with the rest of the written schema hidden among them for `parentSchema`. */
function withHiddenRest(rules: Dictionary, { written, rules: all }: SchemaNode): Dictionary {
  const schema = { ...rules }
  for (const [keyword, value] of Object.entries(written)) {
    const isRest = !(keyword in all || NEVER_SHOWN.has(keyword) || keyword === 'dynamicDefaults')
    if (isRest && keyword !== 'pattern') Object.defineProperty(schema, keyword, { value })
  }
  return schema
}

function compileRules(ajv: Ajv, rules: Dictionary, node: SchemaNode): ValidateFunction {
  if (ajv.validateSchema(rules) !== true) {
    throw new SchemaMistake(ajv.errorsText(ajv.errors!.slice(0, 1), { dataVar: '' }).slice(1))
  }
  try {
    return ajv.compile(withHiddenRest(rules, node))
  } catch (error) {
    const message = (error as Error).message
      .replace(/ ignored in schema.*/, ". Add it with the plugin's ajv option")
      .replace(/^async \w+ in sync schema$/, '$&. Use .check(), which awaits')
      .replace(
        /^can't resolve reference .*/,
        "$&. Add it with addSchema() in the plugin's ajv option"
      )
    throw new SchemaMistake(message)
  }
}

/** Ajv compares objects through their `valueOf` and `toString`, which a client can overwrite. */
function withSafeComparison(rules: Dictionary, check: Check): Check {
  const members = 'const' in rules ? [rules.const] : (rules.enum as unknown[] | undefined)
  if (members?.some(member => Object(member) === member) !== true) return check
  const notMember = refuseMember(members)
  const notConstant = 'const' in rules ? refuseAllBut(rules.const) : undefined
  return (value, walk, parent, key) => {
    const isEqual = (member: unknown): boolean => walk.memory.comparer.isEqual(member, value)
    if (Object(value) !== value || members.some(isEqual)) return check(value, walk, parent, key)
    const isComparable = !['valueOf', 'toString'].some(name => Object.hasOwn(value as object, name))
    return isComparable && notConstant !== undefined ? notConstant : notMember
  }
}

/** Where a keyword finds the value. One that has no place to write to gets one above its parent. */
function placeOf(parent: unknown, key: Key | undefined): [holder: Dictionary, place: Key] {
  const isWritable = key !== undefined && key !== '__proto__' && !Object.isFrozen(parent)
  if (isWritable) return [parent as Dictionary, key]
  return [Object.create(parent ?? null, { value: { writable: true, configurable: true } }), 'value']
}

/** Lends a keyword the value's place in its parent, and takes back what it writes there. */
function inPlace(validate: ValidateFunction, rules: Dictionary): Check {
  return (value, walk, parent, key) => {
    const [holder, place] = placeOf(parent, key)
    const sent = holder[place]
    holder[place] = value
    try {
      const context = { parentData: holder, parentDataProperty: place, rootData: walk.root }
      if (validate(value, context as AjvContext)) return holder[place]
      return toRefusal(validate.errors!, rules, value, walk)
    } finally {
      holder[place] = sent
    }
  }
}

/** Hands a keyword a copy of an object or array, so that the request stays as it was sent. */
function onCopy(node: SchemaNode, check: Check): Check {
  // A deep copy at each level of a recursive value would take quadratic time.
  const isRecursive = reachable([node]).some(each => each.recursive === true)
  const copyOf = isRecursive ? copyOneLevel : copyData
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

export function ajvCheck(node: SchemaNode, keywords: Dictionary, vocabulary: Vocabulary): Check {
  for (const [keyword, value] of Object.entries(keywords)) {
    if (vocabulary.mayRewrite(keyword) && hasLocalReference(value)) {
      throw new SchemaMistake(`a $ref inside "${keyword}" cannot start with #. Write it in place`)
    }
  }
  const { types } = node
  const type = types?.length === 1 ? types[0] : types
  const rules = type === undefined ? keywords : { ...keywords, type }
  const check = inPlace(compileRules(vocabulary.ajv, rules, node), rules)
  return withSafeComparison(rules, node.rewrites === true ? onCopy(node, check) : check)
}

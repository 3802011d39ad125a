// A rule that a document cannot say is left out, which makes its schema looser. But under `not`,
// `if` or `oneOf`, a looser part makes the whole stricter. So those ask first what would be lost.
import { requiredKeysOf } from '../../schema/model/contents.js'
import { isDateOrBigint, partsOf, reachable, type SchemaNode } from '../../schema/model/node.js'
import { tagValues } from '../../schema/model/unions.js'
import type { Version } from '../types.js'

/** The rules that go into every version as they are. */
export const PLAIN_RULES = new Set([
  'enum',
  'format',
  'pattern',
  'minLength',
  'maxLength',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'minItems',
  'maxItems',
  'uniqueItems',
  'minProperties',
  'maxProperties'
])

/** The `source` of the pattern that the parser gives to a record. */
const EMPTY_PATTERN = '(?:)'

/** The `pattern` of a `RegExp`, unless it has flags that JSON Schema lacks. */
export function patternOf({ regExp }: SchemaNode): string | undefined {
  return regExp?.flags.replace('u', '') === '' ? regExp.source : undefined
}

/** The schema of every value of a record, which is what `additionalProperties` says. */
export function recordValuesOf({ patterns = [], properties }: SchemaNode): SchemaNode | undefined {
  const [only, ...others] = patterns
  const takesEveryKey = only?.pattern.source === EMPTY_PATTERN
  return takesEveryKey && others.length === 0 && properties === undefined ? only.node : undefined
}

function needs31(node: SchemaNode): boolean {
  const { tuple, contains, unevaluatedItems, condition } = node
  const { unevaluated, propertyNames, dependents, rules } = node
  const patterns = recordValuesOf(node) === undefined ? node.patterns : undefined
  const ofLists = tuple ?? contains ?? unevaluatedItems
  const ofObjects = patterns ?? unevaluated ?? propertyNames ?? dependents ?? rules.dependencies
  return (ofLists ?? ofObjects ?? condition) !== undefined
}

function fitsJsonSchema(node: SchemaNode): boolean {
  const { rules, regExp, refinements, decode } = node
  if (isDateOrBigint(node)) return false
  if ((refinements ?? decode) !== undefined) return false
  if (regExp !== undefined && patternOf(node) === undefined) return false
  return Object.keys(rules).every(
    keyword => PLAIN_RULES.has(keyword) || keyword === 'const' || keyword === 'dependencies'
  )
}

/** Whether a version can say every rule of some schemas, at any depth. */
export function canSay(version: Version, ...roots: SchemaNode[]): boolean {
  return reachable(roots).every(
    node => fitsJsonSchema(node) && (version === '3.1' || !needs31(node))
  )
}

const PUBLISHED_AS: Record<string, string> = { integer: 'number', Date: 'string', bigint: 'string' }

function typesOf(node: SchemaNode): string[] | undefined {
  const types = partsOf(node).find(part => part.types !== undefined)?.types
  return types?.map(type => PUBLISHED_AS[type] ?? type)
}

function shareNothing(first: unknown[] | undefined, second: unknown[] | undefined): boolean {
  if (first === undefined || second === undefined) return false
  return first.every(value => Object(value) !== value && !second.includes(value))
}

/** The values that each required key of an object may have, where it lists them. */
function tagsOf(node: SchemaNode): Map<string, unknown[] | undefined> {
  const parts = typesOf(node)?.join() === 'object' ? partsOf(node) : []
  return new Map(Array.from(requiredKeysOf(parts), name => [name, tagValues(parts, name)]))
}

/** Whether their types or tags alone keep any value from matching two of the schemas. */
export function areDistinct(nodes: SchemaNode[]): boolean {
  const branches = nodes.map(node => ({ types: typesOf(node), tags: tagsOf(node) }))
  return branches.every(({ types, tags }, index) =>
    branches
      .slice(0, index)
      .every(
        other =>
          shareNothing(types, other.types) ||
          [...tags].some(([name, values]) => shareNothing(values, other.tags.get(name)))
      )
  )
}

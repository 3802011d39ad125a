import { unique, type Dictionary } from '../../util/objects.js'
import type { Refinement } from './builders.js'

export type ValueType =
  'null' | 'boolean' | 'integer' | 'number' | 'string' | 'array' | 'object' | 'Date' | 'bigint'

export interface Union {
  /** `oneOf`, not `anyOf`. */
  exclusive: boolean
  branches: SchemaNode[]
}

/** An `if`, with its `then` and `else`. */
export interface Condition {
  test: SchemaNode
  met?: SchemaNode
  unmet?: SchemaNode
}

/** A schema with its references resolved, so that the nodes of a recursive one form a cycle. */
export interface SchemaNode {
  /** The schema as written, for its annotations. */
  written: Dictionary
  /** The types allowed: undefined for all, empty for none. */
  types?: ValueType[]
  /**
   * The keywords that judge the value itself and hold no schema. `dependentRequired` is among the
   * `dependencies`.
   */
  rules: Dictionary
  /** A pattern that JSON Schema cannot write: it has flags, or is not valid under `u`. */
  regExp?: RegExp
  /** Whether an argument with this schema may be absent. */
  optional?: boolean
  decode?: (value: unknown) => unknown
  /** The way back of `decode`, or of a library's codec. It throws for a value that it cannot take. */
  encode?: (value: unknown) => unknown
  refinements?: Refinement[]
  /** Whether an app's keyword among the rules may change the value. */
  rewrites?: boolean
  /** Whether a function of the app gets the value first, and so must get JSON text unparsed. */
  isPreprocessed?: boolean
  /** Whether such a function gets this object, and may look for keys that are not declared. */
  needsAllKeys?: boolean
  /** Whether the string stands for a value of another type, as `yes` does for a boolean. */
  isNeverBlank?: boolean

  properties?: Map<string, SchemaNode>
  required?: string[]
  patterns?: Array<{ pattern: RegExp; node: SchemaNode }>
  additional?: SchemaNode
  unevaluated?: SchemaNode
  propertyNames?: SchemaNode
  dependents?: Map<string, SchemaNode>
  /** Keys that are dropped, whatever else would keep or refuse them. */
  omits?: ReadonlySet<string>
  dynamicDefaults?: Map<string, () => unknown>

  tuple?: SchemaNode[]
  /** The items after the tuple, or all of them. */
  items?: SchemaNode
  unevaluatedItems?: SchemaNode
  contains?: SchemaNode
  minContains?: number
  maxContains?: number

  /** With the target of a `$ref` first. */
  allOf?: SchemaNode[]
  unions?: Union[]
  not?: SchemaNode
  condition?: Condition

  /** Set on what `sizeLimitsOf` gives. */
  onlyLimitsSize?: boolean
  /** Every cycle holds at least one node with this mark. */
  recursive?: boolean
}

/** A schema that nobody wrote. */
export function nodeOf(keywords: Partial<SchemaNode>): SchemaNode {
  return { written: {}, rules: {}, ...keywords }
}

export const ANYTHING = nodeOf({})

export function hasObjectStructure(node: SchemaNode): boolean {
  const { properties, required, patterns, additional, propertyNames } = node
  return (properties ?? required ?? patterns ?? additional ?? propertyNames) !== undefined
}

export function hasArrayStructure(node: SchemaNode): boolean {
  return (node.tuple ?? node.items) !== undefined
}

/** Whether the node's own keywords make a new object or array of the value. */
export function shapesContents(node: SchemaNode): boolean {
  const { properties, patterns, additional, unevaluated, unevaluatedItems } = node
  const shaper = properties ?? patterns ?? additional ?? unevaluated ?? unevaluatedItems
  return shaper !== undefined || hasArrayStructure(node)
}

/** Whether more than one of the node's keywords has a say in which keys are kept. */
export function isShapedJointly(node: SchemaNode): boolean {
  const { allOf = [], unions = [], dependents, condition } = node
  const own = [shapesContents(node), condition !== undefined].filter(Boolean)
  return own.length + allOf.length + unions.length + (dependents?.size ?? 0) > 1
}

/** The schemas that apply to the same value as this one. */
export function inPlaceChildren(node: SchemaNode): SchemaNode[] {
  const { allOf, unions, not, condition, dependents } = node
  const children = [not, condition?.test, condition?.met, condition?.unmet]
  allOf?.forEach(part => children.push(part))
  unions?.forEach(union => children.push(...union.branches))
  dependents?.forEach(dependent => children.push(dependent))
  return children.filter(child => child !== undefined)
}

/** The schemas of the keys, properties and items of the value. */
export function contentsOf(node: SchemaNode): SchemaNode[] {
  const children: Array<SchemaNode | undefined> = []
  node.properties?.forEach(property => children.push(property))
  node.patterns?.forEach(entry => children.push(entry.node))
  node.tuple?.forEach(item => children.push(item))
  children.push(node.additional, node.unevaluated, node.propertyNames)
  children.push(node.items, node.unevaluatedItems, node.contains)
  return children.filter(child => child !== undefined)
}

function childrenOf(node: SchemaNode): SchemaNode[] {
  return inPlaceChildren(node).concat(contentsOf(node))
}

/** Puts other nodes in place of the schemas that apply to the same value. */
export function replaceInPlace(copy: SchemaNode, map: (child: SchemaNode) => SchemaNode): void {
  const { allOf, unions, not, condition, dependents } = copy
  if (allOf) copy.allOf = allOf.map(child => map(child))
  if (unions) {
    copy.unions = unions.map(union => ({
      ...union,
      branches: union.branches.map(each => map(each))
    }))
  }
  if (not) copy.not = map(not)
  if (dependents) copy.dependents = new Map([...dependents].map(([key, then]) => [key, map(then)]))
  if (condition) {
    const { test, met, unmet } = condition
    copy.condition = { test: map(test), met: met && map(met), unmet: unmet && map(unmet) }
  }
}

/** The same for the contents. A declared property comes with its name. */
export function replaceContents(
  copy: SchemaNode,
  map: (child: SchemaNode, name?: string) => SchemaNode
): void {
  const { properties, patterns, tuple } = copy
  if (properties) {
    copy.properties = new Map([...properties].map(([name, child]) => [name, map(child, name)]))
  }
  if (patterns) copy.patterns = patterns.map(entry => ({ ...entry, node: map(entry.node) }))
  if (tuple) copy.tuple = tuple.map(item => map(item))
  for (const field of [
    'additional',
    'unevaluated',
    'items',
    'unevaluatedItems',
    'contains'
  ] as const) {
    if (copy[field]) copy[field] = map(copy[field])
  }
}

/** The given nodes and all that `next` leads to from them. */
export function reachable(
  roots: Iterable<SchemaNode>,
  next: (node: SchemaNode) => SchemaNode[] = childrenOf
): SchemaNode[] {
  const found = new Set(roots)
  for (const node of found) next(node).forEach(child => found.add(child))
  return [...found]
}

/** The node and the schemas that always hold with it. */
export function partsOf(node: SchemaNode): SchemaNode[] {
  return node.allOf === undefined ? [node] : unique([node, ...node.allOf.flatMap(partsOf)])
}

/** An annotation, looked for behind references too. */
export function annotation(node: SchemaNode, keyword: string): unknown {
  if (node.allOf === undefined) return node.written[keyword]
  return partsOf(node).find(part => part.written[keyword] !== undefined)?.written[keyword]
}

/** The values that an `enum` or `const` allows. */
export function membersOf(node: SchemaNode): unknown[] | undefined {
  for (const { rules } of partsOf(node)) {
    if ('const' in rules) return [rules.const]
    if (Array.isArray(rules.enum)) return rules.enum
  }
}

export function isNever(node: SchemaNode | undefined): boolean {
  return node?.types?.length === 0
}

export function hasDefault(node: SchemaNode): boolean {
  return annotation(node, 'default') !== undefined
}

export function holdsRecursion(nodes: Iterable<SchemaNode>): boolean {
  return reachable(nodes).some(node => node.recursive === true)
}

/** Whether the node is of a type that JSON has only as text. */
export function isDateOrBigint({ types }: SchemaNode): boolean {
  return types?.[0] === 'Date' || types?.[0] === 'bigint'
}

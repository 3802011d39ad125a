import { unique, type Dictionary } from '../util/objects.js'
import type { Refinement } from './marks.js'

export type ValueType =
  'null' | 'boolean' | 'integer' | 'number' | 'string' | 'array' | 'object' | 'Date' | 'bigint'

export interface Union {
  /** `oneOf`, not `anyOf`. */
  exclusive: boolean
  branches: SchemaNode[]
}

/** A schema with its references resolved, so that the nodes of a recursive one form a cycle. */
export interface SchemaNode {
  /** The schema as written, for its annotations. */
  written: Dictionary
  /** The types allowed: undefined for all, empty for none. */
  types?: ValueType[]
  /** The keywords that judge the value itself and hold no schema. */
  rules: Dictionary
  regExp?: RegExp
  /** Whether an argument with this schema may be absent. */
  optional?: boolean
  decode?: (value: unknown) => unknown
  refinements?: Refinement[]

  properties?: Map<string, SchemaNode>
  required?: string[]
  patterns?: Array<{ pattern: RegExp; node: SchemaNode }>
  additional?: SchemaNode
  unevaluated?: SchemaNode
  propertyNames?: SchemaNode
  dependents?: Map<string, SchemaNode>

  tuple?: SchemaNode[]
  /** The items after the tuple, or all of them. */
  items?: SchemaNode
  contains?: SchemaNode

  /** With the target of a `$ref` first. */
  allOf?: SchemaNode[]
  unions?: Union[]
  not?: SchemaNode
  condition?: { test: SchemaNode; met?: SchemaNode; unmet?: SchemaNode }

  /** Every cycle holds at least one node with this mark. */
  recursive?: boolean
}

/** The schemas that apply to the same value as this one. */
export function inPlaceChildren({
  allOf,
  unions,
  not,
  condition,
  dependents
}: SchemaNode): SchemaNode[] {
  const children = [not, condition?.test, condition?.met, condition?.unmet].filter(
    node => node !== undefined
  )
  const add = (child: SchemaNode): unknown => children.push(child)
  allOf?.forEach(add)
  unions?.forEach(union => union.branches.forEach(add))
  dependents?.forEach(add)
  return children
}

function childrenOf(node: SchemaNode): SchemaNode[] {
  const children = inPlaceChildren(node)
  const add = (child: SchemaNode | undefined): unknown => child && children.push(child)
  node.properties?.forEach(add)
  node.patterns?.forEach(entry => add(entry.node))
  node.tuple?.forEach(add)
  for (const child of [
    node.additional,
    node.unevaluated,
    node.propertyNames,
    node.items,
    node.contains
  ]) {
    add(child)
  }
  return children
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

// Which schemas speak of which keys and items of a value.
import { cached, pickKeys, unique } from '../../util/objects.js'
import { costOf } from './keywords.js'
import {
  ANYTHING,
  hasDefault,
  inPlaceChildren,
  nodeOf,
  partsOf,
  reachable,
  type SchemaNode
} from './node.js'

/** Whether a key is short enough for `propertyNames`, and so may be shown to a pattern. */
export function fitsNameLimit({ propertyNames }: SchemaNode, key: string): boolean {
  if (propertyNames === undefined) return true
  // A character is at most two code units.
  return !partsOf(propertyNames).some(({ rules }) => key.length > 2 * Number(rules.maxLength))
}

/** The schemas that a node's own keywords apply to the value under a key. */
export function schemasOfKey(node: SchemaNode, key: string): SchemaNode[] {
  const declared = node.properties?.get(key)
  const schemas = declared === undefined ? [] : [declared]
  if (node.patterns !== undefined && fitsNameLimit(node, key)) {
    for (const entry of node.patterns) if (entry.pattern.test(key)) schemas.push(entry.node)
  }
  return schemas.length === 0 && node.additional !== undefined ? [node.additional] : schemas
}

export function schemaOfItem(node: SchemaNode, index: number): SchemaNode | undefined {
  return node.tuple?.[index] ?? node.items
}

export function requiredKeysOf(parts: readonly SchemaNode[]): Set<string> {
  return new Set(parts.flatMap(part => part.required ?? []))
}

export function requiresKey(parts: readonly SchemaNode[], key: string): boolean {
  return parts.some(part => part.required?.includes(key))
}

const declaredKeys = new WeakMap<SchemaNode, Set<string>>()

/** At any depth. An error may name these, where any other key could be someone's data. */
export function keysDeclaredIn(root: SchemaNode): Set<string> {
  const keysOf = (node: SchemaNode): string[] => [
    ...(node.properties?.keys() ?? []),
    ...(node.required ?? [])
  ]
  return cached(declaredKeys, root, () => new Set(reachable([root]).flatMap(keysOf)))
}

/** The schemas for one value: those that always apply, and all that may look at it. */
export interface Overlap {
  certain: SchemaNode[]
  possible: SchemaNode[]
}

export function overlapOf(certain: SchemaNode[], others: SchemaNode[] = []): Overlap {
  return {
    certain: unique(certain.flatMap(partsOf)),
    possible: reachable([...certain, ...others], inPlaceChildren)
  }
}

function overlapIn(
  { certain, possible }: Overlap,
  childrenOf: (part: SchemaNode) => SchemaNode[],
  onlookers: SchemaNode[] = []
): Overlap | undefined {
  const always = certain.flatMap(childrenOf)
  const all = unique([...possible.flatMap(childrenOf), ...onlookers])
  return always.length > 0 && all.length > 1 ? overlapOf(always, all) : undefined
}

/** The declared keys of which more than one schema speaks. */
export function sharedKeys(overlap: Overlap): Array<[name: string, Overlap]> {
  const names = unique(overlap.certain.flatMap(part => [...(part.properties?.keys() ?? [])]))
  return names.flatMap(name => {
    const shared = overlapIn(overlap, part => schemasOfKey(part, name))
    return shared === undefined ? [] : [[name, shared]]
  })
}

/** The same for the items of a list that is no tuple. */
export function sharedItems(overlap: Overlap): Overlap | undefined {
  const searches = overlap.possible.flatMap(part => part.contains ?? [])
  const itemsOf = ({ tuple, items }: SchemaNode): SchemaNode[] => (items && !tuple ? [items] : [])
  return overlapIn(overlap, itemsOf, searches)
}

/** A schema with only some of a node's rules, in the node's own words. */
export function withRulesAlone(
  node: SchemaNode,
  isWanted: (rule: string) => boolean
): SchemaNode[] {
  const rules = pickKeys(node.rules, isWanted)
  if (Object.keys(rules).length === 0) return []
  return [nodeOf({ written: { errorMessage: node.written.errorMessage }, rules })]
}

/**
 * The limits on the size of a value, and of the contents that its schemas share, as one schema.
 * Held to that first, a value that is too large for one schema meets no pattern of another.
 */
export function sizeLimitsOf(overlap: Overlap, outer: SchemaNode[] = []): SchemaNode | undefined {
  const { certain } = overlap
  // A keyword such as `transform` may shorten the value.
  if (overlap.possible.some(part => part.rewrites === true)) return undefined
  if (certain.some(part => part.recursive === true && outer.includes(part))) return undefined
  const limitsIn = (inner: Overlap | undefined): SchemaNode | undefined =>
    inner && sizeLimitsOf(inner, [...outer, ...certain])

  const limits = certain.flatMap(part => withRulesAlone(part, rule => costOf(rule) === 'limit'))
  for (const [name, inner] of sharedKeys(overlap)) {
    const ofKey = limitsIn(inner)
    if (ofKey !== undefined) limits.push(nodeOf({ properties: new Map([[name, ofKey]]) }))
  }
  const items = limitsIn(sharedItems(overlap))
  if (items !== undefined) limits.push(nodeOf({ items }))
  return limits.length === 0 ? undefined : nodeOf({ allOf: limits, onlyLimitsSize: true })
}

/** The keys that a node's own `required` and `dependencies` name. */
export function keysNamedBy({ required = [], dependents, rules }: SchemaNode): string[] {
  const lists = Object.entries(rules.dependencies ?? {}).flat(2) as string[]
  return [...required, ...(dependents?.keys() ?? []), ...lists]
}

function keysMentionedBy(part: SchemaNode): string[] {
  const { condition, unions = [], dependents, dynamicDefaults } = part
  const branches = [
    condition?.met,
    condition?.unmet,
    ...(dependents?.values() ?? []),
    ...unions.flatMap(union => union.branches)
  ]
  // A branch that declares keys keeps its own, where it applies.
  const declaringNothing = branches.filter(each => each !== undefined && !each.properties)
  const tests = condition === undefined ? [] : reachable([condition.test], inPlaceChildren)
  return [
    ...keysNamedBy(part),
    ...tests.flatMap(test => [...(test.properties?.keys() ?? []), ...keysNamedBy(test)]),
    ...declaringNothing.flatMap(branch => mentionedKeys(branch!)),
    ...(dynamicDefaults?.keys() ?? [])
  ]
}

/** Keys that a schema speaks of without declaring them: in `required`, `dependencies` or an `if`. */
export function mentionedKeys(node: SchemaNode): string[] {
  const parts = partsOf(node)
  const isDeclared = (name: string): boolean => parts.some(part => part.properties?.has(name))
  return parts.flatMap(keysMentionedBy).filter(name => !isDeclared(name))
}

/** Whether `{}` fits a schema, where that shows without asking Ajv to compile it. */
export function takesEmptyObject(node: SchemaNode): boolean | undefined {
  const { types, rules, required = [], properties, refinements } = node
  const others = refinements ?? node.dynamicDefaults ?? node.patterns ?? node.propertyNames
  const saysMore = Object.keys(rules).length + inPlaceChildren(node).length > 0
  if (saysMore || others !== undefined || types?.includes('object') === false) return undefined
  return required.every(name => hasDefault(properties?.get(name) ?? ANYTHING))
}

// Which keys of an object are read, and by which reader.
import { mentionedKeys } from '../schema/check-combined.js'
import { annotation, inPlaceChildren, isNever, reachable, type SchemaNode } from '../schema/node.js'
import { append, cached, unique } from '../util/objects.js'
import { anyOf } from './joined.js'
import type { ReaderOf, TextReader } from './reader.js'
import { propertiesOf } from './variants.js'

export interface KeyRule {
  reader: TextReader
  /** Off for a key that is read only so that a keyword such as `not` can see it. */
  isKept: boolean
  /** Whether the object is refused without it. */
  isNeeded: boolean
}

export interface ObjectKeys {
  declared: ReadonlyMap<string, KeyRule>
  /** Gives `undefined` for a key that makes no difference. */
  ruleFor(name: string): KeyRule | undefined
}

const kept = (reader: TextReader): KeyRule => ({ reader, isKept: true, isNeeded: false })
const onlySeen = (reader: TextReader): KeyRule => ({ reader, isKept: false, isNeeded: false })

/** Whether a keyword's verdict may depend on keys that the object does not declare. */
function judgesAllKeys(part: SchemaNode): boolean {
  return (
    (part.not ?? part.propertyNames ?? part.condition ?? part.dependents) !== undefined ||
    Object.keys(part.rules).length > 0 ||
    part.unions?.some(union => union.exclusive) === true
  )
}

function patternRules(
  nodes: readonly SchemaNode[],
  ruleOf: (node: SchemaNode) => KeyRule
): ObjectKeys['ruleFor'] {
  const patterns = nodes
    .flatMap(node => node.patterns ?? [])
    .map(({ pattern, node }) => ({ pattern, rule: ruleOf(node) }))
  if (patterns.length === 0) return () => undefined
  return name => patterns.find(({ pattern }) => pattern.test(name))?.rule
}

/** The rules for keys that the object drops, typed by the `not`, `if` or branch that names them. */
function seenKeys(parts: SchemaNode[], readerOf: ReaderOf): ObjectKeys['ruleFor'] {
  const judges = reachable(parts, inPlaceChildren)
  const untyped = readerOf([])
  const declarations = new Map<string, SchemaNode[]>()
  for (const { properties, required = [] } of judges) {
    properties?.forEach((node, name) => append(declarations, name, node))
    for (const name of required) cached(declarations, name, () => [])
  }
  const named = new Map<string, KeyRule>()
  function byName(name: string): KeyRule | undefined {
    const nodes = declarations.get(name)
    if (nodes === undefined) return undefined
    return cached(named, name, () =>
      onlySeen(nodes.length === 0 ? untyped : readerOf([anyOf(unique(nodes))]))
    )
  }

  const byPattern = patternRules(judges, node => onlySeen(readerOf([node])))
  const additional = judges.map(judge => judge.additional).find(node => node && !isNever(node))
  // With no schema to say otherwise, `a.b` is one key, as it is to Fastify's own validation.
  const asWritten: TextReader = {
    readOne: (sent, memo) => untyped.readOne(sent, memo),
    readMany: (entries, memo) => untyped.readMany(entries, memo),
    takes: () => false
  }
  const other = onlySeen(additional === undefined ? asWritten : readerOf([additional]))
  return name => byName(name) ?? byPattern(name) ?? other
}

export function objectKeys(parts: SchemaNode[], readerOf: ReaderOf): ObjectKeys {
  const required = new Set(parts.flatMap(part => part.required ?? []))
  const declared = new Map<string, KeyRule>()
  for (const [name, nodes] of propertiesOf(parts)) {
    const hasDefault =
      nodes.some(node => annotation(node, 'default') !== undefined) ||
      parts.some(part => part.dynamicDefaults?.has(name))
    const isNeeded = required.has(name) && !hasDefault
    declared.set(name, { reader: readerOf(nodes), isKept: true, isNeeded })
  }

  const byPattern = patternRules(parts, node => kept(readerOf([node])))
  const additional = parts.flatMap(part => part.additional ?? part.unevaluated ?? [])
  const undeclared = kept(readerOf(additional))
  const declaresNone = declared.size === 0 && parts.every(part => part.patterns === undefined)
  if (additional.length > 0 || declaresNone) {
    return { declared, ruleFor: name => declared.get(name) ?? byPattern(name) ?? undeclared }
  }

  const mentioned = new Set(parts.flatMap(mentionedKeys))
  const seesAll = parts.some(judgesAllKeys)
  // Made when first needed: in a large oneOf, each branch sees the keys of all the others.
  let seen: ObjectKeys['ruleFor'] | undefined
  function otherRule(name: string): KeyRule | undefined {
    if (mentioned.has(name)) return undeclared
    return seesAll ? (seen ??= seenKeys(parts, readerOf))(name) : undefined
  }
  return { declared, ruleFor: name => declared.get(name) ?? byPattern(name) ?? otherRule(name) }
}

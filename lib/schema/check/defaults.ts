// An object's own code fills in its defaults as it copies. That is too late where other schemas or
// rules judge the same value, since what the handler gets must satisfy them all. There the defaults
// are filled in first, on a copy.
import { getOwn, isObject, setOwn, type Dictionary } from '../../util/objects.js'
import { copyData } from '../../util/plain-data.js'
import {
  overlapOf,
  requiredKeysOf,
  sharedItems,
  sharedKeys,
  withRulesAlone,
  type Overlap
} from '../model/contents.js'
import {
  annotation,
  hasDefault,
  holdsRecursion,
  nodeOf,
  partsOf,
  reachable,
  type SchemaNode
} from '../model/node.js'
import { Refusal, type Check, type Compile } from './check.js'
import { copyOneLevel, holdsData } from './rewriting.js'
import type { Walk } from './walk.js'
import { behind } from './wrappers.js'

/** Gives the value itself where it lacks nothing. */
type Fill = (value: unknown, walk: Walk) => unknown

const leadsToDefault = (nodes: SchemaNode[]): boolean =>
  reachable(nodes).some(node => node.written.default !== undefined)

/** A copy of the object with one more key, or another value under it. */
function withKey(object: Dictionary, name: string, item: unknown): Dictionary {
  return getOwn(object, name) === item ? object : { ...object, [name]: item }
}

/** The sent value with the keys that only the bound one has, down to some level. */
function withAddedKeys(sent: unknown, bound: unknown, levels: number): unknown {
  if (sent === undefined) return bound
  if (sent === bound || levels === 0 || !holdsData(sent) || !holdsData(bound)) return sent
  let filled = sent
  for (const key of Object.keys(bound)) {
    const item = withAddedKeys(getOwn(sent, key), bound[key], levels - 1)
    if (item === getOwn(sent, key)) continue
    if (filled === sent) filled = copyOneLevel(sent) as Dictionary
    setOwn(filled, key, item)
  }
  return filled
}

function fillsOfKeys({ certain }: Overlap): Fill[] {
  const required = requiredKeysOf(certain)
  const properties = certain.flatMap(part => [...(part.properties ?? [])])
  return properties
    .filter(([, property]) => hasDefault(property))
    .map(([name, property]) => (value, walk) => {
      const isAbsent = isObject(value) && getOwn(value, name) === undefined
      if (!isAbsent || !(walk.defaults || required.has(name))) return value
      return withKey(value, name, copyData(annotation(property, 'default')))
    })
}

/** Contents that only one schema speaks of are left to it, and so are those that may recur. */
function fillsOfContents(overlap: Overlap, compile: Compile): Fill[] {
  const fillOf = (inner: Overlap | undefined): Fill | undefined =>
    inner?.possible.some(part => part.recursive) === false ? fillerOf(inner, compile) : undefined

  const fills: Fill[] = []
  for (const [name, inner] of sharedKeys(overlap)) {
    const fill = fillOf(inner)
    if (fill === undefined) continue
    fills.push((value, walk) =>
      isObject(value) ? withKey(value, name, fill(getOwn(value, name), walk)) : value
    )
  }
  const fill = fillOf(sharedItems(overlap))
  if (fill === undefined) return fills
  const fillItems: Fill = (value, walk) =>
    Array.isArray(value) ? value.map(item => fill(item, walk)) : value
  return [...fills, fillItems]
}

/** Which defaults a union, an `if` or a dependency brings shows only when it is tried. */
function fillsOfBranches({ certain }: Overlap, compile: Compile): Fill[] {
  const choices = certain.flatMap(({ unions = [], condition, dependents = [] }) => [
    ...unions.map(union => nodeOf({ unions: [union] })),
    ...(condition === undefined ? [] : [nodeOf({ condition })]),
    ...[...dependents].map(entry => nodeOf({ dependents: new Map([entry]) }))
  ])
  return choices
    .filter(choice => leadsToDefault([choice]))
    .map(choice => {
      const check = compile(choice)
      // A copy at each level of a recursive value would take quadratic time.
      const levels = holdsRecursion([choice]) ? 1 : Infinity
      return (value, walk) => {
        const bound = holdsData(value) ? check(value, walk.trial) : value
        return bound instanceof Refusal ? value : withAddedKeys(value, bound, levels)
      }
    })
}

function fillerOf(overlap: Overlap, compile: Compile): Fill | undefined {
  if (!leadsToDefault(overlap.certain)) return undefined
  const fills = [
    ...fillsOfKeys(overlap),
    ...fillsOfContents(overlap, compile),
    ...fillsOfBranches(overlap, compile)
  ]
  if (fills.length === 0) return undefined
  return (value, walk) => fills.reduce((filled, fill) => fill(filled, walk), value)
}

/** Whether one of a node's keywords may judge a default that another one gives. */
export function judgesDefaults(node: SchemaNode): boolean {
  const { rules, allOf = [], unions = [], dependents, condition, not, contains } = node
  const judgesKeys = ['dependencies', 'maxProperties', 'enum', 'const'].some(rule => rule in rules)
  const judges = [
    node.properties ?? node.required ?? node.additional ?? node.items ?? node.tuple,
    node.patterns,
    node.propertyNames,
    judgesKeys,
    condition,
    not,
    contains
  ]
  return judges.filter(Boolean).length + allOf.length + unions.length + (dependents?.size ?? 0) > 1
}

export function withDefaultsFirst(node: SchemaNode, check: Check, compile: Compile): Check {
  const overlap = overlapOf([node])
  const fill = fillerOf(overlap, compile)
  if (fill === undefined) return check
  // `minProperties` is written to ask something of the client, which no default can answer.
  const counts = overlap.certain.flatMap(part =>
    withRulesAlone(part, rule => rule === 'minProperties')
  )

  const filling: Check = (value, walk, parent, key) =>
    check(walk.pass === 'judge' ? value : fill(value, walk), walk, parent, key)
  return counts.reduce((inner, count) => behind(compile(count), inner), filling)
}

/** Fills in the dynamic defaults before any other keyword looks, on the terms of a `default`. */
export function withDynamicDefaults(node: SchemaNode, check: Check): Check {
  const parts = partsOf(node)
  const makers = parts.flatMap(part => [...(part.dynamicDefaults ?? [])])
  if (makers.length === 0) return check
  const required = requiredKeysOf(parts)

  return (value, walk, parent, key) => {
    if (!isObject(value) || walk.pass === 'judge') return check(value, walk, parent, key)
    let filled = value
    for (const [name, make] of makers) {
      if (getOwn(filled, name) !== undefined || !(walk.defaults || required.has(name))) continue
      if (filled === value) filled = { ...value }
      setOwn(filled, name, make())
    }
    return check(filled, walk, parent, key)
  }
}

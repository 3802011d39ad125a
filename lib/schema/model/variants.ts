// A schema taken apart into the ways to satisfy it, each of one type.
import { append, cached, unique } from '../../util/objects.js'
import { membersOf, nodeOf, partsOf, type SchemaNode, type Union, type ValueType } from './node.js'

/** One way to satisfy a schema: a single type, with a branch chosen in each union. */
export interface Variant {
  type: ValueType | 'enum' | 'any'
  parts: SchemaNode[]
  members?: unknown[]
}

/** Each union of an intersection multiplies the variants. Past this many, it is left unsplit. */
const MAX_COMBINATIONS = 16
const NUMBER_RULE = /^(?:exclusive)?m(?:in|ax)imum$|^multipleOf$/i

/** The type that a schema without one speaks of. */
function impliedType(parts: SchemaNode[]): Variant['type'] {
  if (parts.some(part => (part.properties ?? part.patterns ?? part.additional) !== undefined)) {
    return 'object'
  }
  if (parts.some(part => (part.items ?? part.tuple ?? part.unevaluatedItems) !== undefined)) {
    return 'array'
  }
  const keywords = parts.flatMap(part => Object.keys(part.rules))
  return keywords.some(keyword => NUMBER_RULE.test(keyword)) ? 'number' : 'any'
}

function commonTypes(parts: SchemaNode[]): ValueType[] | undefined {
  const lists = parts.flatMap(({ types }) => (types === undefined ? [] : [types]))
  if (lists.length === 0) return undefined
  return unique(lists.flat()).filter(type =>
    lists.every(list => list.includes(type) || (type === 'integer' && list.includes('number')))
  )
}

function typesOf(parts: SchemaNode[]): Array<Variant['type']> {
  return commonTypes(parts) ?? [impliedType(parts)]
}

export function variantsOf(nodes: readonly SchemaNode[], chosen: readonly Union[] = []): Variant[] {
  const parts = unique(nodes.flatMap(partsOf))
  const union = parts.flatMap(part => part.unions ?? []).find(each => !chosen.includes(each))
  if (union !== undefined) {
    const combinations = chosen.reduce((count, { branches }) => count * branches.length, 1)
    // An object can be read without a choice, by the keys of all branches.
    if (combinations < MAX_COMBINATIONS || typesOf(parts).join() !== 'object') {
      return union.branches.flatMap(branch => variantsOf([...parts, branch], [...chosen, union]))
    }
  }

  const members = parts.map(membersOf).find(list => list !== undefined)
  if (members?.every(member => Object(member) !== member) === true) {
    return [{ type: 'enum', parts, members }]
  }
  return typesOf(parts).map(type => ({ type, parts }))
}

/** Whether a schema describes objects alone. */
export function isObjectSchema(node: SchemaNode): boolean {
  const variants = variantsOf([node]).filter(({ type }) => type !== 'null')
  return variants.length > 0 && variants.every(({ type }) => type === 'object')
}

/** Whether some string is a value of this schema. */
export function takesText(node: SchemaNode): boolean {
  return variantsOf([node]).some(
    ({ type, members }) =>
      members?.some(member => typeof member === 'string') ??
      ['string', 'Date', 'bigint', 'any'].includes(type)
  )
}

export function isContainer({ type }: Variant): boolean {
  return type === 'object' || type === 'array'
}

export function isPreprocessed({ parts }: Variant): boolean {
  return parts.some(part => part.isPreprocessed)
}

export function allowsNull({ type, parts, members }: Variant): boolean {
  if (members?.includes(null) === true || type === 'null') return true
  // Beside a type, `nullable` is among the types already.
  return parts.some(({ written, types }) => written.nullable === true && types === undefined)
}

/** Whether a blank may be null, for the value or for one of its keys. */
export function hasRoomForNull(variant: Variant): boolean {
  return variant.type === 'object' || allowsNull(variant)
}

/** The unions in which this variant has chosen no branch. */
export function unsplitUnions(parts: readonly SchemaNode[]): Union[] {
  const unions = parts.flatMap(part => part.unions ?? [])
  return unions.filter(({ branches }) => !branches.some(branch => parts.includes(branch)))
}

const FORMATS_WITHOUT_COMMAS = new Set([
  'uuid',
  'date',
  'time',
  'date-time',
  'duration',
  'email',
  'hostname',
  'ipv4',
  'ipv6',
  'byte'
])

/** Whether a comma could be part of such a value. */
export function isFreeText({ type, parts, members }: Variant): boolean {
  if (members !== undefined) return members.some(member => String(member).includes(','))
  return (
    type === 'any' ||
    (type === 'string' &&
      !parts.some(part => FORMATS_WITHOUT_COMMAS.has(part.rules.format as string)))
  )
}

/** For each property, the different schemas that these variants give to it. */
export function propertiesOfAny(variants: readonly Variant[]): Map<string, SchemaNode[]> {
  const alternatives = new Map<string, SchemaNode[]>()
  for (const { parts } of variants) {
    for (const [name, nodes] of propertiesOf(parts)) append(alternatives, name, joinAll(nodes))
  }
  return new Map([...alternatives].map(([name, nodes]) => [name, unique(nodes)]))
}

/** The declared properties, with those that only an `if`, a dependency or a branch brings in. */
export function propertiesOf(parts: readonly SchemaNode[]): Map<string, SchemaNode[]> {
  const properties = new Map<string, SchemaNode[]>()
  for (const part of parts) part.properties?.forEach((node, name) => append(properties, name, node))
  const addIfNew = (nodes: SchemaNode[], name: string): void => {
    if (!properties.has(name)) properties.set(name, nodes)
  }

  for (const { branches } of unsplitUnions(parts)) {
    const variants = branches.flatMap(branch => variantsOf([branch]))
    propertiesOfAny(variants).forEach((nodes, name) => addIfNew([joinAny(nodes)], name))
  }
  const conditional = parts.flatMap(({ condition, dependents }) => [
    condition?.met,
    condition?.unmet,
    ...(dependents?.values() ?? []),
    condition?.test
  ])
  for (const branch of conditional) {
    if (branch !== undefined) propertiesOf(partsOf(branch)).forEach(addIfNew)
  }
  return properties
}

// The same schemas always join into the same node, or the readers of a recursive schema, which are
// kept by node, would have no end. A trail has one step for each schema of a list.
interface Trail {
  next: WeakMap<SchemaNode, Trail>
  joinAny?: SchemaNode
  joinAll?: SchemaNode
}

const newTrail = (): Trail => ({ next: new WeakMap() })
const START = newTrail()

function endOf(nodes: readonly SchemaNode[]): Trail {
  return nodes.reduce((trail, node) => cached(trail.next, node, newTrail), START)
}

/** A schema that takes what any of these does. */
export function joinAny(branches: SchemaNode[]): SchemaNode {
  if (branches.length === 1) return branches[0]!
  const unions = [{ exclusive: false, branches }]
  return (endOf(branches).joinAny ??= nodeOf({ unions }))
}

/** A schema that takes what all of these do. */
export function joinAll(nodes: SchemaNode[]): SchemaNode {
  if (nodes.length === 1) return nodes[0]!
  return (endOf(nodes).joinAll ??= nodeOf({ allOf: nodes }))
}

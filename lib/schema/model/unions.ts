// What tells the branches of a union apart: the kind of a value, and the tag of an object.
import { unique } from '../../util/objects.js'
import { membersOf, partsOf, type SchemaNode, type ValueType } from './node.js'
import { unsplitUnions } from './variants.js'

/** The kinds of value that can be told apart at a glance. */
export const KINDS = ['null', 'boolean', 'number', 'string', 'array', 'object'] as const
export type Kind = (typeof KINDS)[number]

const KINDS_OF_TYPE: Partial<Record<ValueType, Kind[]>> = {
  integer: ['number'],
  Date: ['string', 'number'],
  bigint: ['string', 'number']
}

export function kindOf(value: unknown): Kind {
  if (value === null) return 'null'
  if (Array.isArray(value)) return 'array'
  if (typeof value === 'object') return value instanceof Date ? 'string' : 'object'
  if (typeof value === 'boolean') return 'boolean'
  return typeof value === 'string' ? 'string' : 'number'
}

/** Whether a value of this kind could match. It errs towards yes. */
export function admitsKind(node: SchemaNode, kind: Kind): boolean {
  if (kind === 'null' && node.written.nullable === true) return true
  const { types, allOf = [], unions = [] } = node
  const isOfKind = (member: unknown): boolean =>
    typeof member === 'bigint' || kindOf(member) === kind
  const hasKind = (type: ValueType): boolean => KINDS_OF_TYPE[type]?.includes(kind) ?? type === kind
  const admits = (part: SchemaNode): boolean => admitsKind(part, kind)
  if (membersOf(node)?.some(isOfKind) === false || types?.some(hasKind) === false) return false
  return allOf.every(admits) && unions.every(({ branches }) => branches.some(admits))
}

export function isJsonScalar(value: unknown): boolean {
  return Object(value) !== value && typeof value !== 'bigint'
}

/** Whether a value can match that is not among the members as it was sent. */
function takesOtherValues(node: SchemaNode): boolean {
  return node.written.nullable === true || partsOf(node).some(part => part.rewrites === true)
}

/** The members that one branch allows under a key, if it lists them. */
export function tagValues(parts: SchemaNode[], name: string): unknown[] | undefined {
  for (const part of parts) {
    const property = part.properties?.get(name)
    const members = property && !takesOtherValues(property) ? membersOf(property) : undefined
    if (members?.every(isJsonScalar) === true) return members
  }
  for (const { branches } of unsplitUnions(parts)) {
    const values = branches.map(branch => tagValues(partsOf(branch), name))
    if (!values.includes(undefined)) return values.flat()
  }
}

function propertyNames(parts: SchemaNode[]): string[] {
  return [
    ...parts.flatMap(part => [...(part.properties?.keys() ?? [])]),
    ...unsplitUnions(parts).flatMap(({ branches }) => propertyNames(partsOf(branches[0]!)))
  ]
}

/** The property that tells object branches apart, with the values of it that each branch takes. */
export interface Tag {
  name: string
  values: unknown[][]
  members: unknown[]
}

/**
 * @param branches Each as the schemas that hold in it.
 * @param isUsable Rules out a key by one of its members.
 */
export function findTag(
  branches: SchemaNode[][],
  isUsable: (member: unknown) => boolean = () => true
): Tag | undefined {
  if (branches.length < 2) return undefined
  let best: Tag | undefined
  let bestOverlap = Infinity
  for (const name of propertyNames(branches[0]!)) {
    const values = branches.map(branch => tagValues(branch, name))
    if (!values.every(list => list !== undefined)) continue
    const members = unique(values.flat())
    if (!members.every(isUsable)) continue
    const overlap = values.flat().length - members.length
    if (overlap < bestOverlap && values.some(list => list.length < members.length)) {
      best = { name, values, members }
      bestOverlap = overlap
    }
  }
  return best
}

/** What a branch takes, in words. */
export function formsOf(node: SchemaNode): string[] {
  const members = membersOf(node)
  if (members !== undefined) return members.map(writeMember)
  for (const { types, unions, written } of partsOf(node)) {
    if (types !== undefined) return typeof written.format === 'string' ? [written.format] : types
    if (unions !== undefined) return unions[0]!.branches.flatMap(formsOf)
  }
  return []
}

/** A member of an `enum`, as JSON writes it. */
export function writeMember(member: unknown): string {
  return typeof member === 'bigint' ? String(member) : JSON.stringify(member)
}

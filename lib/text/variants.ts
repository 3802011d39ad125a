import { Refusal, type Problem } from '../schema/check.js'
import { membersOf, partsOf, type SchemaNode, type Union, type ValueType } from '../schema/node.js'
import { append, unique } from '../util/objects.js'
import type { Memo } from './memo.js'
import type { Rules, Validate } from './reader.js'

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
  if (parts.some(part => (part.items ?? part.tuple) !== undefined)) return 'array'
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

export function allowsNull({ type, parts, members }: Variant): boolean {
  if (members?.includes(null) === true || type === 'null') return true
  // Beside a type, `nullable` is among the types already.
  return parts.some(({ written, types }) => written.nullable === true && types === undefined)
}

/** Keywords that add nothing to the other parts of a variant. */
const ONLY_LEADS_ON = new Set(['$id', '$ref', 'allOf', 'anyOf', 'definitions', '$defs'])

/** The unions in which this variant has chosen no branch. */
function unsplitUnions(parts: readonly SchemaNode[]): Union[] {
  const unions = parts.flatMap(part => part.unions ?? [])
  return unions.filter(({ branches }) => !branches.some(branch => parts.includes(branch)))
}

/** Makes the function that holds a value to this variant alone. */
export function problemsUnder(
  { parts }: Variant,
  validatorOf: Rules['validatorOf']
): (value: unknown, memo?: Memo) => readonly Problem[] {
  const hasOwnSay = ({ written, rules, refinements }: SchemaNode): boolean =>
    (rules.enum ?? refinements) !== undefined ||
    Object.keys(written).some(keyword => !ONLY_LEADS_ON.has(keyword))
  let validators: Validate[] | undefined
  return (value, memo) => {
    // The branches come last among the parts, and have the most telling words.
    validators ??= (unsplitUnions(parts).length > 0 ? parts : parts.filter(hasOwnSay))
      .map(validatorOf)
      .reverse()
    return firstProblems(validators, value, memo)
  }
}

const NO_PROBLEMS: readonly Problem[] = []

export function firstProblems(validators: readonly Validate[], value: unknown, memo?: Memo): readonly Problem[] {
  for (const validate of validators) {
    const result = validate(value, memo?.ofChecks)
    if (result instanceof Refusal) return result.problems
  }
  return NO_PROBLEMS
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

/** A schema that takes what any of these does. */
export function anyOf(branches: SchemaNode[]): SchemaNode {
  if (branches.length === 1) return branches[0]!
  return { written: {}, rules: {}, unions: [{ exclusive: false, branches }] }
}

/** A schema that takes what all of these do. */
export function allOf(nodes: SchemaNode[]): SchemaNode {
  return nodes.length === 1 ? nodes[0]! : { written: {}, rules: {}, allOf: nodes }
}

/** The schemas that some of these variants give to each property. */
export function propertiesOfAny(variants: readonly Variant[]): Map<string, SchemaNode[]> {
  const alternatives = new Map<string, SchemaNode[]>()
  for (const { parts } of variants) {
    for (const [name, nodes] of propertiesOf(parts)) append(alternatives, name, allOf(nodes))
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
    propertiesOfAny(variants).forEach((nodes, name) => addIfNew([anyOf(nodes)], name))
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

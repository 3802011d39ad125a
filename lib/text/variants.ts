import { membersOf, partsOf, type SchemaNode, type Union, type ValueType } from '../schema/node.js'
import { unique } from '../util/objects.js'

/** One way to satisfy a schema: a single type, with a branch chosen in each union. */
export interface Variant {
  type: ValueType | 'enum' | 'any'
  parts: SchemaNode[]
  members?: unknown[]
}

/** The type that a schema without one speaks of. */
function impliedType(parts: SchemaNode[]): Variant['type'] {
  if (parts.some(part => (part.properties ?? part.patterns ?? part.additional) !== undefined)) {
    return 'object'
  }
  if (parts.some(part => (part.items ?? part.tuple) !== undefined)) return 'array'
  return parts.some(part =>
    Object.keys(part.rules).some(keyword =>
      /^(?:exclusive)?m(?:in|ax)imum$|^multipleOf$/i.test(keyword)
    )
  )
    ? 'number'
    : 'any'
}

function commonTypes(parts: SchemaNode[]): ValueType[] | undefined {
  const lists = parts.flatMap(({ types }) => (types === undefined ? [] : [types]))
  if (lists.length === 0) return undefined
  return unique(lists.flat()).filter(type =>
    lists.every(list => list.includes(type) || (type === 'integer' && list.includes('number')))
  )
}

export function variantsOf(nodes: readonly SchemaNode[], chosen: readonly Union[] = []): Variant[] {
  const parts = unique(nodes.flatMap(partsOf))
  const union = parts.flatMap(part => part.unions ?? []).find(each => !chosen.includes(each))
  if (union !== undefined) {
    return union.branches.flatMap(branch => variantsOf([...parts, branch], [...chosen, union]))
  }

  const members = parts.map(membersOf).find(list => list !== undefined)
  if (members?.every(member => Object(member) !== member) === true) {
    return [{ type: 'enum', parts, members }]
  }
  return (commonTypes(parts) ?? [impliedType(parts)]).map(type => ({ type, parts }))
}

/** Whether a schema describes objects alone. */
export function isObjectSchema(node: SchemaNode): boolean {
  const variants = variantsOf([node]).filter(({ type }) => type !== 'null')
  return variants.length > 0 && variants.every(({ type }) => type === 'object')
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

/** The declared properties, with those that only an `if` or a dependency brings in. */
export function propertiesOf(parts: readonly SchemaNode[]): Map<string, SchemaNode[]> {
  const properties = new Map<string, SchemaNode[]>()
  for (const [name, node] of parts.flatMap(part => [...(part.properties ?? [])])) {
    properties.set(name, [...(properties.get(name) ?? []), node])
  }

  const conditional = parts.flatMap(({ condition, dependents }) => [
    condition?.met,
    condition?.unmet,
    ...(dependents?.values() ?? []),
    condition?.test
  ])
  for (const branch of conditional) {
    for (const [name, nodes] of branch === undefined ? [] : propertiesOf(partsOf(branch))) {
      if (!properties.has(name)) properties.set(name, nodes)
    }
  }
  return properties
}

// A header has one key in the bound object: the property that declares it, or else its name in
// lower case. A schema may spell it otherwise in any other keyword, and is rewritten to that key.
import { Refusal } from '../schema/check/check.js'
import { keysNamedBy } from '../schema/model/contents.js'
import {
  inPlaceChildren,
  nodeOf,
  reachable,
  replaceInPlace,
  type SchemaNode
} from '../schema/model/node.js'
import { propertiesOf, variantsOf } from '../schema/model/variants.js'
import type { CompiledSchema, Schemas } from '../schema/schemas.js'
import { unique, type Dictionary } from '../util/objects.js'

/** The declared properties, by the names of the headers that they take. */
export type HeaderKeys = ReadonlyMap<string, string>

export function kebabCase(key: string): string {
  return key
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3-$2$4')
    .replaceAll('_', '-')
    .toLowerCase()
}

/** A property takes the header of its name as written, and that in kebab-case if no other does. */
export function headerKeysOf(node: SchemaNode): HeaderKeys {
  const properties = variantsOf([node]).flatMap(({ parts }) => [...propertiesOf(parts).keys()])
  const keys = new Map<string, string>()
  for (const spell of [(key: string) => key.toLowerCase(), kebabCase]) {
    for (const key of properties) {
      if (!keys.has(spell(key))) keys.set(spell(key), keys.get(key.toLowerCase()) ?? key)
    }
  }
  return keys
}

/** A copy of a node and of the schemas that apply to the same value, each changed by `change`. */
function mapInPlace(node: SchemaNode, change: (copy: SchemaNode) => void): SchemaNode {
  const copy: SchemaNode = { ...node, rules: { ...node.rules } }
  replaceInPlace(copy, child => mapInPlace(child, change))
  change(copy)
  return copy
}

/** The headers that one node names. */
function namesIn(node: SchemaNode): string[] {
  return [...(node.properties?.keys() ?? []), ...keysNamedBy(node)]
}

class KeyRenamer {
  constructor(
    private readonly keys: HeaderKeys,
    private readonly schemas: Schemas
  ) {}

  readonly keyOf = (name: string): string => this.keys.get(name.toLowerCase()) ?? name.toLowerCase()

  isNeededBy(node: SchemaNode): boolean {
    const hasOtherSpelling = namesIn(node).some(name => this.keyOf(name) !== name)
    return hasOtherSpelling || node.propertyNames !== undefined || this.#missedBy(node).length > 0
  }

  rename(node: SchemaNode): void {
    const { properties, required, dependents, propertyNames } = node
    const dependencies = node.rules.dependencies as Dictionary<string[]> | undefined
    const declared = [...(properties ?? []), ...this.#missedBy(node)]
    if (declared.length > 0) node.properties = this.#byKey(declared)
    if (required) node.required = unique(required.map(this.keyOf))
    if (dependents) node.dependents = this.#byKey(dependents)
    if (dependencies) node.rules.dependencies = this.#dependenciesByKey(dependencies)
    if (propertyNames) node.propertyNames = this.#judgeOfKeys(propertyNames)
  }

  /** The declared keys that a pattern does not match, though it matches their header. */
  #missedBy({ patterns = [] }: SchemaNode): Array<[string, SchemaNode]> {
    return patterns.flatMap(({ pattern, node }) =>
      [...this.keys]
        .filter(([name, key]) => pattern.test(name) && !pattern.test(key))
        .map(([, key]): [string, SchemaNode] => [key, node])
    )
  }

  #byKey(entries: Iterable<[string, SchemaNode]>): Map<string, SchemaNode> {
    const nodes = new Map<string, SchemaNode>()
    for (const [name, node] of entries) {
      const earlier = nodes.get(this.keyOf(name))
      nodes.set(this.keyOf(name), earlier ? nodeOf({ allOf: [earlier, node] }) : node)
    }
    return nodes
  }

  #dependenciesByKey(dependencies: Dictionary<string[]>): Dictionary<string[]> {
    const needs = new Map<string, string[]>()
    for (const [name, needed] of Object.entries(dependencies)) {
      const key = this.keyOf(name)
      needs.set(key, unique([...(needs.get(key) ?? []), ...needed.map(this.keyOf)]))
    }
    return Object.fromEntries(needs)
  }

  /** `propertyNames` speaks of headers, but sees keys. A declared one passes if its header does. */
  #judgeOfKeys(propertyNames: SchemaNode): SchemaNode {
    const lower = (name: unknown): unknown => (typeof name === 'string' ? name.toLowerCase() : name)
    const ofHeaders = mapInPlace(propertyNames, ({ rules }) => {
      if (Array.isArray(rules.enum)) rules.enum = unique(rules.enum.map(lower))
      if ('const' in rules) rules.const = lower(rules.const)
    })
    const { validate } = this.schemas.ofNode(ofHeaders)
    const renamed = unique([...this.keys.values()].filter(key => key !== key.toLowerCase()))
    if (renamed.length === 0) return ofHeaders

    const passes = (name: string): boolean => !(validate(name) instanceof Refusal)
    const refused = renamed.filter(key => !passes(key.toLowerCase()) && !passes(kebabCase(key)))
    const met = nodeOf(refused.length > 0 ? { not: nodeOf({ rules: { enum: refused } }) } : {})
    const test = nodeOf({ rules: { enum: renamed } })
    return nodeOf({ condition: { test, met, unmet: ofHeaders } })
  }
}

/** The schema with each header under its one key. */
export function withHeaderKeys(
  schema: CompiledSchema,
  keys: HeaderKeys,
  schemas: Schemas
): CompiledSchema {
  const renamer = new KeyRenamer(keys, schemas)
  const nodes = reachable([schema.node], inPlaceChildren)
  if (schema.onlyAdvises || !nodes.some(node => renamer.isNeededBy(node))) return schema
  return schemas.ofNode(mapInPlace(schema.node, copy => renamer.rename(copy)))
}

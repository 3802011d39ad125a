import { hasStructure, roleOf } from '../../schema/model/keywords.js'
import {
  annotation,
  contentsOf,
  inPlaceChildren,
  isNever,
  reachable,
  type SchemaNode
} from '../../schema/model/node.js'
import { append, mapValues, pickKeys, unique, type Dictionary } from '../../util/objects.js'
import { isEmpty, isSame, toWire, without, withoutUndefined } from '../json.js'
import type { Version } from '../types.js'
import { allOf, anyOf, extend } from './combine.js'
import { canSay, patternOf, PLAIN_RULES, recordValuesOf } from './exactness.js'
import { nameOf, nameOfTarget } from './identity.js'
import { allSubschemas } from './subschemas.js'
import { describedMembers, writeUnion } from './unions.js'

/** How a schema is used, which changes what is true of it. */
export interface Usage {
  /** Whether an absent key that is not required gets its default. */
  defaults: boolean
  /** A key with a default may be left out of a request, and is in every reply. */
  side: 'request' | 'reply' | undefined
}

export const AS_WRITTEN: Usage = { defaults: true, side: undefined }
export const AS_SENT: Usage = { defaults: true, side: 'reply' }

/** Gives the reference to a schema that is a component. */
export type Refer = (node: SchemaNode, name: string) => Dictionary

export const BIGINT_PATTERN = '^[+-]?[0-9]+$'

const UNION_KEYWORDS = ['anyOf', 'oneOf', 'discriminator']

/** Keywords to publish and not to enforce, for a plugin that reads the value by its own code. */
const PUBLISHED_ONLY = 'x-fastify-args-published'

function annotationsOf({ written }: SchemaNode): Dictionary {
  const isKept = (keyword: string): boolean =>
    roleOf(keyword) === 'annotation' && keyword !== PUBLISHED_ONLY
  return mapValues(pickKeys(written, isKept), toWire)
}

function typeKeyword(types: string[]): Dictionary {
  return { type: types.length > 1 ? types : types[0] }
}

function typesOfMembers(members: unknown[] = []): string[] {
  const types = unique(members.map(member => (member === null ? 'null' : typeof member)))
  return types.includes('object') ? [] : types.map(type => (type === 'bigint' ? 'string' : type))
}

function rulesOf(node: SchemaNode): Dictionary {
  const { types, rules } = node
  const [firstType, ...otherTypes] = types ?? []
  const asText = typeKeyword(['string', ...otherTypes])
  if (firstType === 'Date') return { ...asText, format: 'date-time' }
  if (firstType === 'bigint') return { ...asText, pattern: BIGINT_PATTERN }

  const schema = pickKeys(rules, keyword => PLAIN_RULES.has(keyword))
  if ('const' in rules) schema.enum = [rules.const]
  schema.pattern ??= patternOf(node)
  const type = typeKeyword(types ?? typesOfMembers(schema.enum as unknown[] | undefined))
  return Object.assign(type, toWire(schema))
}

/** Whether no value can pass, whatever the other keywords say. */
function takesNothing(node: SchemaNode): boolean {
  const { const: only, enum: members } = node.rules
  if (only === undefined || !Array.isArray(members)) return isNever(node)
  return !members.some(member => isSame(member, only))
}

/** Most nodes are, and have no keyword that leads to another. */
function isScalar(node: SchemaNode): boolean {
  const hasChildren = contentsOf(node).length + inPlaceChildren(node).length > 0
  return (
    !hasChildren && !hasStructure(node.written) && (node.required ?? node.properties) === undefined
  )
}

/** One schema of a node's own keywords and of the schemas that hold with them. */
function combine(own: Dictionary, parts: Dictionary[]): Dictionary {
  if (parts.length === 0) return own
  if (parts.length > 1) return { ...own, allOf: parts }
  // Keywords such as `additionalProperties` and `items` change their meaning with their neighbours.
  const leadsOn = 'additionalProperties' in own || allSubschemas(own).length > 1
  const isBareUnion = Object.keys(parts[0]!).every(keyword => UNION_KEYWORDS.includes(keyword))
  return leadsOn && !isBareUnion ? { ...own, allOf: parts } : extend(parts[0]!, own)
}

/** Writes parsed schemas as JSON Schema, with a reference wherever one has a name. */
export class SchemaWriter {
  constructor(
    private readonly refer: Refer,
    private readonly usage: Usage,
    readonly version: Version
  ) {}

  write(node: SchemaNode, name = nameOf(node)): Dictionary {
    return name === undefined ? this.inPlace(node) : this.refer(node, name)
  }

  /** For a place where the schema's default is not used. A component would still promise it. */
  withoutDefault(node: SchemaNode): Dictionary {
    if (annotation(node, 'default') === undefined) return this.write(node)
    const parts = node.allOf?.map(part => this.withoutDefault(part))
    return without(this.inPlace(node, parts), 'default')
  }

  /** Writes the schema itself, even if it has a name. */
  inPlace(node: SchemaNode, parts = this.#allOf(node)): Dictionary {
    if (takesNothing(node)) return { not: {} }
    const own: Dictionary = withoutUndefined(
      Object.assign(
        annotationsOf(node),
        rulesOf(node),
        describedMembers(node),
        isScalar(node) ? undefined : this.#structureKeywords(node),
        node.written[PUBLISHED_ONLY]
      )
    )
    const unions = node.unions?.map(union => writeUnion(union, node, this)) ?? []
    if (unions.length === 0 && !('enum' in own) && 'discriminator' in node.written) {
      own.discriminator = node.written.discriminator
    }
    const schema = combine(own, [...parts, ...unions, ...this.#looseCondition(node)])
    // A serializer takes `nullable` beside a reference too, though a validator does not.
    const mayBeNull = node.written.nullable === true && !node.types && !this.usage.side
    return mayBeNull ? anyOf([schema, { type: 'null' }]) : schema
  }

  #structureKeywords(node: SchemaNode): Dictionary {
    return Object.assign(
      this.#objectKeywords(node),
      this.#keyKeywords(node),
      this.#arrayKeywords(node),
      this.#conditionKeywords(node)
    )
  }

  #allOf(node: SchemaNode): Dictionary[] {
    const parts = node.allOf ?? []
    return parts.map((part, index) =>
      this.write(part, index === 0 ? nameOfTarget(node) : undefined)
    )
  }

  #objectKeywords(node: SchemaNode): Dictionary {
    const { properties, required = [], dependents } = node
    const { defaults, side } = this.usage
    const writeProperty = ([name, property]: [string, SchemaNode]): [string, Dictionary] => [
      name,
      defaults || required.includes(name) ? this.write(property) : this.withoutDefault(property)
    ]
    const filled = [...(properties ?? [])]
      .filter(([, property]) => annotation(property, 'default') !== undefined)
      .map(([name]) => name)
    const needed =
      side === 'request'
        ? required.filter(name => !filled.includes(name))
        : unique([...required, ...(side === 'reply' ? filled : [])])
    const writeDependent = (dependent: SchemaNode): Dictionary => this.write(dependent)
    return {
      properties: properties && Object.fromEntries([...properties].map(writeProperty)),
      required: needed.length === 0 ? undefined : needed,
      dependentRequired: node.rules.dependencies,
      dependentSchemas: dependents && mapValues(Object.fromEntries(dependents), writeDependent)
    }
  }

  /** What holds of keys whatever their names. */
  #keyKeywords(node: SchemaNode): Dictionary {
    const values = recordValuesOf(node)
    const byPattern = new Map<string, Dictionary[]>()
    for (const each of values === undefined ? (node.patterns ?? []) : []) {
      append(byPattern, each.pattern.source, this.write(each.node))
    }
    const patternProperties = mapValues(Object.fromEntries(byPattern), allOf)
    return {
      additionalProperties: values ? this.write(values) : this.#orFalse(node.additional),
      unevaluatedProperties: this.#orFalse(node.unevaluated),
      patternProperties: isEmpty(patternProperties) ? undefined : patternProperties,
      propertyNames: node.propertyNames && this.write(node.propertyNames)
    }
  }

  #arrayKeywords(node: SchemaNode): Dictionary {
    const { tuple, items, unevaluatedItems, contains, minContains, maxContains } = node
    return {
      prefixItems: tuple?.length ? tuple.map(item => this.write(item)) : undefined,
      items: items && this.write(items),
      unevaluatedItems: this.#orFalse(unevaluatedItems),
      contains: contains && this.#asTest(contains),
      minContains: contains && minContains,
      maxContains: contains && canSay(this.version, contains) ? maxContains : undefined
    }
  }

  #conditionKeywords({ not, condition }: SchemaNode): Dictionary {
    const negation = not && canSay(this.version, not) ? { not: this.#asTest(not) } : {}
    if (condition === undefined || !canSay('3.1', condition.test)) return negation
    const { test, met, unmet } = condition
    return {
      ...negation,
      if: this.#asTest(test),
      then: met && this.write(met),
      else: unmet && this.write(unmet)
    }
  }

  /** An `if` that cannot be said in full leaves it open which of its branches holds. */
  #looseCondition({ condition }: SchemaNode): Dictionary[] {
    if (condition === undefined || canSay('3.1', condition.test)) return []
    const { test, met, unmet } = condition
    const whenMet = allOf([this.#asTest(test), met ? this.write(met) : {}])
    return [anyOf([whenMet, unmet ? this.write(unmet) : {}])]
  }

  /** A value is tested as it was sent, so no default stands in for a required key. */
  #asTest(node: SchemaNode): Dictionary {
    if (!reachable([node]).some(({ written }) => 'default' in written)) return this.write(node)
    // Its component may be written for a request, without that key among the required.
    const refer: Refer = (inner, name) =>
      inner.recursive === true ? this.refer(inner, name) : writer.inPlace(inner)
    const writer: SchemaWriter = new SchemaWriter(refer, AS_WRITTEN, this.version)
    return writer.write(node)
  }

  #orFalse(node: SchemaNode | undefined): Dictionary | false | undefined {
    return node && (isNever(node) ? false : this.write(node))
  }
}

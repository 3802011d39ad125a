import { ANNOTATIONS } from '../schema/model/keywords.js'
import { annotation, isNever, type SchemaNode } from '../schema/model/node.js'
import { unique, type Dictionary } from '../util/objects.js'
import { anyOf, extend } from './combine.js'
import { nameOf, nameOfTarget } from './identity.js'
import { toWire, without, withoutUndefined } from './json.js'
import { describedMembers, writeUnion } from './unions.js'

/** How a schema is used, which changes what is true of it. */
export interface Usage {
  /** Whether an absent key that is not required gets its default. */
  defaults: boolean
  /** Whether a required key may be left out if it has a default, as in a request. */
  fillsRequired: boolean
}

export const AS_WRITTEN: Usage = { defaults: true, fillsRequired: false }

/** Gives the reference to a schema that is a component. */
export type Refer = (node: SchemaNode, name: string) => Dictionary

const UNION_KEYWORDS = ['anyOf', 'oneOf', 'discriminator']

const PLAIN_RULES = new Set([
  'enum',
  'format',
  'pattern',
  'minLength',
  'maxLength',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'minItems',
  'maxItems',
  'uniqueItems',
  'minProperties',
  'maxProperties'
])

function annotationsOf({ written }: SchemaNode): Dictionary {
  const kept = Object.entries(written).filter(
    ([keyword]) => keyword.startsWith('x-') || ANNOTATIONS.has(keyword)
  )
  return toWire(Object.fromEntries(kept)) as Dictionary
}

function typeKeyword(types: string[]): Dictionary {
  return { type: types.length > 1 ? types : types[0] }
}

function typesOfMembers(members: unknown[] = []): string[] {
  const types = unique(members.map(member => (member === null ? 'null' : typeof member)))
  return types.includes('object') ? [] : types.map(type => (type === 'bigint' ? 'string' : type))
}

function rulesOf({ types, rules, regExp }: SchemaNode): Dictionary {
  const [firstType, ...otherTypes] = types ?? []
  const asText = typeKeyword(['string', ...otherTypes])
  if (firstType === 'Date') return { ...asText, format: 'date-time' }
  if (firstType === 'bigint') return { ...asText, pattern: '^[+-]?[0-9]+$' }

  const schema = Object.fromEntries(
    Object.entries(rules).filter(([keyword]) => PLAIN_RULES.has(keyword))
  )
  if ('const' in rules) schema.enum = [rules.const]
  if (regExp?.flags.replace('u', '') === '') schema.pattern = regExp.source
  const type = typeKeyword(types ?? typesOfMembers(schema.enum as unknown[] | undefined))
  return { ...type, ...(toWire(schema) as Dictionary) }
}

/** One schema of a node's own keywords and of the schemas that hold with them. */
function combine(own: Dictionary, allOf: Dictionary[], unions: Dictionary[]): Dictionary {
  const parts = [...allOf, ...unions]
  if (parts.length === 0) return own
  if (parts.length > 1) return { ...own, allOf: parts }
  // A closed object must not be merged with another's properties.
  const hasKeys = 'properties' in own || 'additionalProperties' in own
  const isBareUnion = Object.keys(parts[0]!).every(keyword => UNION_KEYWORDS.includes(keyword))
  return hasKeys && !isBareUnion ? { ...own, allOf: parts } : extend(parts[0]!, own)
}

/** Writes parsed schemas as JSON Schema, with a reference wherever one has a name. */
export class SchemaWriter {
  constructor(
    private readonly refer: Refer,
    private readonly usage: Usage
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
  inPlace(node: SchemaNode, allOf = this.#allOf(node)): Dictionary {
    if (isNever(node)) return { not: {} }
    const own = withoutUndefined({
      ...annotationsOf(node),
      ...rulesOf(node),
      ...describedMembers(node),
      ...this.#objectKeywords(node),
      ...this.#otherKeywords(node)
    })
    const unions = node.unions?.map(union => writeUnion(union, node, this)) ?? []
    if (unions.length === 0 && !('enum' in own) && 'discriminator' in node.written) {
      own.discriminator = node.written.discriminator
    }
    const schema = combine(own, allOf, unions)
    // A serializer takes `nullable` beside a reference too, though a validator does not.
    const mayBeNull = node.written.nullable === true && !node.types && !this.usage.fillsRequired
    return mayBeNull ? anyOf([schema, { type: 'null' }]) : schema
  }

  #allOf(node: SchemaNode): Dictionary[] {
    const parts = node.allOf ?? []
    return parts.map((part, index) =>
      this.write(part, index === 0 ? nameOfTarget(node) : undefined)
    )
  }

  #objectKeywords(node: SchemaNode): Dictionary {
    const { properties, required = [], patterns = [] } = node
    const { defaults, fillsRequired } = this.usage
    const writeProperty = ([name, property]: [string, SchemaNode]): [string, Dictionary] => [
      name,
      defaults || required.includes(name) ? this.write(property) : this.withoutDefault(property)
    ]
    const isFilled = (name: string): boolean => {
      const property = properties?.get(name)
      return (
        fillsRequired && property !== undefined && annotation(property, 'default') !== undefined
      )
    }
    const needed = required.filter(name => !isFilled(name))
    const keywords = {
      properties: properties && Object.fromEntries([...properties].map(writeProperty)),
      required: needed.length === 0 ? undefined : needed,
      additionalProperties: this.#orFalse(node.additional),
      unevaluatedProperties: this.#orFalse(node.unevaluated)
    }
    if (patterns.length === 0) return keywords

    const written = patterns.map(each => [each.pattern.source, this.write(each.node)] as const)
    const takesEveryKey = patterns.some(({ pattern }) => pattern.test(''))
    return takesEveryKey
      ? { ...keywords, additionalProperties: anyOf(written.map(([, schema]) => schema)) }
      : { ...keywords, patternProperties: Object.fromEntries(written) }
  }

  #otherKeywords({
    propertyNames,
    tuple,
    items,
    contains,
    not,
    condition
  }: SchemaNode): Dictionary {
    const write = (node: SchemaNode | undefined): Dictionary | undefined => node && this.write(node)
    return {
      propertyNames: write(propertyNames),
      prefixItems: tuple?.map(write),
      items: write(items),
      contains: write(contains),
      not: write(not),
      if: write(condition?.test),
      then: write(condition?.met),
      else: write(condition?.unmet)
    }
  }

  #orFalse(node: SchemaNode | undefined): Dictionary | false | undefined {
    return node && (isNever(node) ? false : this.write(node))
  }
}

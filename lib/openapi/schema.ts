import { ANNOTATIONS } from '../schema/keywords.js'
import { isNever, type SchemaNode } from '../schema/node.js'
import { isPlainObject, type Dictionary } from '../util/objects.js'
import { fingerprint } from '../util/plain-data.js'

export type Version = '2.0' | '3.0' | '3.1'

const COMMON_RULES = new Set([
  'enum',
  'format',
  'pattern',
  'minLength',
  'maxLength',
  'minimum',
  'maximum',
  'multipleOf',
  'minItems',
  'maxItems',
  'uniqueItems',
  'minProperties',
  'maxProperties'
])
const ONLY_IN_31 = new Set(['examples', 'contentEncoding', 'contentMediaType'])

/** A value as a client sends it. */
export function toWire(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (value instanceof Date) return value.toJSON()
  if (Array.isArray(value)) return value.map(toWire)
  return isPlainObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, toWire(item)]))
    : value
}

export function withoutUndefined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T
}

export function distinctSchemas(schemas: Dictionary[]): Dictionary[] {
  return [...new Map(schemas.map(schema => [fingerprint(schema), schema])).values()]
}

/** Adds an entry under a free name near the wanted one, unless an equal entry is there. Gives the name. */
export function addComponent(components: Dictionary, wanted: string, entry: unknown): string {
  const base = wanted.replace(/[^\w.-]+/g, '_')
  const isTaken = (name: string): boolean =>
    Object.hasOwn(components, name) &&
    (entry === null || fingerprint(components[name]) !== fingerprint(entry))
  let name = base
  for (let count = 2; isTaken(name); count++) name = `${base}${count}`
  components[name] = entry
  return name
}

/** Writes schemas in the dialect of one OpenAPI version. Recursive ones become components. */
export class SchemaWriter {
  readonly #references = new Map<SchemaNode, string>()

  constructor(
    readonly version: Version,
    private readonly components: () => Dictionary
  ) {}

  write(node: SchemaNode): Dictionary {
    if (node.recursive !== true) return this.#inline(node)
    let name = this.#references.get(node)
    if (name === undefined) {
      name = addComponent(
        this.components(),
        String(node.written.title ?? node.written.$id ?? 'Recursive'),
        null
      )
      this.#references.set(node, name)
      this.components()[name] = this.#inline(node)
    }
    return { $ref: `#/${this.version === '2.0' ? 'definitions' : 'components/schemas'}/${name}` }
  }

  /** Swagger 2.0 has no unions, and says nothing of such a value. */
  anyOf(schemas: Dictionary[], keyword = 'anyOf'): Dictionary {
    const branches = distinctSchemas(schemas)
    if (branches.length === 1) return branches[0]!
    return this.version === '2.0' ? {} : { [keyword]: branches }
  }

  allOf(schemas: Dictionary[]): Dictionary {
    const parts = distinctSchemas(schemas).filter(schema => Object.keys(schema).length > 0)
    return parts.length > 1 ? { allOf: parts } : (parts[0] ?? {})
  }

  /** Adds keywords to a schema. Before 3.1, those beside a `$ref` would be ignored. */
  extend(schema: Dictionary, keywords: Dictionary): Dictionary {
    const added = withoutUndefined(keywords)
    if (Object.keys(added).length === 0) return schema
    const clashes =
      '$ref' in schema ||
      Object.keys(added).some(keyword => keyword in schema && !ANNOTATIONS.has(keyword))
    return clashes
      ? { ...added, allOf: [schema, ...((added.allOf as unknown[]) ?? [])] }
      : { ...schema, ...added }
  }

  #inline(node: SchemaNode): Dictionary {
    if (isNever(node)) return this.version === '2.0' ? {} : { not: {} }
    const own = {
      ...this.#annotations(node),
      ...this.#value(node),
      ...this.#object(node),
      ...this.#array(node),
      ...this.#conditions(node)
    }
    const parts = [
      ...(node.allOf?.map(part => this.write(part)) ?? []),
      ...(node.unions?.map(({ branches, exclusive }) =>
        this.anyOf(
          branches.map(branch => this.write(branch)),
          exclusive ? 'oneOf' : 'anyOf'
        )
      ) ?? [])
    ]
    if (parts.length === 0) return withoutUndefined(own)
    // A closed object must not be merged with another's properties.
    const mergeable = parts.length === 1 && (node.additional ?? node.properties) === undefined
    return mergeable ? this.extend(parts[0]!, own) : withoutUndefined({ ...own, allOf: parts })
  }

  #annotations({ written }: SchemaNode): Dictionary {
    const kept = Object.entries(written).filter(
      ([keyword]) =>
        keyword.startsWith('x-') ||
        (ANNOTATIONS.has(keyword) &&
          (this.version === '3.1' || !ONLY_IN_31.has(keyword)) &&
          (this.version !== '2.0' || !['deprecated', 'writeOnly'].includes(keyword)))
    )
    const example =
      this.version !== '3.1' && Array.isArray(written.examples)
        ? (written.examples[0] as unknown)
        : undefined
    return toWire({ example, ...Object.fromEntries(kept) }) as Dictionary
  }

  #value({ types, rules, regExp }: SchemaNode): Dictionary {
    if (types?.[0] === 'Date') {
      return { ...this.#type(['string', ...types.slice(1)]), format: 'date-time' }
    }
    if (types?.[0] === 'bigint') {
      return { ...this.#type(['string', ...types.slice(1)]), pattern: '^[+-]?[0-9]+$' }
    }

    const schema = Object.fromEntries(
      Object.entries(rules).filter(([keyword]) => COMMON_RULES.has(keyword))
    )
    if ('const' in rules) schema.enum = [rules.const]
    if (regExp?.flags.replace('u', '') === '') schema.pattern = regExp.source
    for (const [exclusive, inclusive] of [
      ['exclusiveMinimum', 'minimum'],
      ['exclusiveMaximum', 'maximum']
    ] as const) {
      if (exclusive in rules) {
        Object.assign(
          schema,
          this.version === '3.1'
            ? { [exclusive]: rules[exclusive] }
            : { [inclusive]: rules[exclusive], [exclusive]: true }
        )
      }
    }
    const memberTypes = new Set(
      (schema.enum as unknown[] | undefined)?.map(member =>
        member === null ? 'null' : typeof member
      )
    )
    return {
      ...this.#type(types ?? (memberTypes.has('object') ? [] : [...memberTypes])),
      ...schema
    }
  }

  #type(types: string[]): Dictionary {
    if (types.length === 0) return {}
    if (this.version === '3.1') return { type: types.length === 1 ? types[0] : types }
    const nullable = types.includes('null') && this.version === '3.0' ? true : undefined
    const others = types.filter(type => type !== 'null')
    // OpenAPI 3.0 can say null only of a type.
    if (others.length === 0) {
      return nullable === true ? { type: 'object', nullable, enum: [null] } : {}
    }
    return this.anyOf(
      others.map(type =>
        withoutUndefined({ type, nullable, items: type === 'array' ? {} : undefined })
      )
    )
  }

  #object({
    properties,
    required,
    patterns = [],
    additional,
    unevaluated,
    propertyNames
  }: SchemaNode): Dictionary {
    const orBoolean = (node: SchemaNode | undefined): unknown =>
      node && (isNever(node) ? false : this.write(node))
    // A client need not send what has a default.
    const needed = required?.filter(name => properties?.get(name)?.written.default === undefined)
    const common = {
      properties:
        properties &&
        Object.fromEntries([...properties].map(([name, node]) => [name, this.write(node)])),
      required: needed?.length === 0 ? undefined : needed,
      additionalProperties: orBoolean(additional)
    }
    if (
      patterns.length > 0 &&
      (this.version !== '3.1' || patterns.some(({ pattern }) => pattern.test('')))
    ) {
      common.additionalProperties = this.anyOf(patterns.map(({ node }) => this.write(node)))
    } else if (patterns.length > 0) {
      Object.assign(common, {
        patternProperties: Object.fromEntries(
          patterns.map(({ pattern, node }) => [pattern.source, this.write(node)])
        )
      })
    }
    return this.version === '3.1'
      ? {
          ...common,
          unevaluatedProperties: orBoolean(unevaluated),
          propertyNames: propertyNames && this.write(propertyNames)
        }
      : common
  }

  #array({ types, tuple, items, contains }: SchemaNode): Dictionary {
    if (this.version === '3.1') {
      return {
        prefixItems: tuple?.map(node => this.write(node)),
        items: items && this.write(items),
        contains: contains && this.write(contains)
      }
    }
    const nodes = [...(tuple ?? []), ...(items === undefined || isNever(items) ? [] : [items])]
    if (nodes.length === 0) return { items: types?.includes('array') === true ? {} : undefined }
    return { items: this.anyOf(nodes.map(node => this.write(node))) }
  }

  #conditions({ not, condition }: SchemaNode): Dictionary {
    const write = (node: SchemaNode | undefined): Dictionary | undefined => node && this.write(node)
    if (this.version === '2.0') return {}
    return {
      not: write(not),
      ...(this.version === '3.1'
        ? { if: write(condition?.test), then: write(condition?.met), else: write(condition?.unmet) }
        : {})
    }
  }
}

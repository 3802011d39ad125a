import { isAsyncFunction, isRegExp } from 'node:util/types'
import type { Ajv } from 'ajv'
import { cached, isObject, isPlainObject, unique, type Dictionary } from '../util/objects.js'
import { fingerprint } from '../util/plain-data.js'
import { checkStructure, rulesOf, STRUCTURE, typesOf } from './keywords.js'
import { marksOf } from './marks.js'
import { SchemaMistake } from './mistake.js'
import type { SchemaNode, Union, ValueType } from './node.js'
import type { Document, References } from './references.js'

export const ANYTHING: SchemaNode = { written: {}, rules: {} }
const NOTHING: SchemaNode = { written: {}, rules: {}, types: [] }

// Type.Record means every key by these patterns, whose dot would miss a key with a line break.
const EVERY_KEY = ['^(.*)$', '^.*$']

function compilePattern(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags)
  } catch (error) {
    throw new SchemaMistake((error as Error).message)
  }
}

/** The members of a union that is only a list of literals, which is how TypeBox writes an enum. */
function literalsOf({ branches }: Union): unknown[] | undefined {
  const isLiteral = ({ rules, types, decode, refinements, written }: SchemaNode): boolean =>
    (decode ?? refinements) === undefined &&
    typeof rules.const !== 'bigint' &&
    Object.keys(rules).join() === 'const' &&
    !Object.keys(written).some(keyword => STRUCTURE.has(keyword)) &&
    Object(rules.const) !== rules.const &&
    (types === undefined || types.includes(typeof rules.const as ValueType))
  const members = branches.map(branch => branch.rules.const)
  return branches.every(isLiteral) && unique(members).length === members.length
    ? members
    : undefined
}

/** Turns schemas into nodes, for one Fastify scope. */
export class SchemaParser {
  readonly #nodes = new Map<Document, Map<object, SchemaNode>>()
  readonly #open = new Set<SchemaNode>()

  constructor(
    private readonly ajv: Ajv,
    private readonly references: References,
    /** Equal schemas with no structure are one node in all scopes. */
    private readonly leaves: Map<string, SchemaNode>
  ) {}

  parse(schema: unknown, document: Document = this.references.documentOf(schema)): SchemaNode {
    if (typeof schema === 'boolean') return schema ? ANYTHING : NOTHING
    if (!isPlainObject(schema)) {
      throw new SchemaMistake('expected a TypeBox schema, a JSON Schema or a $ref')
    }
    const { optional, decode, refinements } = marksOf(schema)
    if (
      (decode ?? refinements) === undefined &&
      !Object.keys(schema).some(keyword => STRUCTURE.has(keyword))
    ) {
      // A fingerprint does not see the hidden key by which TypeBox marks a schema as optional.
      return cached(this.leaves, `${optional} ${fingerprint(schema)}`, () => this.#leaf(schema))
    }

    const nodes = cached(this.#nodes, document, () => new Map<object, SchemaNode>())
    let node = nodes.get(schema)
    if (node === undefined) {
      nodes.set(schema, (node = this.#leaf(schema)))
      this.#open.add(node)
      this.#link(node, document)
      this.#open.delete(node)
    } else if (this.#open.has(node)) {
      node.recursive = true
    }
    return node
  }

  #leaf(schema: Dictionary): SchemaNode {
    checkStructure(schema)
    const node: SchemaNode = {
      written: schema,
      types: typesOf(schema),
      rules: rulesOf(schema, this.ajv),
      ...marksOf(schema)
    }
    if (isAsyncFunction(node.decode)) {
      throw new SchemaMistake('a Transform cannot be async. Use .convert(), which awaits')
    }
    if (schema.type === 'RegExp') {
      const { source, flags = '', ...rules } = node.rules
      // With g or y, a pattern would remember where its last match ended.
      node.regExp = compilePattern(String(source), String(flags).replace(/[gy]/g, ''))
      node.rules = rules
    } else if (isRegExp(schema.pattern)) {
      const { source, flags } = schema.pattern
      node.regExp = compilePattern(source, flags.replace(/[gy]/g, ''))
      delete node.rules.pattern
    }
    return node
  }

  #link(node: SchemaNode, document: Document): void {
    const { written } = node
    const one = (schema: unknown): SchemaNode => this.parse(schema, document)
    const optional = (schema: unknown): SchemaNode | undefined =>
      schema === undefined ? undefined : one(schema)
    const many = (schemas: unknown): SchemaNode[] | undefined =>
      Array.isArray(schemas) ? schemas.map(one) : undefined
    const named = (entries: Array<[string, unknown]>): Map<string, SchemaNode> | undefined =>
      entries.length === 0
        ? undefined
        : new Map(entries.map(([name, schema]) => [name, one(schema)]))
    const set = <Field extends keyof SchemaNode>(field: Field, value: SchemaNode[Field]): void => {
      // Most fields are absent, and a node is kept for as long as its route.
      if (value !== undefined) node[field] = value
    }

    set('properties', named(Object.entries(written.properties ?? {})))
    set('required', written.required as string[] | undefined)
    set('additional', optional(written.additionalProperties))
    set('unevaluated', optional(written.unevaluatedProperties))
    set('propertyNames', optional(written.propertyNames))
    if (isObject(written.patternProperties)) {
      node.patterns = Object.entries(written.patternProperties).map(([source, schema]) => ({
        pattern: compilePattern(EVERY_KEY.includes(source) ? '' : source, 'u'),
        node: one(schema)
      }))
    }
    if (isObject(written.dependencies)) {
      const entries = Object.entries(written.dependencies)
      node.dependents = named(entries.filter(([, dependent]) => !Array.isArray(dependent)))
      node.rules.dependencies = Object.fromEntries(
        entries.filter(([, dependent]) => Array.isArray(dependent))
      )
    }

    set('tuple', many(written.items))
    set('items', optional(node.tuple === undefined ? written.items : written.additionalItems))
    set('contains', optional(written.contains))

    set('allOf', many(written.allOf))
    if (typeof written.$ref === 'string') {
      const target = this.references.resolve(written.$ref, written, document)
      node.allOf = [this.parse(target.schema, target.document), ...(node.allOf ?? [])]
    }
    set('not', optional(written.not))
    if (written.if !== undefined) {
      node.condition = {
        test: one(written.if),
        met: optional(written.then),
        unmet: optional(written.else)
      }
    }

    for (const keyword of ['anyOf', 'oneOf']) {
      const branches = many(written[keyword])
      if (branches === undefined) continue
      const union = { exclusive: keyword === 'oneOf', branches }
      const members = 'enum' in node.rules ? undefined : literalsOf(union)
      if (members === undefined) (node.unions ??= []).push(union)
      else node.rules.enum = members
    }
  }
}

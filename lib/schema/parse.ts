import { isAsyncFunction, isRegExp } from 'node:util/types'
import type { FuncKeywordDefinition } from 'ajv'
import { cached, isPlainObject, type Dictionary } from '../util/objects.js'
import { fingerprint } from '../util/plain-data.js'
import { plainSchemaOf } from './fluent.js'
import { checkStructure, rulesOf, typesOf } from './keywords.js'
import {
  compilePattern,
  hasStructure,
  linkArray,
  linkCombined,
  linkObject,
  takesUndefined,
  type ParseChild
} from './link.js'
import { marksOf, refuseLibrarySchema, type Marks } from './marks.js'
import { blame, SchemaMistake } from './mistake.js'
import { ANYTHING, type SchemaNode } from './node.js'
import type { Document, References } from './references.js'
import { dynamicDefaultsOf } from './rewriting.js'
import type { Vocabulary } from './vocabulary.js'

const NOTHING: SchemaNode = { written: {}, rules: {}, types: [] }

/** Turns schemas into nodes, for one Fastify scope. */
export class SchemaParser {
  readonly #nodes = new Map<Document, Map<object, SchemaNode>>()
  readonly #open = new Set<SchemaNode>()

  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly references: References,
    /** Equal schemas with no structure are one node in all scopes. */
    private readonly leaves: Map<string, SchemaNode>
  ) {}

  parse(given: unknown, document?: Document): SchemaNode {
    const schema = plainSchemaOf(given)
    if (typeof schema === 'boolean') return schema ? ANYTHING : NOTHING
    refuseLibrarySchema(schema)
    if (!isPlainObject(schema)) {
      throw new SchemaMistake('expected a TypeBox schema, a JSON Schema or a $ref')
    }
    return blame(schema, () => {
      const marks = marksOf(schema)
      if (hasStructure(schema) || (marks.decode ?? marks.refinements) !== undefined) {
        return this.#linked(schema, marks, document ?? this.references.documentOf(schema))
      }
      // A fingerprint does not see the hidden key by which TypeBox marks a schema as optional.
      const identity = `${marks.optional} ${fingerprint(schema)}`
      return cached(this.leaves, identity, () => this.#unlinked(schema, marks))
    })
  }

  #linked(schema: Dictionary, marks: Marks, document: Document): SchemaNode {
    const nodes = cached(this.#nodes, document, () => new Map<object, SchemaNode>())
    const known = nodes.get(schema)
    if (known !== undefined) {
      if (this.#open.has(known)) known.recursive = true
      return known
    }

    const node = this.#unlinked(schema, marks)
    nodes.set(schema, node)
    this.#open.add(node)
    try {
      this.#link(node, document)
    } catch (error) {
      // A node that is half linked must not pass for the schema if that is asked for again.
      nodes.clear()
      throw error
    } finally {
      this.#open.delete(node)
    }
    return node
  }

  #link(node: SchemaNode, document: Document): void {
    const { written } = node
    const parse: ParseChild = (child, ...keys) =>
      blame(written, () => this.parse(child, document), keys)
    linkObject(node, parse)
    linkArray(node, parse)
    linkCombined(node, parse)
    if (typeof written.$ref !== 'string') return

    const target = this.references.resolve(written.$ref, written, document)
    node.allOf = [this.parse(target.schema, target.document), ...(node.allOf ?? [])]
    if (takesUndefined(node)) node.optional = true
  }

  #unlinked(schema: Dictionary, { optional, decode, refinements }: Marks): SchemaNode {
    checkStructure(schema)
    if (isAsyncFunction(decode)) {
      throw new SchemaMistake('a Transform cannot be async. Use .convert(), which awaits')
    }
    const types = typesOf(schema)
    const rules = rulesOf(schema, this.vocabulary)
    const node: SchemaNode = { written: schema, types, rules }
    if (optional || takesUndefined(node)) node.optional = true
    if (decode !== undefined) node.decode = decode
    if (refinements !== undefined) node.refinements = refinements

    if (schema.type === 'RegExp') {
      const { source, flags = '', ...others } = rules
      node.regExp = compilePattern(String(source), String(flags))
      node.rules = others
    } else if (isRegExp(rules.pattern)) {
      node.regExp = compilePattern(rules.pattern.source, rules.pattern.flags)
      delete rules.pattern
    }
    if (this.vocabulary.hasAppKeywords) this.#noteRewriting(node)
    return node
  }

  #noteRewriting(node: SchemaNode): void {
    const { rules, written } = node
    if (Object.keys(rules).some(keyword => this.vocabulary.mayRewrite(keyword))) {
      node.rewrites = true
    }
    const definition = this.vocabulary.definitionOf('dynamicDefaults')
    if ('dynamicDefaults' in rules && definition !== undefined && 'compile' in definition) {
      node.dynamicDefaults = dynamicDefaultsOf(written, definition as FuncKeywordDefinition)
      delete rules.dynamicDefaults
    }
  }
}

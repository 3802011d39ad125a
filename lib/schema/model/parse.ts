// From a schema as it was written to a graph of nodes.
import { isAsyncFunction, isRegExp } from 'node:util/types'
import type { FuncKeywordDefinition } from 'ajv'
import { cached, isObject, isPlainObject, unique, type Dictionary } from '../../util/objects.js'
import { fingerprint } from '../../util/plain-data.js'
import { dynamicDefaultsOf, type Vocabulary } from '../ajv/vocabulary.js'
import { marksOf, plainSchemaOf, refuseLibrarySchema, type Marks } from './builders.js'
import { checkForms, hasStructure, rulesOf, typesOf } from './keywords.js'
import { blame, SchemaMistake } from './mistake.js'
import { ANYTHING, nodeOf, reachable, type SchemaNode, type Union, type ValueType } from './node.js'
import type { Document, References } from './references.js'
import { isJsonScalar } from './unions.js'
import { joinAll } from './variants.js'

const NOTHING = nodeOf({ types: [] })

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
    linkDependents(node, parse)
    linkArray(node, parse)
    linkCombined(node, parse)
    if (typeof written.$ref !== 'string') return

    const target = this.references.resolve(written.$ref, written, document)
    node.allOf = [this.parse(target.schema, target.document), ...(node.allOf ?? [])]
    if (takesUndefined(node)) node.optional = true
  }

  #unlinked(schema: Dictionary, { optional, decode, encode, refinements }: Marks): SchemaNode {
    checkForms(schema)
    if (isAsyncFunction(decode)) {
      throw new SchemaMistake('a Transform cannot be async. Use .convert(), which awaits')
    }
    const types = typesOf(schema)
    const rules = rulesOf(schema, this.vocabulary)
    const node: SchemaNode = { written: schema, types, rules }
    if (optional || takesUndefined(node)) node.optional = true
    if (decode !== undefined) node.decode = decode
    if (encode !== undefined) node.encode = encode
    if (refinements !== undefined) node.refinements = refinements

    if (schema.type === 'RegExp') {
      const { source, flags = '', ...others } = rules
      node.regExp = compilePattern(String(source), String(flags))
      node.rules = others
    } else if (isRegExp(rules.pattern)) {
      node.regExp = compilePattern(rules.pattern.source, rules.pattern.flags)
      delete rules.pattern
    } else if (isLegacyPattern(rules.pattern) && !this.vocabulary.isAppKeyword('pattern')) {
      node.regExp = compilePattern(rules.pattern, '')
      delete rules.pattern
    }
    // Draft 7 forbids a repeated member, and later drafts do not.
    if (Array.isArray(rules.enum)) rules.enum = unique(rules.enum)
    if (this.#onlyNamesItsPattern(schema)) delete rules.format
    if (this.vocabulary.hasAppKeywords) this.#noteRewriting(node)
    return node
  }

  /** As in `{ format: 'ulid', pattern }`, which is how Zod writes the formats that Ajv lacks. */
  #onlyNamesItsPattern(schema: Dictionary): boolean {
    const { format, allOf = [] } = schema
    if (typeof format !== 'string' || this.vocabulary.hasFormat(format)) return false
    return [schema, ...(allOf as unknown[])].some(part => isObject(part) && 'pattern' in part)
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

// Type.Record means every key by these patterns, whose dot would miss a key with a line break.
const EVERY_KEY = ['^(.*)$', '^.*$']

/** Parses the schema that these keys lead to from the one at hand. */
type ParseChild = (schema: unknown, ...keys: string[]) => SchemaNode

function compiles(source: unknown, flags: string): source is string {
  try {
    return typeof source === 'string' && RegExp(source, flags) instanceof RegExp
  } catch {
    return false
  }
}

/** Zod writes out a RegExp such as `/[\w-.]/` as it is, though the flag `u` forbids it. */
function isLegacyPattern(source: unknown): source is string {
  return typeof source === 'string' && !compiles(source, 'u') && compiles(source, '')
}

function keyPattern(source: string): RegExp {
  if (EVERY_KEY.includes(source)) return compilePattern('', 'u')
  return compilePattern(source, isLegacyPattern(source) ? '' : 'u')
}

export function compilePattern(source: string, flags: string): RegExp {
  try {
    // With g or y, a pattern would remember where its last match ended.
    return new RegExp(source, flags.replace(/[gy]/g, ''))
  } catch (error) {
    throw new SchemaMistake((error as Error).message)
  }
}

function isLiteral({ rules, types, decode, refinements, written }: SchemaNode): boolean {
  return (
    Object.keys(rules).join() === 'const' &&
    isJsonScalar(rules.const) &&
    (decode ?? refinements) === undefined &&
    !hasStructure(written) &&
    (types === undefined || types.includes(typeof rules.const as ValueType))
  )
}

/** The members of a union that is only a list of literals, which is how TypeBox writes an enum. */
function literalsOf({ branches }: Union): unknown[] | undefined {
  if (!branches.every(isLiteral)) return undefined
  const members = branches.map(branch => branch.rules.const)
  return unique(members).length === members.length ? members : undefined
}

function isUndefined({ type }: Dictionary): boolean {
  return type === 'undefined' || type === 'void'
}

function listsUndefined(schema: unknown): boolean {
  if (!isObject(schema)) return false
  const branches = schema.anyOf ?? schema.oneOf
  return isUndefined(schema) || (Array.isArray(branches) && branches.some(listsUndefined))
}

function targetOf({ written, allOf }: SchemaNode): SchemaNode[] {
  return written.$ref === undefined ? [] : (allOf?.slice(0, 1) ?? [])
}

/** Whether a schema takes `undefined`, which a request can only say by leaving the value out. */
function takesUndefined(node: SchemaNode | undefined): boolean {
  if (node === undefined) return false
  if (node.written.$ref === undefined) return listsUndefined(node.written)
  return reachable([node], targetOf).some(({ written }) => listsUndefined(written))
}

/** Most fields are absent, and a node is kept for as long as its route. */
function set<Field extends keyof SchemaNode>(
  node: SchemaNode,
  field: Field,
  value: SchemaNode[Field]
): void {
  if (value !== undefined) node[field] = value
}

function parseKeyword(
  node: SchemaNode,
  keyword: string,
  parse: ParseChild
): SchemaNode | undefined {
  const schema = node.written[keyword]
  return schema === undefined ? undefined : parse(schema, keyword)
}

function parseList(node: SchemaNode, keyword: string, parse: ParseChild): SchemaNode[] | undefined {
  const schemas = node.written[keyword]
  if (!Array.isArray(schemas)) return undefined
  return schemas.map((schema, index) => parse(schema, keyword, String(index)))
}

function parseEntries(
  entries: Array<[name: string, schema: unknown]>,
  keyword: string,
  parse: ParseChild
): Map<string, SchemaNode> | undefined {
  if (entries.length === 0) return undefined
  return new Map(entries.map(([name, schema]) => [name, parse(schema, keyword, name)]))
}

function linkObject(node: SchemaNode, parse: ParseChild): void {
  const { patternProperties, required } = node.written
  const properties = (node.written.properties ?? {}) as Dictionary
  const mustBeSent = (name: string): boolean => !takesUndefined(node.properties?.get(name))
  set(node, 'properties', parseEntries(Object.entries(properties), 'properties', parse))
  set(node, 'required', (required as string[] | undefined)?.filter(mustBeSent))
  set(node, 'additional', parseKeyword(node, 'additionalProperties', parse))
  set(node, 'unevaluated', parseKeyword(node, 'unevaluatedProperties', parse))
  set(node, 'propertyNames', parseKeyword(node, 'propertyNames', parse))
  if (isObject(patternProperties) && Object.keys(patternProperties).length > 0) {
    node.patterns = Object.entries(patternProperties).map(([source, schema]) => ({
      pattern: keyPattern(source),
      node: parse(schema, 'patternProperties', source)
    }))
  }
}

/** Draft 2019-09 split `dependencies` into `dependentRequired` and `dependentSchemas`. */
function linkDependents(node: SchemaNode, parse: ParseChild): void {
  const lists = new Map<string, unknown[]>()
  for (const keyword of ['dependencies', 'dependentRequired', 'dependentSchemas']) {
    for (const [name, dependent] of Object.entries(node.written[keyword] ?? {})) {
      if (Array.isArray(dependent) && keyword !== 'dependentSchemas') {
        lists.set(name, unique([...(lists.get(name) ?? []), ...dependent]))
        continue
      }
      const earlier = (node.dependents ??= new Map()).get(name) ?? []
      node.dependents.set(name, joinAll([earlier, parse(dependent, keyword, name)].flat()))
    }
  }
  if (lists.size > 0) node.rules.dependencies = Object.fromEntries(lists)
}

function linkArray(node: SchemaNode, parse: ParseChild): void {
  const { prefixItems, items, minContains, maxContains } = node.written
  // Before 2020-12, a list under `items` was the tuple, and `additionalItems` came after it.
  const isOldTuple = Array.isArray(items) && prefixItems === undefined
  set(node, 'tuple', parseList(node, isOldTuple ? 'items' : 'prefixItems', parse))
  set(node, 'items', parseKeyword(node, isOldTuple ? 'additionalItems' : 'items', parse))
  set(node, 'unevaluatedItems', parseKeyword(node, 'unevaluatedItems', parse))
  set(node, 'contains', parseKeyword(node, 'contains', parse))
  set(node, 'minContains', minContains as number | undefined)
  set(node, 'maxContains', maxContains as number | undefined)
}

function linkCombined(node: SchemaNode, parse: ParseChild): void {
  set(node, 'allOf', parseList(node, 'allOf', parse))
  set(node, 'not', parseKeyword(node, 'not', parse))
  const test = parseKeyword(node, 'if', parse)
  if (test !== undefined) {
    const met = parseKeyword(node, 'then', parse)
    node.condition = { test, met, unmet: parseKeyword(node, 'else', parse) }
  }
  for (const keyword of ['anyOf', 'oneOf']) {
    const all = parseList(node, keyword, parse)
    if (all === undefined) continue
    const sendable = all.filter(branch => !isUndefined(branch.written))
    const union = { exclusive: keyword === 'oneOf', branches: sendable.length > 0 ? sendable : all }
    const members = 'enum' in node.rules ? undefined : literalsOf(union)
    if (members === undefined) (node.unions ??= []).push(union)
    else node.rules.enum = members
  }
}

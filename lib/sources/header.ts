// One header, or all of them as an object.
import { InvalidDeclaration, InvalidSchema } from '../errors/catalogue.js'
import { rule } from '../errors/options.js'
import { Invalid, whenSettled, type Outcome } from '../outcome.js'
import { Refusal, refuse } from '../schema/check/check.js'
import { keysNamedBy } from '../schema/model/contents.js'
import {
  inPlaceChildren,
  nodeOf,
  reachable,
  replaceInPlace,
  type SchemaNode
} from '../schema/model/node.js'
import { isObjectSchema, propertiesOf, variantsOf } from '../schema/model/variants.js'
import type { CompiledSchema, Schemas } from '../schema/schemas.js'
import { fromHeaderBytes } from '../text/wire/escapes.js'
import type { Fields } from '../text/wire/sent.js'
import { append, getOwn, unique, type Dictionary } from '../util/objects.js'
import { declared, type Declared } from './shared/declared.js'
import { JSON_OPTION, readsWholeSource, STRING, TEXT_OPTIONS, textSource } from './shared/text.js'
import type { Incoming, Reader, Site, Source } from './source.js'

const TOKEN = /^:?[\w!#$%&'*+.^`|~-]+$/
const CAMEL_CASE = /^[a-z][a-zA-Z\d]*$/
/** The header `roles.0` would be read as an item of `roles`. */
const BEFORE_AN_INDEX = /^.+?(?=\.\d+(?:\.|$))/

const TWO_SPELLINGS = refuse('duplicate', 'must be sent under only one spelling')

const ORIGIN = {
  in: 'header',
  dialect: { keepsEmpty: true, commas: 'unquoted', isForm: false }
} as const

const OPTIONS = {
  ...TEXT_OPTIONS,
  ...JSON_OPTION,
  scheme: rule<string>(
    'an authentication scheme such as "Bearer"',
    value => typeof value === 'string' && TOKEN.test(value)
  )
}

type Declaration = Declared<{ separator?: string | false; json?: boolean; scheme?: string }>

/** Reads the credentials of one scheme (RFC 9110, section 11.4). */
function credentialsReader(scheme: string): typeof headerOf {
  const prefix = `${scheme.toLowerCase()} `
  function credentialsIn(line: unknown): string | undefined {
    if (typeof line !== 'string') return undefined
    const hasScheme = `${line} `.slice(0, prefix.length).toLowerCase() === prefix
    return hasScheme ? line.slice(prefix.length).trim() : undefined
  }

  return (incoming, name) => {
    const sent = headerOf(incoming, name)
    if (!Array.isArray(sent)) return credentialsIn(sent)
    const found = sent.map(credentialsIn)
    return found.some(each => each !== undefined) ? found.map(each => each ?? '') : undefined
  }
}

/**
 * All headers, with each declared one under its property. A proxy that sets `x-user-id` lets a
 * client's `xuserid` through, so neither may displace the other.
 */
function fieldsOf(incoming: Incoming, keys: HeaderKeys): Fields {
  const fields: Dictionary = Object.create(null)
  const headers = allHeadersOf(incoming)
  for (const [name, value] of headers) {
    if (value === undefined) continue
    const key = keys.get(name) ?? name
    const agrees = !(key in fields) || String(fields[key]) === String(value)
    fields[key] = agrees ? value : TWO_SPELLINGS
  }
  for (const name of headers.keys()) {
    const list = keys.has(name) ? undefined : keys.get(BEFORE_AN_INDEX.exec(name)?.[0] ?? '')
    if (list === undefined || !(list in fields)) continue
    fields[list] = TWO_SPELLINGS
    delete fields[name]
  }
  return fields
}

/** The name of an input or issue as the client writes it. */
function wireName(name: string): string {
  return name.replace(/^[^.[]*/, key => (CAMEL_CASE.test(key) ? kebabCase(key) : key.toLowerCase()))
}

function withWireNames(outcome: Outcome): Outcome {
  return whenSettled(outcome, settled =>
    settled instanceof Invalid
      ? new Invalid(settled.issues.map(issue => ({ ...issue, name: wireName(issue.name) })))
      : settled
  )
}

function allHeadersReader(declaration: Declaration, site: Site): Reader {
  const keys = headerKeysOf(declaration.schema.node)
  const schema = withHeaderKeys(declaration.schema, keys, site.route.schemas)
  const origin = { ...ORIGIN, fields: (incoming: Incoming) => fieldsOf(incoming, keys) }
  const reader = textSource(origin, { ...declaration, schema }, site)
  return {
    ...reader,
    inputs: reader.inputs.map(input => ({ ...input, name: wireName(input.name) })),
    read: incoming => withWireNames(reader.read(incoming)),
    absent: incoming => withWireNames(reader.absent(incoming))
  }
}

function oneHeaderReader(declaration: Declaration, site: Site): Reader {
  const { scheme, json = false } = declaration.options
  const name = declaration.name?.toLowerCase() ?? kebabCase(site.key)
  if (!TOKEN.test(name)) {
    throw new InvalidDeclaration(
      site.where,
      `${JSON.stringify(name)} is not a header name. Give the name to arg.header()`
    )
  }
  if (!json && isObjectSchema(declaration.schema.node)) {
    throw new InvalidSchema(
      site.where,
      'one header cannot hold an object. ' +
        'Leave the name out to bind all headers, or add { json: true }'
    )
  }
  const mayBeAsParsed = scheme === undefined && !FIRST_WINS.has(name)
  const flat = {
    field: scheme === undefined ? headerOf : credentialsReader(scheme),
    parsed: mayBeAsParsed ? { fieldsOf: parsedHeaders, isUsual: isOneAsciiLine } : undefined
  }
  const origin = { fields: parsedHeaders, flat, ...ORIGIN }
  const reader = textSource(origin, { ...declaration, name }, site)
  return { ...reader, inputs: reader.inputs.map(input => ({ scheme, ...input })) }
}

export const header: Source = (parameters, site) => {
  const declaration = declared(parameters, site, OPTIONS, STRING)
  const readsAll = readsWholeSource(declaration) && declaration.options.scheme === undefined
  return readsAll ? allHeadersReader(declaration, site) : oneHeaderReader(declaration, site)
}

const parsedHeaders = ({ request }: Incoming): Fields => request.headers

const JOINED_OR_NOT_ASCII = /, |[\x80-\xff]/

function isOneAsciiLine(parsed: unknown): boolean {
  return typeof parsed === 'string' && !JOINED_OR_NOT_ASCII.test(parsed)
}

/** Node keeps only the first of these when they are repeated; it joins the others with commas. */
const FIRST_WINS = new Set([
  'age',
  'authorization',
  'content-length',
  'content-type',
  'etag',
  'expires',
  'from',
  'host',
  'if-modified-since',
  'if-unmodified-since',
  'last-modified',
  'location',
  'max-forwards',
  'proxy-authorization',
  'referer',
  'retry-after',
  'server',
  'user-agent'
])

/** The request that `injectWS` makes has none. */
function rawHeadersOf({ raw }: Incoming['request']): string[] {
  return raw.rawHeaders ?? []
}

function linesOf(rawHeaders: string[], name: string): string[] {
  const lines: string[] = []
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const sentName = rawHeaders[at]!
    if (sentName.length === name.length && sentName.toLowerCase() === name) {
      lines.push(rawHeaders[at + 1]!)
    }
  }
  return lines
}

/** The value of a header, or its values if `linesNamed` finds that it was sent on several lines. */
function valueOf(value: unknown, name: string, linesNamed: () => string[]): unknown {
  if (typeof value !== 'string') return value
  const lines = FIRST_WINS.has(name) || value.includes(', ') ? linesNamed() : []
  // If the lines do not explain the value, a hook of the app has set it.
  const isRepeated = lines.length > 1 && (value === lines[0] || value === lines.join(', '))
  return isRepeated ? lines.map(fromHeaderBytes) : fromHeaderBytes(value)
}

/** A header's value, or its values if it was sent on several lines. */
function headerOf({ request }: Incoming, name: string): unknown {
  return valueOf(getOwn(request.headers, name), name, () => linesOf(rawHeadersOf(request), name))
}

/** Every header as `headerOf` gives it, with one pass over the lines. */
function allHeadersOf({ request }: Incoming): Map<string, unknown> {
  const rawHeaders = rawHeadersOf(request)
  const lines = new Map<string, string[]>()
  for (let at = 0; at < rawHeaders.length; at += 2) {
    append(lines, rawHeaders[at]!.toLowerCase(), rawHeaders[at + 1]!)
  }
  const headers = new Map<string, unknown>()
  for (const [name, value] of Object.entries(request.headers)) {
    headers.set(
      name,
      valueOf(value, name, () => lines.get(name) ?? [])
    )
  }
  return headers
}

// A header has one key in the bound object: the property that declares it, or else its name in
// lower case. A schema may spell it otherwise in any other keyword, and is rewritten to that key.

/** The declared properties, by the names of the headers that they take. */
type HeaderKeys = ReadonlyMap<string, string>

function kebabCase(key: string): string {
  return key
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3-$2$4')
    .replaceAll('_', '-')
    .toLowerCase()
}

/** A property takes the header of its name as written, and that in kebab-case if no other does. */
function headerKeysOf(node: SchemaNode): HeaderKeys {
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
function withHeaderKeys(
  schema: CompiledSchema,
  keys: HeaderKeys,
  schemas: Schemas
): CompiledSchema {
  const renamer = new KeyRenamer(keys, schemas)
  const nodes = reachable([schema.node], inPlaceChildren)
  if (schema.onlyAdvises || !nodes.some(node => renamer.isNeededBy(node))) return schema
  return schemas.ofNode(mapInPlace(schema.node, copy => renamer.rename(copy)))
}

import { Invalid } from '../outcome.js'
import { InvalidDeclaration, InvalidSchema } from '../errors/catalogue.js'
import { rule } from '../errors/options.js'
import { fromHeaderBytes } from '../text/escapes.js'
import type { Fields } from '../text/sent.js'
import { isObjectSchema, propertiesOf, variantsOf } from '../text/variants.js'
import { getOwn, type Dictionary } from '../util/objects.js'
import { declared } from './declared.js'
import type { Incoming, Reader, Source } from './source.js'
import { readsWholeSource, STRING, TEXT_OPTIONS, textSource } from './text.js'

const TOKEN = /^:?[\w!#$%&'*+.^`|~-]+$/
const JOINED_OR_NOT_ASCII = /, |[\x80-\xff]/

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

const OPTIONS = {
  ...TEXT_OPTIONS,
  scheme: rule<string>(
    'an authentication scheme such as "Bearer"',
    value => typeof value === 'string' && TOKEN.test(value)
  )
}

function kebabCase(key: string): string {
  return key
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3-$2$4')
    .replaceAll('_', '-')
    .toLowerCase()
}

/** A header's value, or its values if it was sent on several lines. */
function headerOf({ request }: Incoming, name: string): unknown {
  const value = getOwn(request.headers, name)
  if (typeof value !== 'string' || !(JOINED_OR_NOT_ASCII.test(value) || FIRST_WINS.has(name))) {
    return value
  }

  const { rawHeaders } = request.raw
  const lines: string[] = []
  for (let at = 0; at < rawHeaders.length; at += 2) {
    if (rawHeaders[at]!.length === name.length && rawHeaders[at]!.toLowerCase() === name) {
      lines.push(rawHeaders[at + 1]!)
    }
  }
  // If the lines do not explain the value, a hook of the app has set it.
  const repeated = lines.length > 1 && (value === lines[0] || value === lines.join(', '))
  return repeated ? lines.map(fromHeaderBytes) : fromHeaderBytes(value)
}

/** Reads the credentials of one scheme (RFC 9110, section 11.4). */
function credentialsReader(scheme: string): typeof headerOf {
  const prefix = `${scheme.toLowerCase()} `
  const strip = (line: unknown): unknown =>
    typeof line === 'string' && `${line} `.slice(0, prefix.length).toLowerCase() === prefix
      ? line.slice(prefix.length).trim()
      : undefined
  return (incoming, name) => {
    const sent = headerOf(incoming, name)
    if (!Array.isArray(sent)) return strip(sent)
    return sent.some(line => strip(line) !== undefined)
      ? sent.map(line => strip(line) ?? '')
      : undefined
  }
}

/** All headers, with each declared one under its property's name: as written, or else in kebab-case. */
function allHeaders(incoming: Incoming, properties: Map<string, string>): Fields {
  const fields: Dictionary = Object.create(null)
  for (const name of Object.keys(incoming.request.headers)) {
    const property = properties.get(name) ?? name
    if (!(property in fields) || name === property.toLowerCase()) {
      fields[property] = headerOf(incoming, name)
    }
  }
  return fields
}

/** Names the inputs and issues of a whole-source reader as the client writes them. */
function withWireNames(reader: Reader): Reader {
  const wireName = (name: string): string =>
    name.replace(/^[^.[]*/, first =>
      /^[a-z][a-zA-Z\d]*$/.test(first) ? kebabCase(first) : first.toLowerCase()
    )
  const rename = (outcome: unknown): unknown =>
    outcome instanceof Invalid
      ? new Invalid(outcome.issues.map(issue => ({ ...issue, name: wireName(issue.name) })))
      : outcome
  return {
    ...reader,
    inputs: reader.inputs.map(input => ({ ...input, name: wireName(input.name) })),
    read: incoming => rename(reader.read(incoming)),
    absent: () => rename(reader.absent())
  }
}

export const header: Source = (parameters, site) => {
  const declaration = declared(parameters, site, OPTIONS, STRING)
  const {
    schema: { node },
    options: { scheme }
  } = declaration
  const origin = {
    in: 'header',
    dialect: { keepsEmpty: true, commas: 'unquoted', isForm: false }
  } as const

  if (readsWholeSource(declaration) && scheme === undefined) {
    const names = variantsOf([node]).flatMap(({ parts }) => [...propertiesOf(parts).keys()])
    const properties = new Map([
      ...names.map(name => [kebabCase(name), name] as const),
      ...names.map(name => [name.toLowerCase(), name] as const)
    ])
    return withWireNames(
      textSource(
        { ...origin, fields: incoming => allHeaders(incoming, properties) },
        declaration,
        site
      )
    )
  }

  const name = declaration.name?.toLowerCase() ?? kebabCase(site.key)
  if (!TOKEN.test(name)) {
    throw new InvalidDeclaration(
      site.where,
      `${JSON.stringify(name)} is not a header name. Give the name to arg.header()`
    )
  }
  if (isObjectSchema(node)) {
    throw new InvalidSchema(
      site.where,
      'one header cannot hold an object. Leave the name out to bind all headers'
    )
  }
  const field = scheme === undefined ? headerOf : credentialsReader(scheme)
  const reader = textSource(
    { ...origin, fields: ({ request }) => request.headers, field },
    { ...declaration, name },
    site
  )
  return { ...reader, inputs: reader.inputs.map(input => ({ ...input, scheme })) }
}

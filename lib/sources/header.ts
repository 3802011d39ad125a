import { InvalidDeclaration, InvalidSchema } from '../errors/catalogue.js'
import { rule } from '../errors/options.js'
import { Invalid, whenSettled, type Outcome } from '../outcome.js'
import { Unreadable, type Fields } from '../text/sent.js'
import { isObjectSchema } from '../text/variants.js'
import type { Dictionary } from '../util/objects.js'
import { declared, type Declared } from './declared.js'
import { allHeadersOf, headerOf } from './header-lines.js'
import { headerKeysOf, kebabCase, withHeaderKeys, type HeaderKeys } from './header-schema.js'
import type { Incoming, Reader, Site, Source } from './source.js'
import { JSON_OPTION, readsWholeSource, STRING, TEXT_OPTIONS, textSource } from './text.js'

const TOKEN = /^:?[\w!#$%&'*+.^`|~-]+$/
const CAMEL_CASE = /^[a-z][a-zA-Z\d]*$/
/** The header `roles.0` would be read as an item of `roles`. */
const BEFORE_AN_INDEX = /^.+?(?=\.\d+(?:\.|$))/

const TWO_SPELLINGS = new Unreadable('duplicate', 'must be sent under only one spelling')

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
  const origin = {
    ...ORIGIN,
    fields: ({ request }: Incoming) => request.headers,
    field: scheme === undefined ? headerOf : credentialsReader(scheme)
  }
  const reader = textSource(origin, { ...declaration, name }, site)
  return { ...reader, inputs: reader.inputs.map(input => ({ ...input, scheme })) }
}

export const header: Source = (parameters, site) => {
  const declaration = declared(parameters, site, OPTIONS, STRING)
  const readsAll = readsWholeSource(declaration) && declaration.options.scheme === undefined
  return readsAll ? allHeadersReader(declaration, site) : oneHeaderReader(declaration, site)
}

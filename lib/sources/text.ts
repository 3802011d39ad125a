// What the path, the query, headers, cookies, forms and matrix variables share. Each of them says
// where its fields are and how it spells them, and gets its reader from `textSource`.
import type { Location } from '../errors/argument-error.js'
import { InvalidOption } from '../errors/catalogue.js'
import { aBoolean, aName, rule } from '../errors/options.js'
import type { CompiledSchema } from '../schema/schemas.js'
import type { Dialect, Rules } from '../text/reader.js'
import type { Fields } from '../text/sent.js'
import { isObjectSchema } from '../text/variants.js'
import { bindingOf, type Declared } from './declared.js'
import { bindingWithoutDefaults } from './defaults.js'
import type { Incoming, Reader, Site } from './source.js'
import { namedSource, wholeSource } from './text-readers.js'

export const STRING = { type: 'string' }

export const TEXT_OPTIONS = {
  separator: rule<string | false>(
    'false or a string that is not empty',
    value => value === false || aName.test(value)
  )
}

/** For the sources in which a value may be JSON: the query, headers, cookies and forms. */
export const JSON_OPTION = { json: aBoolean }

export interface TextOptions {
  separator?: string | false
  json?: boolean
  defaults?: boolean
}

/** Where a text source finds its fields, and how it spells them. */
export interface TextOrigin {
  in: Location
  dialect: Dialect
  /** Gives the same object for all arguments of a request, so that its keys are indexed once. */
  fields(incoming: Incoming): Fields
  /** For a source whose keys do not nest: the value under a name, without the work of `fields`. */
  field?: (incoming: Incoming, name: string) => unknown
}

export function rulesOf(
  origin: Pick<TextOrigin, 'in' | 'dialect'>,
  { schema, options }: { schema: CompiledSchema; options: TextOptions },
  { route: { schemas, settings }, where }: Site
): Rules {
  const { separator, json = false } = options
  if (json && separator !== undefined) {
    throw new InvalidOption(where, 'JSON is never split. Leave out "separator" or "json"')
  }
  const isFromHtmlForm = origin.in === 'query' || origin.in === 'form'
  const usualJson = isFromHtmlForm || origin.in === 'cookie' ? 'containers' : 'never'
  return {
    ...origin.dialect,
    hasUntouchedFields: isFromHtmlForm,
    json: json ? 'always' : usualJson,
    isBody: origin.in === 'body',
    onlyAdvises: 'library' in schema,
    separator,
    limits: settings.limits,
    validatorOf: node => schemas.probeOf(node)
  }
}

export function readsWholeSource({ name, schema, options }: Declared<TextOptions>): boolean {
  return name === undefined && options.json !== true && isObjectSchema(schema.node)
}

/** The reader of a text source: of one name with the keys below it, or of all keys. */
export function textSource(
  origin: TextOrigin,
  declaration: Declared<TextOptions>,
  site: Site
): Reader {
  const { schema, options } = declaration
  const { separator, json, defaults } = options
  const whole = readsWholeSource(declaration)
  const place = { in: origin.in, name: whole ? '' : (declaration.name ?? site.key) }
  const binding = (defaults === false ? bindingWithoutDefaults : bindingOf)(place, schema, whole)
  const common = {
    in: origin.in,
    separator,
    ...(json === true && { json }),
    ...(defaults === false && { defaults })
  }
  const argument = { origin, schema, binding, rules: rulesOf(origin, declaration, site), common }
  return whole ? wholeSource(argument) : namedSource(argument)
}

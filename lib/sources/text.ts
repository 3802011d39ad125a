import type { Location } from '../errors/argument-error.js'
import { InvalidOption } from '../errors/catalogue.js'
import { aBoolean, aName, rule } from '../errors/options.js'
import { annotation, type SchemaNode } from '../schema/node.js'
import type { CompiledSchema } from '../schema/schemas.js'
import { countLevels } from '../text/keys.js'
import { jsonReader } from '../text/read-json.js'
import { tooDeep } from '../text/read-object.js'
import { textReader } from '../text/read.js'
import type { Dialect, TextReader } from '../text/reader.js'
import { CHECKBOX_MARKER, pushEntries, type Entry, type Fields } from '../text/sent.js'
import { isObjectSchema, propertiesOf, variantsOf } from '../text/variants.js'
import { bindingOf, type Declared } from './declared.js'
import { fieldReader } from './field.js'
import { ABSENT, type Incoming, type Input, type Reader, type Site } from './source.js'

export const STRING = { type: 'string' }

export const TEXT_OPTIONS = {
  separator: rule<string | false>(
    'false or a string that is not empty',
    value => value === false || aName.test(value)
  )
}

/** For the sources in which a value may be JSON: the query, headers, cookies and forms. */
export const JSON_OPTION = { json: aBoolean }

/** Where a text source finds its fields, and how it spells them. */
export interface TextOrigin {
  in: Location
  dialect: Dialect
  fields(incoming: Incoming): Fields
  /** For a source whose keys do not nest: the value under a name, without the work of `fields`. */
  field?: (incoming: Incoming, name: string) => unknown
}

interface TextOptions {
  separator?: string | false
  json?: boolean
}

export function readerFor(
  schema: CompiledSchema,
  dialect: Dialect,
  { route: { schemas, settings } }: Site
): TextReader {
  return textReader(schema.node, { ...dialect, limits: settings.limits }, node =>
    schemas.probeOf(node)
  )
}

export function readsWholeSource({ name, schema, options }: Declared<TextOptions>): boolean {
  return name === undefined && options.json !== true && isObjectSchema(schema.node)
}

/** The keys of a whole source. One is required only if every branch requires it. */
function inputsOf(
  node: SchemaNode,
  common: Pick<Input, 'in' | 'separator'>,
  optional: boolean
): Input[] {
  const variants = variantsOf([node]).filter(({ type }) => type === 'object')
  const inputs = new Map<string, Input>()
  for (const [name, nodes] of variants.flatMap(({ parts }) => [...propertiesOf(parts)])) {
    const own = nodes.length === 1 ? nodes[0]! : { written: {}, rules: {}, allOf: nodes }
    const earlier = inputs.get(name)?.schema
    const schema =
      earlier === undefined || earlier === own
        ? own
        : { written: {}, rules: {}, unions: [{ exclusive: false, branches: [earlier, own] }] }
    const required =
      !optional &&
      annotation(own, 'default') === undefined &&
      variants.every(({ parts }) => parts.some(part => part.required?.includes(name)))
    inputs.set(name, { ...common, name, required, schema })
  }
  const takesOtherKeys =
    inputs.size === 0 ||
    variants.some(({ parts }) =>
      parts.some(part => (part.patterns ?? part.additional?.types?.[0]) !== undefined)
    )
  return [
    ...inputs.values(),
    ...(takesOtherKeys ? [{ ...common, name: '', required: false, schema: node, whole: true }] : [])
  ]
}

/** The reader of a text source: of one name, of the keys below it, or of all keys. */
export function textSource(
  origin: TextOrigin,
  declaration: Declared<TextOptions>,
  site: Site
): Reader {
  const {
    schema,
    options: { separator, json }
  } = declaration
  const whole = readsWholeSource(declaration)
  const name = whole ? '' : (declaration.name ?? site.key)
  if (json === true && separator !== undefined) {
    throw new InvalidOption(site.where, 'JSON is never split. Leave out "separator" or "json"')
  }
  const byTextRules = readerFor(schema, { ...origin.dialect, separator }, site)
  const text =
    json === true ? jsonReader(site.route.settings.limits, byTextRules.takes) : byTextRules
  const { place, optional, absent, faultOf, bind } = bindingOf(
    { in: origin.in, name },
    schema,
    whole
  )
  const common = { in: origin.in, separator, ...(json === true && { json }) }
  const inputs = whole
    ? inputsOf(schema.node, common, optional)
    : [{ ...common, name, required: !optional, schema: schema.node }]

  const { keyDepth } = site.route.settings.limits
  const { fields: fieldsOf, field } = origin
  // A list that is sent for a scalar must be refused, not taken for another key.
  const listKeys = [`${name}[]`, `${name}[0]`]
  const isSentAsList = (fields: Fields): boolean => listKeys.some(key => fields[key] !== undefined)
  const marker = origin.dialect.isForm ? `_${name}` : undefined

  function readAll(incoming: Incoming): unknown {
    const fields = fieldsOf(incoming)
    const entries: Entry[] = []
    for (const key of Object.keys(fields)) pushEntries(entries, `.${key}`, fields[key])
    return text.read(entries, 0)
  }

  function readOne(sent: unknown, incoming: Incoming): unknown {
    if (sent === undefined) {
      return field === undefined && isSentAsList(fieldsOf(incoming)) ? readBelow(incoming) : ABSENT
    }
    const entries: Entry[] = []
    pushEntries(entries, '', sent)
    return bind(text.read(entries, 1))
  }

  function readBelow(incoming: Incoming): unknown {
    const fields = fieldsOf(incoming)
    const entries: Entry[] = []
    for (const key of Object.keys(fields)) {
      const prefix = key.startsWith(name)
        ? name
        : marker !== undefined && key.startsWith(marker)
          ? marker
          : undefined
      if (prefix === undefined) continue
      const rest = key.slice(prefix.length)
      if (
        rest !== '' &&
        !listKeys.includes(key) &&
        !((rest[0] === '.' || rest[0] === '[') && text.takes(rest))
      ) {
        continue
      }
      if (countLevels(rest) >= keyDepth) return bind(tooDeep(keyDepth))
      pushEntries(entries, rest, prefix === name ? fields[key] : CHECKBOX_MARKER)
    }
    return bind(text.read(entries, 1))
  }

  /** The usual list is sent under its name alone, with an item in each value. */
  function readList(incoming: Incoming): unknown {
    const fields = fieldsOf(incoming)
    let sent: unknown
    for (const key of Object.keys(fields)) {
      if (key === name) sent = fields[key]
      else if (
        key.length > name.length &&
        (key.startsWith(name) || (marker !== undefined && key.startsWith(marker)))
      ) {
        return readBelow(incoming)
      }
    }
    if (sent === undefined) return ABSENT
    const list = text.readPlainItems!(Array.isArray(sent) ? sent : [sent])
    return list === undefined ? readBelow(incoming) : bind(list)
  }

  function chooseRead(): Reader['read'] {
    if (whole) return incoming => bind(readAll(incoming))
    const looksAtOtherKeys = field === undefined && (marker !== undefined || text.takes('[0]'))
    if (looksAtOtherKeys) return text.readPlainItems === undefined ? readBelow : readList
    return fieldReader(name, schema.onlyType, {
      fieldsOf,
      field,
      readText: text.readText,
      bind,
      otherwise: readOne
    })
  }

  return {
    place,
    optional,
    absent,
    faultOf,
    inputs,
    read: chooseRead(),
    ...(whole && { readUnchecked: readAll })
  }
}

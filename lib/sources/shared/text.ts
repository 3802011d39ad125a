// What the path, the query, headers, cookies, forms and matrix variables share. Each of them says
// where its fields are and how it spells them, and gets its reader from `textSource`.
import type { Location } from '../../errors/argument-error.js'
import { InvalidOption } from '../../errors/catalogue.js'
import { aBoolean, aName, rule } from '../../errors/options.js'
import type { Outcome } from '../../outcome.js'
import { requiresKey } from '../../schema/model/contents.js'
import { hasDefault, type SchemaNode } from '../../schema/model/node.js'
import {
  hasRoomForNull,
  isObjectSchema,
  joinAny,
  propertiesOfAny,
  variantsOf,
  type Variant
} from '../../schema/model/variants.js'
import type { CompiledSchema } from '../../schema/schemas.js'
import { textReader } from '../../text/read/compile.js'
import { pushEntries, type Entry } from '../../text/read/entries.js'
import { namedReader, onlyKeyTest, wholeReader } from '../../text/read/fields.js'
import { readEntries, type Dialect, type Rules } from '../../text/read/reader.js'
import { Blank, type Fields } from '../../text/wire/sent.js'
import { readKey } from '../../util/objects.js'
import { ABSENT, type Incoming, type Input, type Reader, type Site } from '../source.js'
import { bindingOf, type Binding, type Declared } from './declared.js'
import { bindingWithoutDefaults } from './defaults.js'
import { usualFieldReader, type UsualField } from './usual-field.js'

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
  flat?: FlatOrigin
}

/** A source whose keys do not nest, so that one can be read without the work of `fields`. */
export interface FlatOrigin {
  field(incoming: Incoming, name: string): unknown
  /** The fields as Fastify gives them, with a test for those that `field` would give as they are. */
  parsed?: Pick<UsualField, 'fieldsOf' | 'isUsual'> | undefined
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
    hasUntouchedFields: isFromHtmlForm,
    json: json ? 'always' : usualJson,
    isBody: origin.in === 'body',
    onlyAdvises: schema.onlyAdvises,
    separator,
    limits: settings.limits,
    validatorOf: node => schemas.probeOf(node),
    ...origin.dialect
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

type Read = (incoming: Incoming) => unknown

const always = (): boolean => true

/** Blanks count as absent, so that a default or another argument can stand in for them. */
function skippingBlanks({ bind }: Binding): Binding['bind'] {
  return read => (read instanceof Blank ? ABSENT : bind(read))
}

/** Where nothing else stands in, blanks bind as the null that their schema allows. */
function absenceOf({ absent, bind }: Binding, readText: Read): Reader['absent'] {
  return incoming => {
    const read = incoming === undefined ? undefined : readText(incoming)
    return read instanceof Blank ? bind(read.standIn) : absent()
  }
}

/** One argument of a text source, with what has been worked out from its declaration. */
export interface TextArgument {
  origin: TextOrigin
  schema: CompiledSchema
  binding: Binding
  rules: Rules
  /** What all of its inputs have. */
  common: Pick<Input, 'in' | 'separator' | 'json' | 'defaults'>
}

/** Reads all the keys of a source into one object. */
export function wholeSource({
  origin,
  schema: { node },
  binding,
  rules,
  common
}: TextArgument): Reader {
  const { place, optional, faultOf } = binding
  const inputs = inputsOfWhole(node, common, optional)
  const names = new Set(inputs.map(input => input.name))
  const readFields = wholeReader(textReader(node, rules, 'source'), names, rules)
  const readText: Read = incoming => readFields(origin.fields(incoming))
  const bind = skippingBlanks(binding)
  const hasFallback = node.optional === true || hasDefault(node)
  return {
    place,
    optional,
    faultOf,
    inputs,
    read: incoming => bind(readText(incoming)),
    absent: hasFallback ? binding.absent : absenceOf(binding, readText),
    readUnchecked(incoming) {
      const read = readText(incoming)
      return read instanceof Blank ? read.standIn : read
    }
  }
}

/** Reads one name, with the keys below it. */
export function namedSource({ origin, schema, binding, rules, common }: TextArgument): Reader {
  const { fields: fieldsOf, flat } = origin
  const { node, compileShortcut } = schema
  const { place, optional, faultOf } = binding
  const { name } = place
  const text = textReader(node, rules)
  const readFields = namedReader(text, name, rules)
  const readText: Read = incoming => readFields(fieldsOf(incoming))
  const mayBeBlank = rules.hasUntouchedFields && variantsOf([node]).some(hasRoomForNull)
  const bind = mayBeBlank ? skippingBlanks(binding) : binding.bind
  const listKeys = [`${name}[]`, `${name}[0]`]

  function readOwnKey(incoming: Incoming): Outcome {
    const sent = flat ? flat.field(incoming, name) : readKey(fieldsOf(incoming), name)
    if (sent === undefined) {
      const isSentAsList = flat === undefined && listKeys.some(key => key in fieldsOf(incoming))
      return isSentAsList ? bind(readText(incoming)) : ABSENT
    }
    const entries: Entry[] = []
    pushEntries(entries, '', sent)
    return bind(readEntries(text, entries))
  }

  const looksAtOtherKeys = flat === undefined && (rules.isForm || text.takes('[0]'))
  const readInFull: Reader['read'] = looksAtOtherKeys
    ? incoming => bind(readText(incoming))
    : readOwnKey

  function withUsualFirst(): Reader['read'] {
    const { readUsual } = text
    const isUsual = looksAtOtherKeys ? onlyKeyTest(name) : always
    const parsed = flat === undefined ? { fieldsOf, isUsual } : flat.parsed
    if (readUsual === undefined || parsed === undefined || rules.isForm) return readInFull
    return usualFieldReader(name, { readUsual, compileShortcut, bind, readInFull, ...parsed })
  }

  return {
    place,
    optional,
    faultOf,
    inputs: [{ name, required: !optional, schema: node, ...common }],
    read: withUsualFirst(),
    absent: mayBeBlank && !optional ? absenceOf(binding, readText) : binding.absent
  }
}

function typesOtherKeys({ parts }: Variant): boolean {
  return parts.some(part => (part.patterns ?? part.additional?.types?.[0]) !== undefined)
}

/** @param optional Whether the source as a whole may be absent. */
export function inputsOfWhole(
  node: SchemaNode,
  common: Pick<Input, 'in' | 'separator' | 'defaults'>,
  optional: boolean
): Input[] {
  const objects = variantsOf([node]).filter(({ type }) => type === 'object')
  const keys = [...propertiesOfAny(objects)].map(([name, alternatives]): Input => {
    const isAlwaysRequired = objects.every(({ parts }) => requiresKey(parts, name))
    const required = !optional && isAlwaysRequired && !alternatives.some(hasDefault)
    return { name, required, schema: joinAny(alternatives), partOf: node, ...common }
  })
  if (keys.length > 0 && !objects.some(typesOtherKeys)) return keys
  return [...keys, { ...common, name: '', required: false, schema: node, whole: true }]
}

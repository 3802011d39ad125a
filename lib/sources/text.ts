// What the path, the query, headers, cookies, forms and matrix variables share. Each of them says
// where its fields are and how it spells them, and gets its reader from `textSource`.
import type { Location } from '../errors/argument-error.js'
import { InvalidOption } from '../errors/catalogue.js'
import { aBoolean, aName, rule } from '../errors/options.js'
import type { Outcome } from '../outcome.js'
import { hasDefault, type SchemaNode } from '../schema/model/node.js'
import {
  hasRoomForNull,
  isObjectSchema,
  joinAny,
  propertiesOfAny,
  variantsOf,
  type Variant
} from '../schema/model/variants.js'
import type { CompiledSchema } from '../schema/schemas.js'
import { textReader } from '../text/read/compile.js'
import { pushEntries, type Entry } from '../text/read/entries.js'
import { namedReader, wholeReader } from '../text/read/fields.js'
import { readEntries, type Dialect, type Rules } from '../text/read/reader.js'
import { Blank, type Fields } from '../text/wire/sent.js'
import { js, ownValue, Scope } from '../util/codegen.js'
import { cached } from '../util/objects.js'
import { bindingOf, type Binding, type Declared } from './declared.js'
import { bindingWithoutDefaults } from './defaults.js'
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
    onlyAdvises: schema.onlyAdvises,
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

type Read = (incoming: Incoming) => unknown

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

type MakeFieldReader = (
  find: (incoming: Incoming, name: string) => unknown,
  readOne: (text: string) => unknown,
  bind: Binding['bind'],
  readOtherwise: (sent: unknown, incoming: Incoming) => Outcome
) => Reader['read']

/** Many routes read the same names. */
const fieldReaders = new Map<string, MakeFieldReader>()

/**
 * For a name that has no keys below it. The engine optimizes generated code for this name and its
 * type, where one function for all names costs a GET of seven parameters a twentieth more.
 */
function fieldReaderOf(name: string, findsAllFields: boolean): MakeFieldReader {
  const code = js`(find, readOne, bind, readOtherwise) => function readField (incoming) {
    const found = find(incoming, ${name})
    const sent = ${findsAllFields ? ownValue(js`found`, name) : js`found`}
    return typeof sent === 'string' ? bind(readOne(sent)) : readOtherwise(sent, incoming)
  }`
  return cached(fieldReaders, code.text, () => new Scope().evaluate(code))
}

/** Reads one name, with the keys below it. */
export function namedSource({ origin, schema, binding, rules, common }: TextArgument): Reader {
  const { fields: fieldsOf, field } = origin
  const { node } = schema
  const { place, optional, faultOf } = binding
  const { name } = place
  const text = textReader(node, rules)
  const readFields = namedReader(text, name, rules)
  const readText: Read = incoming => readFields(fieldsOf(incoming))
  const mayBeBlank = rules.hasUntouchedFields && variantsOf([node]).some(hasRoomForNull)
  const bind = mayBeBlank ? skippingBlanks(binding) : binding.bind
  const listKeys = [`${name}[]`, `${name}[0]`]

  function readOtherwise(sent: unknown, incoming: Incoming): Outcome {
    if (sent === undefined) {
      const isSentAsList = field === undefined && listKeys.some(key => key in fieldsOf(incoming))
      return isSentAsList ? bind(readText(incoming)) : ABSENT
    }
    const entries: Entry[] = []
    pushEntries(entries, '', sent)
    return bind(readEntries(text, entries))
  }

  const looksAtOtherKeys = field === undefined && (rules.isForm || text.takes('[0]'))
  return {
    place,
    optional,
    faultOf,
    inputs: [{ ...common, name, required: !optional, schema: node }],
    read: looksAtOtherKeys
      ? incoming => bind(readText(incoming))
      : fieldReaderOf(name, field === undefined)(
          field ?? fieldsOf,
          text.readOne,
          bind,
          readOtherwise
        ),
    absent: mayBeBlank && !optional ? absenceOf(binding, readText) : binding.absent
  }
}

function requires({ parts }: Variant, name: string): boolean {
  return parts.some(part => part.required?.includes(name))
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
    const isAlwaysRequired = objects.every(variant => requires(variant, name))
    const required = !optional && isAlwaysRequired && !alternatives.some(hasDefault)
    return { ...common, name, required, schema: joinAny(alternatives), partOf: node }
  })
  if (keys.length > 0 && !objects.some(typesOtherKeys)) return keys
  return [...keys, { ...common, name: '', required: false, schema: node, whole: true }]
}

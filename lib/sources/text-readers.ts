// The two ways in which an argument reads a text source.
import { annotation } from '../schema/node.js'
import type { CompiledSchema } from '../schema/schemas.js'
import { pushEntries, type Entry } from '../text/entries.js'
import { namedReader, wholeReader } from '../text/fields.js'
import { textReader } from '../text/read.js'
import { readEntries, type Rules } from '../text/reader.js'
import { Blank } from '../text/sent.js'
import { hasRoomForNull, variantsOf } from '../text/variants.js'
import type { Binding } from './declared.js'
import { fieldReader } from './field.js'
import { ABSENT, type Incoming, type Input, type Reader } from './source.js'
import { inputsOfWhole } from './text-inputs.js'
import type { TextOrigin } from './text.js'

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
  const hasFallback = node.optional === true || annotation(node, 'default') !== undefined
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
  const { fields: fieldsOf, field } = origin
  const { node, onlyType } = schema
  const { place, optional, faultOf } = binding
  const { name } = place
  const text = textReader(node, rules)
  const readFields = namedReader(text, name, rules)
  const readText: Read = incoming => readFields(fieldsOf(incoming))
  const mayBeBlank = rules.hasUntouchedFields && variantsOf([node]).some(hasRoomForNull)
  const bind = mayBeBlank ? skippingBlanks(binding) : binding.bind
  const listKeys = [`${name}[]`, `${name}[0]`]

  /** For a name that has no keys below it, and was not sent as one string. */
  function readUnusual(sent: unknown, incoming: Incoming): unknown {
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
      ? incoming => bind(readFields(fieldsOf(incoming)))
      : fieldReader(name, onlyType, {
          fieldsOf,
          field,
          readText: text.readOne,
          bind,
          otherwise: readUnusual
        }),
    absent: mayBeBlank && !optional ? absenceOf(binding, readText) : binding.absent
  }
}

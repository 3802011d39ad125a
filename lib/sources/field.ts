import type { ValueType } from '../schema/model/node.js'
import type { Fields } from '../text/wire/sent.js'
import { evaluate, js, ownValue, type Code } from '../util/codegen.js'
import { cached } from '../util/objects.js'
import type { Incoming, Reader } from './source.js'

interface Parts {
  fieldsOf(incoming: Incoming): Fields
  field: ((incoming: Incoming, name: string) => unknown) | undefined
  readText(text: string): unknown
  bind(read: unknown): unknown
  /** Takes whatever is not one string. */
  otherwise(sent: unknown, incoming: Incoming): unknown
}

/** The start of a condition that is false for a value which its check would only hand back. */
function hasOtherType(type: ValueType | undefined, value: Code): Code {
  if (type === 'string' || type === 'boolean') return js`typeof ${value} !== ${type} &&`
  if (type === 'integer') return js`!Number.isSafeInteger(${value}) &&`
  return type === 'number' ? js`!Number.isFinite(${value}) &&` : js``
}

/** By their source, since many routes read the same names. */
const makers = new Map<string, (parts: Parts) => Reader['read']>()

/**
 * Makes the reader of one name. The code is generated because the engine then optimizes it for this
 * name and these parts, where one function for all names would look each of them up on every call.
 */
export function fieldReader(
  name: string,
  onlyType: ValueType | undefined,
  parts: Parts
): Reader['read'] {
  const getSent =
    parts.field === undefined
      ? js`const fields = fieldsOf(incoming), sent = ${ownValue(js`fields`, name)}`
      : js`const sent = field(incoming, ${name})`
  const code = js`return ({ fieldsOf, field, readText, bind, otherwise }) => {
    return function readField (incoming) {
      ${getSent}
      if (typeof sent !== 'string') return otherwise(sent, incoming)
      const value = readText(sent)
      return ${hasOtherType(onlyType, js`value`)} true ? bind(value) : value
    }
  }`
  return cached(makers, code.text, () => evaluate(code, {}))(parts)
}

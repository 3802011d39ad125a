import { readBoolean } from '../scalars/booleans.js'
import { mendOffset } from '../scalars/dates.js'
import { readInteger, readNumber } from '../scalars/numbers.js'
import { append } from '../util/objects.js'
import { readJsonField } from './json-field.js'
import type { Rules, TextReader } from './reader.js'
import {
  BARE,
  CHECKBOX_MARKER,
  Misread,
  misread,
  Parsed,
  SENT_TWICE,
  textOf,
  Unreadable
} from './sent.js'
import type { Variant } from './variants.js'

type Convert = (text: string) => unknown

function memberReader(members: unknown[]): Convert {
  // A string member wins over a number that is spelled the same.
  const exact = new Map(
    [...members, ...members.filter(member => typeof member === 'string')].map(member => [
      String(member),
      member
    ])
  )
  const byLowerCase = new Map<string, unknown[]>()
  for (const [text, member] of exact) append(byLowerCase, text.toLowerCase(), member)

  // Comparing with a few words is cheaper than hashing a new string.
  const words = members.length <= 8 ? members.filter(member => typeof member === 'string') : []

  return text => {
    for (const word of words) if (word === text) return word
    const member = exact.get(text)
    if (member !== undefined) return member
    const alike = byLowerCase.get(text.trim().toLowerCase())
    if (alike?.length === 1) return alike[0]
    return [readNumber(text), readBoolean(text)].find(
      value => value !== undefined && members.includes(value)
    )
  }
}

/** Dates and bigints stay strings here, as they are in JSON. */
function converterOf({ type, parts, members }: Variant): Convert | undefined {
  if (members !== undefined) return memberReader(members)
  if (type === 'integer') return readInteger
  if (type === 'number') return readNumber
  if (type === 'boolean') return readBoolean
  if (type === 'null') return text => (text === 'null' ? null : undefined)
  return parts.some(({ rules }) => /^(?:iso-)?date-time$/.test(rules.format as string))
    ? mendOffset
    : undefined
}

export function scalarReader(
  variant: Variant,
  rules: Rules
): TextReader & Required<Pick<TextReader, 'readText'>> {
  const { type, members } = variant
  const convert = converterOf(variant)
  const keepsEmpty =
    rules.keepsEmpty && (type === 'string' || type === 'any' || members?.includes('') === true)
  const isFlag =
    type === 'boolean' || members?.every(member => typeof member === 'boolean') === true

  function readText(text: string): unknown {
    const value = convert?.(text)
    if (value !== undefined) return keepsEmpty || value !== '' ? value : undefined
    return keepsEmpty || text.trim() !== '' ? text : undefined
  }

  function readOne(sent: unknown): unknown {
    if (sent === BARE && isFlag) return true
    if (sent instanceof Unreadable) return misread(sent.code, sent.message)
    if (sent instanceof Parsed) return readJsonField(sent, rules.limits)
    const text = textOf(sent)
    return text === undefined ? sent : readText(text)
  }

  return {
    readText,
    takes: () => false,
    read(entries) {
      let result: unknown
      let unticked: false | undefined
      for (const { rest, value: sent } of entries) {
        if (sent === CHECKBOX_MARKER) {
          if (isFlag) unticked = false
          continue
        }
        const value = rest === '' ? readOne(sent) : misread('type', 'must be a single value')
        if (value instanceof Misread) return value
        if (value === undefined) continue
        if (result !== undefined && result !== value) return SENT_TWICE
        result = value
      }
      return result === undefined ? unticked : result
    }
  }
}

import { readBoolean } from '../../scalars/booleans.js'
import { mendOffset } from '../../scalars/dates.js'
import { readInteger, readNumber } from '../../scalars/numbers.js'
import { Refusal, refuse } from '../../schema/check/check.js'
import type { Variant } from '../../schema/model/variants.js'
import { append } from '../../util/objects.js'
import { BARE, CHECKBOX_MARKER, Escaped, isBlankText, Parsed, SENT_TWICE } from '../wire/sent.js'
import { blankTest } from './blanks.js'
import type { Entry } from './entries.js'
import { readJsonField } from './json.js'
import type { Rules, TextReader } from './reader.js'

type Convert = (text: string) => unknown

const NOT_SINGLE = refuse('type', 'must be a single value')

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

/** A hidden field of the same name says false, and the checkbox says true if it is ticked. */
function isTickedBox(first: unknown, second: unknown): boolean {
  // Where only true is allowed, the twin is still text.
  const isFalse = (value: unknown): boolean =>
    value === false || (typeof value === 'string' && readBoolean(value) === false)
  return (first === true && isFalse(second)) || (second === true && isFalse(first))
}

export function scalarReader(variant: Variant, rules: Rules): TextReader {
  const { type, members } = variant
  const convert = converterOf(variant)
  const keepsBlank = blankTest(variant, rules)
  const isFlag =
    type === 'boolean' || members?.every(member => typeof member === 'boolean') === true
  const mayHaveTwin = rules.isForm && (isFlag || members?.includes(true) === true)

  function readText(text: string): unknown {
    const converted = convert?.(text)
    const value = converted === undefined ? text : converted
    return typeof value === 'string' && isBlankText(value) && !keepsBlank(value) ? undefined : value
  }

  function readOne(sent: unknown): unknown {
    if (typeof sent === 'string') return readText(sent)
    if (sent === BARE && isFlag) return true
    if (sent === CHECKBOX_MARKER) return isFlag ? false : undefined
    if (sent instanceof Escaped) return readText(sent.text)
    if (sent instanceof Refusal) return sent
    return sent instanceof Parsed ? readJsonField(sent, rules.limits) : sent
  }

  function readMany(entries: readonly Entry[]): unknown {
    let result: unknown
    let last: unknown
    let isMarked = false
    for (const { rest, value: sent } of entries) {
      if (sent === CHECKBOX_MARKER) {
        isMarked = true
        continue
      }
      if (rest === '' && sent === last) continue
      last = sent
      const value = rest === '' ? readOne(sent) : NOT_SINGLE
      if (value instanceof Refusal) return value
      if (value === undefined || value === result) continue
      if (result === undefined) result = value
      else if (mayHaveTwin && isTickedBox(result, value)) result = true
      else return SENT_TWICE
    }
    return result === undefined && isMarked ? readOne(CHECKBOX_MARKER) : result
  }

  const readUsual = (sent: unknown): unknown =>
    typeof sent === 'string' ? readText(sent) : undefined

  return { readOne, readMany, readUsual, takes: () => false }
}

// JSON that is sent as the text of a field.
import { Refusal, refuse } from '../../schema/check/check.js'
import { refuseDepth } from '../../schema/schemas.js'
import type { Limits } from '../../settings.js'
import { isDeeperThan } from '../../util/plain-data.js'
import { isShortAndBroken } from '../wire/json-syntax.js'
import { CHECKBOX_MARKER, isBlank, Parsed, SENT_TWICE, textOf } from '../wire/sent.js'
import type { TextReader } from './reader.js'

export const NOT_JSON = refuse('type', 'must be valid JSON with no __proto__ key')

// The key in any spelling that JSON allows. Only a text that matches needs a look at its keys.
const plainOrEscaped = (letter: string): string =>
  `(?:${letter}|\\\\u00${letter.charCodeAt(0).toString(16)})`
const PROTO_KEY = new RegExp(`"${[...'__proto__'].map(plainOrEscaped).join('')}"\\s*:`, 'i')

function refuseProto(key: string, value: unknown): unknown {
  if (key === '__proto__') throw new SyntaxError()
  return value
}

/** Like Fastify's parser, this refuses a `__proto__` key. */
export function parseJsonField(text: string): Parsed | Refusal {
  if (isShortAndBroken(text)) return NOT_JSON
  try {
    return new Parsed(JSON.parse(text, PROTO_KEY.test(text) ? refuseProto : undefined))
  } catch {
    return NOT_JSON
  }
}

/** The value of a JSON part, or of text that holds JSON. Anything else is a `Refusal`. */
export function readJsonField(sent: Parsed | string, { jsonDepth }: Limits): unknown {
  const field = typeof sent === 'string' ? parseJsonField(sent) : sent
  if (!(field instanceof Parsed)) return field
  return isDeeperThan(jsonDepth, field.value) ? refuseDepth(jsonDepth) : field.value
}

/** Whether the first character that is not white space is this bracket. */
export function opensWith(bracket: '[' | '{', text: string): boolean {
  return (text.charCodeAt(0) > 0x20 ? text : text.trimStart()).startsWith(bracket)
}

const SENT_AS_KEYS = refuse('type', 'must be sent as one JSON value')

function isNothing(sent: unknown): boolean {
  return sent === undefined || sent === CHECKBOX_MARKER || isBlank(sent)
}

/**
 * The reader for `json: true`.
 * @param takes The keys that the text rules would read. They are refused, not passed over.
 */
export function jsonReader(limits: Limits, takes: TextReader['takes']): TextReader {
  function readOne(sent: unknown): unknown {
    if (isNothing(sent)) return undefined
    if (sent instanceof Refusal) return sent
    const json = sent instanceof Parsed ? sent : textOf(sent)
    return json === undefined ? sent : readJsonField(json, limits)
  }

  return {
    readOne,
    readMany(entries) {
      const sent = entries.filter(({ value }) => !isNothing(value))
      if (sent.some(({ rest }) => rest !== '')) return SENT_AS_KEYS
      const values = sent.map(({ value }) => textOf(value) ?? value)
      return values.every(value => value === values[0]) ? readOne(values[0]) : SENT_TWICE
    },
    takes
  }
}

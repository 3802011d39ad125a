import type { Limits } from '../settings.js'
import { readJsonField } from './json-field.js'
import type { TextReader } from './reader.js'
import {
  CHECKBOX_MARKER,
  isBlank,
  misread,
  Parsed,
  SENT_TWICE,
  textOf,
  Unreadable
} from './sent.js'

const SENT_AS_KEYS = misread('type', 'must be sent as one JSON value')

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
    if (sent instanceof Unreadable) return misread(sent.code, sent.message)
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

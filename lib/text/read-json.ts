import type { Limits } from '../settings.js'
import { readJsonField } from './json-field.js'
import type { TextReader } from './reader.js'
import { CHECKBOX_MARKER, misread, Parsed, SENT_TWICE, textOf, Unreadable } from './sent.js'

const SENT_AS_KEYS = misread('type', 'must be sent as one JSON value')

/**
 * The reader for `json: true`.
 * @param takes The keys that the text rules would read. They are refused, not passed over.
 */
export function jsonReader(limits: Limits, takes: TextReader['takes']): TextReader {
  function readOne(sent: unknown): unknown {
    if (sent instanceof Unreadable) return misread(sent.code, sent.message)
    const json = sent instanceof Parsed ? sent : textOf(sent)
    return json === undefined ? sent : readJsonField(json, limits)
  }

  return {
    takes,
    read(entries) {
      let sent: unknown
      for (const { rest, value } of entries) {
        if (value === CHECKBOX_MARKER || textOf(value)?.trim() === '') continue
        if (rest !== '') return SENT_AS_KEYS
        const text = textOf(value) ?? value
        if (sent !== undefined && sent !== text) return SENT_TWICE
        sent = text
      }
      return sent === undefined ? undefined : readOne(sent)
    }
  }
}

import type { Limits } from '../settings.js'
import type { Entry } from './sent.js'

/** How the text of one source differs from that of the others. */
export interface Dialect {
  /** Whether an empty string is a value, not an absence. */
  keepsEmpty: boolean
  /** Which commas split a list of free text: those not escaped, none, or those outside a quoted string. */
  commas: 'unescaped' | 'none' | 'unquoted'
  /** Whether `_name` marks a checkbox, and a field may hold JSON. */
  isForm: boolean
  separator?: string | false | undefined
}

export interface Rules extends Dialect {
  limits: Limits
}

/**
 * Turns what was sent into the JSON value that the schema describes. Text that does not
 * fit is passed on as it is, for the schema's check to refuse in its own words.
 */
export interface TextReader {
  /** Gives the value, a `Misread`, or `undefined` if nothing was sent. */
  read(entries: readonly Entry[], depth: number): unknown
  /** Whether a key with this rest belongs to the value, as `[0]` does to a list. */
  takes(rest: string): boolean
  /** For a scalar: the same as `read` of one string, without the entries. */
  readText?: (text: string) => unknown
  /** For a list: the same as `read` of strings that are one item each, without the entries. Gives `undefined` for anything else. */
  readPlainItems?: (sent: readonly unknown[]) => unknown[] | undefined
}

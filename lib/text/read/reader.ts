import type { Memory } from '../../schema/check/walk.js'
import type { SchemaNode } from '../../schema/model/node.js'
import type { Limits } from '../../settings.js'
import type { Entry } from './entries.js'
import type { Memo } from './memo.js'

/** How the text of one source differs from that of the others. */
export interface Dialect {
  /** Whether an empty string is a value, not an absence. */
  keepsEmpty: boolean
  /** Which commas split a list of free text: those not escaped, none, or those outside quotes. */
  commas: 'unescaped' | 'none' | 'unquoted'
  /** Whether `_name` or a hidden twin may stand beside a checkbox. */
  isForm: boolean
}

/** Gives the bound value or a `Refusal`. */
export type Validate = (value: unknown, memory?: Memory) => unknown

/** All that the readers of one argument go by. */
export interface Rules extends Dialect {
  /** Whether a blank may be a field that nobody touched, which is how browsers send one. */
  hasUntouchedFields: boolean
  /** Where text holds JSON: nowhere, where it stands for an object or a list, or as a whole. */
  json: 'never' | 'containers' | 'always'
  /** Whether the input is a parsed body, in which all is plain data. */
  isBody: boolean
  /** Whether a schema library has the last word, so that `validatorOf` refuses nothing for good. */
  onlyAdvises: boolean
  separator: string | false | undefined
  limits: Limits
  validatorOf(node: SchemaNode): Validate
}

/**
 * Turns what was sent into the JSON value that a schema describes. Both ways of reading give that
 * value, a `Refusal`, a `Blank`, or `undefined` if nothing was sent. Text that does not fit is
 * passed on as it is, for the schema's check to refuse in its own words.
 */
export interface TextReader {
  /** Reads one value that was sent under the name itself. */
  readOne(sent: unknown, memo?: Memo): unknown
  /** Reads values that were sent several times, or under keys below the name. */
  readMany(entries: readonly Entry[], memo?: Memo): unknown
  /**
   * On the reader of a scalar or of a list of them: what the other two give for plain text under
   * the name itself. For anything else, it gives `undefined` and leaves the value to them.
   */
  readUsual?: ((sent: unknown) => unknown) | undefined
  /** Whether a key with this rest belongs to the value, as `[0]` does to a list. */
  takes(rest: string): boolean
  /** On the reader of an object: how it reads a key, if it does. */
  ruleFor?(name: string): KeyRule | undefined
}

/** Where a value stands, if that changes how it is read. */
export type Standing =
  /** It is a whole source, which no blank makes null. */
  | 'source'
  /** It was cut from the text of a list that can hold itself, so it is not cut again. */
  | 'item'

/** Gives the reader of a value to which all these schemas apply. */
export type ReaderOf = (nodes: readonly SchemaNode[], position?: Standing) => TextReader

export function readEntries(reader: TextReader, entries: readonly Entry[], memo?: Memo): unknown {
  const first = entries[0]
  if (first === undefined) return undefined
  return entries.length === 1 && first.rest === ''
    ? reader.readOne(first.value, memo)
    : reader.readMany(entries, memo)
}

export interface KeyRule {
  reader: TextReader
  /** Off for a key that is read only so that a keyword such as `not` can see it. */
  isKept: boolean
  /** Whether the object is refused without it. */
  isNeeded: boolean
}

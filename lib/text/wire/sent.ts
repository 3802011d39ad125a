import { refuse, type Refusal } from '../../schema/check/check.js'
import type { Dictionary } from '../../util/objects.js'

/**
 * The keys of a source. Under each is a string, a `Marked` value or a list of them.
 * A `Refusal` in place of a value is an issue for whichever argument reads it.
 */
export type Fields = Readonly<Dictionary>

/** A value that a plain string cannot express. */
export abstract class Marked {}

/** Text in which some delimiters were escaped, and so are data. */
export class Escaped extends Marked {
  /** @param mask The text with another character in place of each escaped delimiter. */
  constructor(
    readonly text: string,
    readonly mask: string
  ) {
    super()
  }

  slice(start: number, end?: number): Escaped {
    return new Escaped(this.text.slice(start, end), this.mask.slice(start, end))
  }

  /** Splits at the delimiters that were not escaped. */
  split(delimiter: string, limit?: number): Escaped[] {
    let start = 0
    return this.mask
      .split(delimiter, limit)
      .map(({ length }) => this.slice(start, (start += length + 1) - 1))
  }
}

/** A key with no `=` after it. */
export const BARE = new Escaped('', '')

/** Stands for a `_name` field, by which a form says that it has a checkbox `name`. */
export const CHECKBOX_MARKER: Marked = new (class extends Marked {})()

/** A JSON part of a form, to which the text rules do not apply. */
export class Parsed extends Marked {
  constructor(readonly value: unknown) {
    super()
  }
}

export function notEncodedAs(encoding: string): Refusal {
  return refuse('encoding', `must be encoded as ${encoding}`)
}

export const SENT_TWICE = refuse('duplicate', 'must be sent only once')

/** What a reader gives for blanks that count as absent, unless the value would then be missing. */
export class Blank {
  /** @param standIn Null, or an object with null in each key that is required and allows it. */
  constructor(readonly standIn: unknown) {}
}

export const BLANK_OR_NULL = new Blank(null)

export function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value
  return value instanceof Escaped ? value.text : undefined
}

export function isBlankText(text: string): boolean {
  // Most text starts with a visible ASCII character, which is cheaper to see than to trim.
  const first = text.charCodeAt(0)
  return !(first > 0x20 && first < 0x7f) && text.trim() === ''
}

export function isBlank(value: unknown): boolean {
  const text = textOf(value)
  return text !== undefined && isBlankText(text)
}

/** Adds a value to fields that have no prototype. */
export function addField(fields: Dictionary, key: string, value: unknown): void {
  const earlier = fields[key]
  if (earlier === undefined) fields[key] = value
  else if (Array.isArray(earlier)) earlier.push(value)
  else fields[key] = [earlier, value]
}

import type { Problem } from '../schema/check.js'
import type { Dictionary } from '../util/objects.js'

/** The keys of a source with what was sent under each: a string, one of the classes here, or a list of them. */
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

/** Something that is an issue for whichever argument reads it. */
export class Unreadable extends Marked {
  constructor(
    readonly code: string,
    readonly message: string
  ) {
    super()
  }
}

export function notEncodedAs(encoding: string): Unreadable {
  return new Unreadable('encoding', `must be encoded as ${encoding}`)
}

/** One sent value. `rest` is the part of its key that is still to be read, such as `[0].name`. */
export interface Entry {
  rest: string
  value: unknown
  below?: Entry[]
}

/** The entry one level down. It is the same object each time, so that a union can tell what it has read before. */
export function entryBelow(entry: Entry, rest: string, value: unknown = entry.value): Entry {
  let below = entry.below?.find(known => known.rest === rest && known.value === value)
  if (below === undefined) (entry.below ??= []).push((below = { rest, value }))
  return below
}

/** What a reader gives when some of the text could not be read: the problems, and the rest of the value. */
export class Misread {
  constructor(
    readonly problems: readonly Problem[],
    readonly value?: unknown
  ) {}
}

export function misread(code: string, message: string, params: Dictionary = {}): Misread {
  return new Misread([{ path: [], code, message, params }])
}

export const SENT_TWICE = misread('duplicate', 'must be sent only once')

export function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value
  return value instanceof Escaped ? value.text : undefined
}

export function isBlank(value: unknown): boolean {
  return textOf(value)?.trim() === ''
}

/** Adds an entry for each value of a field. A query parser or validator of the app may have made numbers of some. */
export function pushEntries(entries: Entry[], rest: string, sent: unknown): void {
  if (Array.isArray(sent)) {
    sent.forEach((value, index) => {
      const isText = typeof value !== 'object' || value instanceof Marked
      pushEntries(entries, isText ? rest : `${rest}[${index}]`, value)
    })
  } else if (sent !== undefined) {
    entries.push({
      rest,
      value: typeof sent === 'number' || typeof sent === 'boolean' ? String(sent) : sent
    })
  }
}

/** Adds a value to fields that have no prototype. */
export function addField(fields: Dictionary, key: string, value: unknown): void {
  const earlier = fields[key]
  if (earlier === undefined) fields[key] = value
  else if (Array.isArray(earlier)) earlier.push(value)
  else fields[key] = [earlier, value]
}

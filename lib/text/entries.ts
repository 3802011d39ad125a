import { Marked } from './sent.js'

/** One sent value. */
export interface Entry {
  /** The part of its key that is still to be read, such as `[0].name`. */
  readonly rest: string
  readonly value: unknown
  /** The same entry at the top level, by which a union knows what it has read before. */
  readonly origin: Entry | undefined
}

export function entryOf(rest: string, value: unknown): Entry {
  return { rest, value, origin: undefined }
}

/** The entry one level down. */
export function entryBelow(entry: Entry, rest: string, value: unknown = entry.value): Entry {
  return { rest, value, origin: entry.origin ?? entry }
}

/** Adds an entry for each value of a field. */
export function pushEntries(entries: Entry[], rest: string, sent: unknown): void {
  if (typeof sent === 'string') {
    entries.push(entryOf(rest, sent))
  } else if (Array.isArray(sent)) {
    for (let index = 0; index < sent.length; index++) {
      const value: unknown = sent[index]
      const isText = typeof value !== 'object' || value instanceof Marked
      pushEntries(entries, isText ? rest : `${rest}[${index}]`, value)
    }
  } else if (sent !== undefined) {
    // A query parser or validator of the app may have converted the text.
    const wasText = typeof sent === 'number' || typeof sent === 'boolean'
    entries.push(entryOf(rest, wasText ? String(sent) : sent))
  }
}

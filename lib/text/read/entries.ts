import { Refusal } from '../../schema/check/check.js'
import { cutKey } from '../wire/keys.js'
import { Marked } from '../wire/sent.js'

/** One sent value, seen from one level of its key. */
export interface Entry {
  /** The name or index that leads here from the level above. */
  readonly name: string
  /** The part of the key that is still to be read, such as `[0].name`. */
  readonly rest: string
  readonly value: unknown
  /** The same entry at the top level, by which a union knows what it has read before. */
  readonly origin: Entry | undefined
  next: Entry | undefined
}

export function entryOf(rest: string, value: unknown): Entry {
  return { name: '', rest, value, origin: undefined, next: undefined }
}

/** The entry under a name that the caller has cut from its key. */
export function entryUnder(name: string, rest: string, entry: Entry, value = entry.value): Entry {
  return { name, rest, value, origin: entry.origin ?? entry, next: undefined }
}

/** The entry one level down. It is kept, since each variant of a union asks for it. */
export function nextLevel(entry: Entry): Entry {
  if (entry.next !== undefined) return entry.next
  const [name, rest] = cutKey(entry.rest)
  return (entry.next = entryUnder(name, rest, entry))
}

/** Adds an entry for each value of a field. */
export function pushEntries(entries: Entry[], rest: string, sent: unknown): void {
  if (typeof sent === 'string') {
    entries.push(entryOf(rest, sent))
  } else if (Array.isArray(sent)) {
    for (let index = 0; index < sent.length; index++) {
      const value: unknown = sent[index]
      const isText =
        typeof value !== 'object' || value instanceof Marked || value instanceof Refusal
      pushEntries(entries, isText ? rest : `${rest}[${index}]`, value)
    }
  } else if (sent !== undefined) {
    // A query parser or validator of the app may have converted the text.
    const wasText = typeof sent === 'number' || typeof sent === 'boolean'
    entries.push(entryOf(rest, wasText ? String(sent) : sent))
  }
}

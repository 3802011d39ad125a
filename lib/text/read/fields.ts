// From the fields of a source to the entries of one argument.
import { refuse, type Refusal } from '../../schema/check/check.js'
import type { Limits } from '../../settings.js'
import { append } from '../../util/objects.js'
import { addParents, countLevels, firstName, opensLevel } from '../wire/keys.js'
import { CHECKBOX_MARKER, type Fields } from '../wire/sent.js'
import { pushEntries, type Entry } from './entries.js'
import { readEntries, type Rules, type TextReader } from './reader.js'

/** Gives what a `TextReader` does. */
export type ReadFields = (fields: Fields) => unknown

/** Up to this many keys, each argument looks through them all, which is cheaper than an index. */
const FEW_KEYS = 100

/** The headings that any argument reads. No other key is worth a place in an index. */
const headingsRead = new Set<string>()
const indexes = new WeakMap<Fields, Map<string, string[]>>()

/** A checkbox's marker is filed with the checkbox. */
function headingOf(key: string): string {
  const name = firstName(key)
  return name[0] === '_' ? name.replace(/^_+/, '') : name
}

/** The keys that may be a name's own. Many keys are indexed once, for all the arguments. */
function keysNear(name: string, fields: Fields): readonly string[] {
  let index = indexes.get(fields)
  if (index === undefined) {
    const keys = Object.keys(fields)
    if (keys.length <= FEW_KEYS) return keys
    indexes.set(fields, (index = new Map()))
    for (const key of keys) {
      const heading = headingOf(key)
      if (headingsRead.has(heading)) append(index, heading, key)
    }
  }
  const keys = index.get(headingOf(name)) ?? []
  // A hook may have set it since a guard read the fields.
  return keys.includes(name) ? keys : [...keys, name]
}

/** Makes the test of whether no key leads below a name that a `namedReader` reads. */
export function onlyKeyTest(name: string): (sent: unknown, fields: Fields) => boolean {
  return (sent, fields) => {
    if (sent === undefined) return false
    for (const key of keysNear(name, fields)) {
      if (opensLevel(key, name.length) && key.startsWith(name)) return false
    }
    return true
  }
}

function tooDeep({ keyDepth: limit }: Limits): Refusal {
  const message = `must NOT have a key of more than ${limit} levels (limits.keyDepth)`
  return refuse('limit', message, { limit })
}

/** Two bytes of a key make an object, which costs far more to build than they did to send. */
function nestsTooMuch(entries: readonly Entry[], { keyDepth, keyedObjects }: Limits): boolean {
  if (entries.length * keyDepth <= keyedObjects) return false
  const parents = new Set<string>()
  return entries.some(({ rest }) => {
    addParents(parents, rest)
    return parents.size > keyedObjects
  })
}

function tooNested({ keyedObjects: limit }: Limits): Refusal {
  const message = `must NOT have keys for more than ${limit} objects and lists`
  return refuse('limit', `${message} (limits.keyedObjects)`, { limit })
}

/** @param declared A name that the schema declares may have any number of dots. */
export function wholeReader(
  reader: TextReader,
  declared: ReadonlySet<string>,
  { limits }: Rules
): ReadFields {
  return fields => {
    const entries: Entry[] = []
    for (const key of Object.keys(fields)) {
      if (countLevels(key) >= limits.keyDepth && !declared.has(key)) return tooDeep(limits)
      pushEntries(entries, `.${key}`, fields[key])
    }
    return nestsTooMuch(entries, limits) ? tooNested(limits) : readEntries(reader, entries)
  }
}

/** Reads a name and the keys below it. */
export function namedReader(reader: TextReader, name: string, rules: Rules): ReadFields {
  const { limits, isForm } = rules
  const marker = `_${name}`
  headingsRead.add(headingOf(name))

  /** The rest of a key that is this prefix, or that leads from it into the value. */
  function restAfter(prefix: string, key: string): string | undefined {
    if (key === prefix) return ''
    if (!opensLevel(key, prefix.length) || !key.startsWith(prefix)) return undefined
    const rest = key.slice(prefix.length)
    // A list that is sent for a scalar must be refused, not taken for another key.
    return rest === '[]' || rest === '[0]' || reader.takes(rest) ? rest : undefined
  }

  return fields => {
    const entries: Entry[] = []
    for (const key of keysNear(name, fields)) {
      const own = restAfter(name, key)
      const rest = own ?? (isForm ? restAfter(marker, key) : undefined)
      if (rest === undefined) continue
      if (countLevels(rest) >= limits.keyDepth) return tooDeep(limits)
      pushEntries(entries, rest, own === undefined ? CHECKBOX_MARKER : fields[key])
    }
    return nestsTooMuch(entries, limits) ? tooNested(limits) : readEntries(reader, entries)
  }
}

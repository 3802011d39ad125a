import { under, type Problem } from '../schema/check.js'
import { append, isPlainObject, type Dictionary } from '../util/objects.js'
import { entryOf, entryUnder, nextLevel, type Entry } from './entries.js'
import { opensWith, readJsonField } from './json-field.js'
import { asWritten, oddNameCutter } from './keys.js'
import type { Memo } from './memo.js'
import { objectKeys, type KeyRule } from './object-keys.js'
import {
  readEntries,
  type Position,
  type ReaderOf,
  type Rules,
  type TextReader
} from './reader.js'
import {
  Blank,
  CHECKBOX_MARKER,
  isBlank,
  Misread,
  misread,
  Parsed,
  SENT_TWICE,
  textOf,
  Unreadable
} from './sent.js'
import type { Variant } from './variants.js'

const PROTOTYPE_KEY = misread('propertyNames', 'is not an allowed name')
const LIST_KEY = /^\[\d*\]$/
/** Stands for the unreadable value of a key that is only seen. No type takes it. */
const SOME_VALUE = NaN

/** An object while its keys are being read. */
class Draft {
  readonly object: Dictionary = {}
  problems: Problem[] | undefined
  /** Whether it has a key that does not show that the object itself was sent. */
  hasFaintKey = false

  constructor(public isSent: boolean) {}

  add(name: string, { isKept, isNeeded }: KeyRule, read: unknown, isShared: boolean): void {
    let value = name === '__proto__' ? PROTOTYPE_KEY : read
    if (value instanceof Misread) {
      if (isKept || value === PROTOTYPE_KEY) {
        ;(this.problems ??= []).push(...under(name, value.problems))
        value = value.value
      } else {
        value = SOME_VALUE
      }
    }
    if (value === undefined || (value instanceof Blank && !isNeeded)) return
    this.object[name] = value instanceof Blank ? value.standIn : value
    // In a whole source, a key that is only seen may be another argument's.
    if (value instanceof Blank || (isShared && !isKept)) this.hasFaintKey = true
    else this.isSent = true
  }

  isFull(limit: number): boolean {
    return this.problems !== undefined && this.problems.length >= limit
  }

  finish(): unknown {
    if (this.problems !== undefined) return new Misread(this.problems, this.object)
    if (this.isSent) return this.object
    return this.hasFaintKey ? new Blank(this.object) : undefined
  }
}

export function objectReader(
  { parts }: Variant,
  rules: Rules,
  readerOf: ReaderOf,
  position?: Position
): TextReader {
  const { declared, ruleFor } = objectKeys(parts, readerOf)
  const cutOddName = oddNameCutter(declared.keys())
  const isShared = position === 'source'
  const { limits } = rules

  function isCheckboxMarker(name: string): boolean {
    return rules.isForm && name[0] === '_' && !declared.has(name) && declared.has(name.slice(1))
  }

  /** The entry under the key of this object that it belongs to. */
  function keyed(entry: Entry): Entry {
    const odd = cutOddName?.(entry.rest)
    let below = odd === undefined ? nextLevel(entry) : entryUnder(...odd, entry)
    if (isCheckboxMarker(below.name)) {
      below = entryUnder(below.name.slice(1), below.rest, entry, CHECKBOX_MARKER)
    }
    const { name, rest } = below
    if (rest === '' || ruleFor(name)?.reader.takes(rest) === true) return below
    // A list for a declared scalar is kept, to be refused.
    if (declared.has(name) && LIST_KEY.test(rest)) return below
    return entryUnder(asWritten(entry.rest), '', entry, below.value)
  }

  /** Reads an object of a JSON body, or one that the app's parser has made of nested keys. */
  function readNested(sent: Dictionary, memo: Memo | undefined): unknown {
    const draft = new Draft(true)
    for (const name of Object.keys(sent)) {
      const rule = ruleFor(name)
      if (rule !== undefined) draft.add(name, rule, rule.reader.readOne(sent[name], memo), isShared)
      if (draft.isFull(limits.issues)) break
    }
    return draft.finish()
  }

  function readOne(sent: unknown, memo?: Memo): unknown {
    if (isPlainObject(sent)) return readNested(sent, memo)
    if (sent === CHECKBOX_MARKER || isBlank(sent)) return undefined
    if (sent instanceof Parsed) return readJsonField(sent, limits)
    if (sent instanceof Unreadable) return misread(sent.code, sent.message)
    const text = textOf(sent)
    if (text === undefined) return sent
    return rules.json !== 'never' && opensWith('{', text) ? readJsonField(text, limits) : text
  }

  function readMany(entries: readonly Entry[], memo?: Memo): unknown {
    const groups = new Map<string, Entry[]>()
    const draft = new Draft(false)
    // A value that was sent in place of the keys.
    let whole: unknown
    for (const entry of entries) {
      const { rest, value } = entry
      if (rest !== '') {
        const below = keyed(entry)
        if (ruleFor(below.name) !== undefined) append(groups, below.name, below)
      } else if (isPlainObject(value)) {
        draft.isSent = true
        for (const name of Object.keys(value)) {
          if (ruleFor(name) !== undefined) append(groups, name, entryOf('', value[name]))
        }
      } else if (value !== CHECKBOX_MARKER && !isBlank(value)) {
        if (whole !== undefined && (textOf(whole) ?? whole) !== (textOf(value) ?? value)) {
          return SENT_TWICE
        }
        whole = value
      }
    }
    if (whole !== undefined) return groups.size === 0 ? readOne(whole) : SENT_TWICE

    for (const [name, group] of groups) {
      const rule = ruleFor(name)!
      draft.add(name, rule, readEntries(rule.reader, group, memo), isShared)
      if (draft.isFull(limits.issues)) break
    }
    return draft.finish()
  }

  return { readOne, readMany, takes: () => true }
}

import type { Problem } from '../schema/check.js'
import { isPlainObject, type Dictionary } from '../util/objects.js'
import { ObjectDraft } from './drafts.js'
import { entryOf, entryUnder, nextLevel, type Entry } from './entries.js'
import { opensWith, readJsonField } from './json-field.js'
import { asWritten, oddNameCutter } from './keys.js'
import type { Memo } from './memo.js'
import { objectKeys } from './object-keys.js'
import { readEntries, type ReaderOf, type Rules, type TextReader } from './reader.js'
import {
  CHECKBOX_MARKER,
  isBlank,
  misread,
  Parsed,
  SENT_TWICE,
  textOf,
  Unreadable
} from './sent.js'
import { problemsUnder } from './variant-check.js'
import type { Variant } from './variants.js'

const LIST_KEY = /^\[\d*\]$/
const describe = ({ code, path }: Problem): string => [code, ...path].join()

/** Adds an entry to the group of its name, and gives that group. */
function addTo(groups: Map<string, Entry[]>, entry: Entry): Entry[] {
  let group = groups.get(entry.name)
  if (group === undefined) groups.set(entry.name, (group = [entry]))
  else group.push(entry)
  return group
}

export function objectReader(variant: Variant, rules: Rules, readerOf: ReaderOf): TextReader {
  const { declared, ruleFor } = objectKeys(variant.parts, readerOf)
  const cutOddName = oddNameCutter(declared.keys())
  const problemsOf = problemsUnder(variant, rules.validatorOf)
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

  function isWorseThanEmpty(object: Dictionary, memo: Memo | undefined): boolean {
    const ofEmpty = problemsOf({}).map(describe)
    return problemsOf(object, memo).some(problem => !ofEmpty.includes(describe(problem)))
  }

  /** Reads an object of a JSON body, or one that the app's parser has made of nested keys. */
  function readNested(sent: Dictionary, memo: Memo | undefined): unknown {
    const draft = new ObjectDraft(true)
    let isAsSent = true
    for (const name of Object.keys(sent)) {
      const rule = ruleFor(name)
      const value = rule?.reader.readOne(sent[name], memo)
      isAsSent &&= value === sent[name] && name !== '__proto__'
      if (rule !== undefined) draft.add(name, rule, value)
      if (draft.isFull(limits.issues)) break
    }
    return isAsSent && rules.isBody ? sent : draft.finish()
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
    const draft = new ObjectDraft(false)
    let last: Entry[] | undefined
    // A value that was sent in place of the keys.
    let whole: unknown
    for (const entry of entries) {
      const { rest, value } = entry
      if (rest !== '') {
        const below = keyed(entry)
        // The values of a repeated key come one after another.
        if (below.name === last?.[0]!.name) last.push(below)
        else last = ruleFor(below.name) && addTo(groups, below)
      } else if (isPlainObject(value)) {
        draft.isSent = true
        for (const name of Object.keys(value)) {
          if (ruleFor(name) !== undefined) addTo(groups, { ...entryOf('', value[name]), name })
        }
      } else if (value !== CHECKBOX_MARKER && !isBlank(value)) {
        if (whole !== undefined && (textOf(whole) ?? whole) !== (textOf(value) ?? value)) {
          return SENT_TWICE
        }
        whole = value
      }
    }
    if (whole !== undefined) return groups.size === 0 ? readOne(whole) : SENT_TWICE

    for (const [name, own] of groups) {
      const rule = ruleFor(name)!
      draft.add(name, rule, readEntries(rule.reader, own, memo))
      if (draft.isFull(limits.issues)) break
    }
    // Keys that are only seen do not show that the object was sent, unless it refuses them.
    if (!draft.isSent && draft.hasSeenKey) draft.isSent = isWorseThanEmpty(draft.object, memo)
    return draft.finish()
  }

  return { readOne, readMany, takes: () => true, ruleFor }
}

// Reads a union: which variants get to read the input, and which of their readings is taken.
import { Refusal, type Problem } from '../../schema/check/check.js'
import { isWrongTag } from '../../schema/check/union.js'
import { requiresKey } from '../../schema/model/contents.js'
import { nodeOf, type SchemaNode } from '../../schema/model/node.js'
import { findTag } from '../../schema/model/unions.js'
import { variantsOf, type Variant } from '../../schema/model/variants.js'
import { append, getOwn, isPlainObject, unique, type Dictionary } from '../../util/objects.js'
import { hasIndexKeys, startsWithIndex } from '../wire/keys.js'
import { Blank, CHECKBOX_MARKER, isBlank, SENT_TWICE, textOf } from '../wire/sent.js'
import { entryOf, type Entry } from './entries.js'
import { holdsItself } from './list.js'
import { Memo } from './memo.js'
import { readEntries, type ReaderOf, type Rules, type TextReader, type Validate } from './reader.js'
import { firstProblems, problemsUnder } from './variant-check.js'

type Entries = readonly Entry[]

const hasKey = ({ rest, value }: Entry): boolean => rest !== '' && value !== CHECKBOX_MARKER
const fitsList = ({ rest }: Entry): boolean => rest === '' || rest === '[]' || startsWithIndex(rest)

/** Whether the candidates are all objects that read this key in the same way. */
function agreeOn(name: string, candidates: readonly Candidate[]): boolean {
  const first = candidates[0]!.reader.ruleFor?.(name)
  if (first === undefined) return false
  for (let at = 1; at < candidates.length; at++) {
    const rule = candidates[at]!.reader.ruleFor?.(name)
    if (rule?.reader !== first.reader) return false
    if (rule.isKept !== first.isKept || rule.isNeeded !== first.isNeeded) return false
  }
  return true
}

/** Whether each candidate would give the same reading of an object that has keys. */
function agreeOnKeys(sent: object, candidates: readonly Candidate[]): boolean {
  let hasKeys = false
  for (const name in sent) {
    if (!agreeOn(name, candidates)) return false
    hasKeys = true
  }
  return hasKeys
}

/**
 * The shape of what was sent usually leaves one variant, which then reads it with no check. Where
 * it leaves several, each reads it, and the choice is made among those that the schema accepts.
 */
export function unionReader(
  options: Option[],
  nodes: readonly SchemaNode[],
  rules: Rules,
  readerOf: ReaderOf
): TextReader {
  const all = options.map(option => candidateOf(option, rules))
  const choose = chooser(nodes, rules)

  /** The candidates of these types, or all of them, to refuse what none can read. */
  function ofType(...types: Array<Variant['type']>): Candidate[] {
    const found = all.filter(({ variant }) => types.includes(variant.type))
    return found.length > 0 ? found : all
  }
  const objects = ofType('object', 'any')
  const lists = ofType('array', 'any')
  const containers = ofType('object', 'array', 'any')
  const hasObjects = objects !== all || all.every(({ variant }) => variant.type === 'object')
  const forKeys = hasObjects ? objects : containers
  const isTagged = objects.every(({ variant }) => variant.type === 'object')
  const tag = isTagged ? tagReader(objects, readerOf) : undefined

  // A key that is sent twice is a list where it can be one, even if its values are the same.
  const isList = ({ variant }: Candidate): number => Number(variant.type === 'array')
  const listsFirst = (some: Candidate[]): Candidate[] =>
    [...some].sort((a, b) => isList(b) - isList(a))
  const [forRepeats, forIndexes] = [listsFirst(all), listsFirst(containers)]

  function candidatesForObject(sent: Dictionary): readonly Candidate[] {
    if (containers.length > forKeys.length && hasIndexKeys(sent)) return containers
    return tag?.inObject(sent) ?? forKeys
  }

  function candidatesForEntries(entries: Entries): readonly Candidate[] {
    if (!entries.some(hasKey)) return forRepeats
    if (!entries.every(fitsList)) return tag?.inEntries(entries) ?? forKeys
    return entries.length > 1 || entries[0]!.rest === '[]' ? forIndexes : containers
  }

  function chooseOnce(
    candidates: readonly Candidate[],
    source: object,
    entries: Entries | undefined,
    memo = new Memo()
  ): unknown {
    const known = memo.recall(self, source, entries)
    if (known !== undefined) return known.result
    const readings = new Array<unknown>(candidates.length)
    for (let at = 0; at < candidates.length; at++) {
      const { reader } = candidates[at]!
      readings[at] =
        entries === undefined ? reader.readOne(source, memo) : reader.readMany(entries, memo)
    }
    return memo.keep(self, source, entries, choose.structure(candidates, readings, memo))
  }

  const self: TextReader = {
    readOne(sent, memo) {
      if (!Array.isArray(sent) && !isPlainObject(sent)) return choose.single(all, sent)
      const candidates = Array.isArray(sent) ? lists : candidatesForObject(sent)
      // Below a union that had a choice, a value comes again, and so must go through the memo.
      const mayAgree = memo === undefined && !Array.isArray(sent)
      const hasNoChoice = candidates.length === 1 || (mayAgree && agreeOnKeys(sent, candidates))
      if (hasNoChoice) return candidates[0]!.reader.readOne(sent, memo)
      return chooseOnce(candidates, sent, undefined, memo)
    },
    readMany(entries, memo) {
      const candidates = candidatesForEntries(entries)
      if (candidates.length === 1) return candidates[0]!.reader.readMany(entries, memo)
      return chooseOnce(candidates, entries[0]!.origin ?? entries[0]!, entries, memo)
    },
    takes: rest => all.some(({ reader }) => reader.takes(rest))
  }
  return self
}

/**
 * Most unions of objects have a key that says which one was sent. Reading that first spares reading
 * all the other keys once for each branch. Each method gives the candidates that the tag leaves.
 */
interface TagReader {
  inObject(sent: Dictionary): readonly Candidate[]
  inEntries(entries: readonly Entry[]): readonly Candidate[]
}

function declarationsOf({ parts }: Variant, name: string): SchemaNode[] {
  return parts.flatMap(part => part.properties?.get(name) ?? [])
}

/** A boolean or null has spellings that only the variant's own reader knows. */
const isWordOrNumber = (member: unknown): boolean =>
  typeof member === 'string' || typeof member === 'number'

function mayLack(variant: Variant, name: string): boolean {
  const hasDefault = variantsOf(declarationsOf(variant, name)).some(({ parts }) =>
    parts.some(part => part.written.default !== undefined)
  )
  return hasDefault || !requiresKey(variant.parts, name)
}

function tagReader(objects: readonly Candidate[], readerOf: ReaderOf): TagReader | undefined {
  const branches = objects.map(({ variant }) => variant.parts)
  const tag = findTag(branches, isWordOrNumber)
  if (tag === undefined) return undefined
  const { name, values, members } = tag

  const byMember = new Map<unknown, Candidate[]>()
  for (const [index, candidate] of objects.entries()) {
    for (const member of unique(values[index]!)) append(byMember, member, candidate)
  }
  const reader = readerOf([nodeOf({ rules: { enum: members } })])
  // Where no branch can match, one reading is enough for the schema to say so.
  const anyOne = objects.slice(0, 1)
  const lacking = objects.filter(({ variant }) => mayLack(variant, name))
  const untagged = lacking.length > 0 ? lacking : anyOne
  const keys = [`.${name}`, `[${name}]`]

  function candidatesFor(tag: unknown): readonly Candidate[] {
    return tag === undefined ? untagged : (byMember.get(tag) ?? anyOne)
  }

  return {
    inObject: sent => candidatesFor(reader.readOne(getOwn(sent, name))),
    inEntries(entries) {
      const tags: Entry[] = []
      for (const entry of entries) {
        // The tag may be inside this value.
        if (entry.rest === '' && !isBlank(entry.value)) return objects
        if (keys.includes(entry.rest)) tags.push(entryOf('', entry.value))
      }
      return candidatesFor(readEntries(reader, tags))
    }
  }
}

export interface Option {
  variant: Variant
  reader: TextReader
}

export interface Candidate extends Option {
  problemsOf(value: unknown, memo?: Memo): readonly Problem[]
  /** Any text can be wrapped in such a list, so that is tried last. */
  wrapsAnything: boolean
}

function candidateOf(option: Option, rules: Rules): Candidate {
  const problemsOf = problemsUnder(option.variant, rules.validatorOf)
  return { ...option, problemsOf, wrapsAnything: holdsItself(option.variant) }
}

/** What the candidates read: a single value, which may be text, or else one that holds others. */
interface Input {
  isSingle: boolean
  text?: string | undefined
  memo?: Memo
}

interface Reading {
  value: unknown
  /** Whether the text itself could not be read, so that the schema has not judged it. */
  isUnread: boolean
  problems: readonly Problem[]
}

/** How many values an object holds under the keys in which it differs from the other. */
function countOwn(object: Dictionary, other: Dictionary, memo: Memo): number {
  let count = 0
  for (const key in object) if (object[key] !== other[key]) count += memo.countValues(object[key])
  return count
}

/** Whether the second is an object that keeps more of what was sent than the first. */
function isFuller(first: unknown, second: unknown, memo = new Memo()): boolean {
  if (!isPlainObject(first) || !isPlainObject(second)) return false
  return countOwn(second, first, memo) > countOwn(first, second, memo)
}

/** Whether two readings are objects with the very same values. */
function areAlike(first: unknown, second: unknown): boolean {
  if (!isPlainObject(first) || !isPlainObject(second)) return false
  for (const key in first) if (first[key] !== second[key]) return false
  for (const key in second) if (first[key] !== second[key]) return false
  return true
}

function isUnanimous(readings: readonly unknown[]): boolean {
  for (let at = 1; at < readings.length; at++) {
    if (!areAlike(readings[0], readings[at])) return false
  }
  return true
}

/** Whether the text had to be bent to give the value, as `1` is to give `true`. */
function isLenient(candidate: Candidate, value: unknown, { text, isSingle }: Input): boolean {
  const { type } = candidate.variant
  if (type === 'null') return true
  if (!isSingle) return false
  if (candidate.wrapsAnything) return text?.startsWith('[') !== true
  if (text === undefined) return false
  return (type === 'enum' || type === 'boolean') && String(value) !== text
}

/** Spares the schema's check, and the cost of its refusal, for text that did not convert. */
function hasWrongType({ variant: { type } }: Candidate, value: unknown): boolean {
  if (value === null) return false
  if (type === 'integer' || type === 'number') return typeof value !== 'number'
  if (type === 'array' || type === 'object') return typeof value !== 'object'
  if (type === 'string') return typeof value !== 'string'
  if (type === 'boolean') return typeof value !== 'boolean'
  return type === 'null'
}

function isValid(candidate: Candidate, value: unknown, memo: Memo | undefined): boolean {
  if (value instanceof Refusal || hasWrongType(candidate, value)) return false
  return candidate.problemsOf(value, memo).length === 0
}

/** With no valid reading, the one that the client most likely meant. */
function likeliest(readings: Reading[], text: string | undefined, memo?: Memo): Reading {
  const preferences: Array<(reading: Reading) => boolean> = [
    ({ problems }) => !problems.some(isWrongTag),
    ({ problems }) => problems !== SENT_TWICE.problems,
    ({ value }) => value !== text
  ]
  let left = readings
  for (const prefer of preferences) if (left.some(prefer)) left = left.filter(prefer)
  return left.reduce((best, reading) =>
    isFuller(best.value, reading.value, memo) ? reading : best
  )
}

/** Both give a candidate's reading of the input that its variant accepts. */
export interface Chooser {
  /** For one value that holds no others. */
  single(candidates: readonly Candidate[], sent: unknown): unknown
  /** For what each candidate has read of an object or a list. */
  structure(candidates: readonly Candidate[], readings: unknown[], memo: Memo): unknown
}

function chooser(union: readonly SchemaNode[], rules: Rules): Chooser {
  let validators: Validate[] | undefined

  function refusalOf(failed: Array<[Candidate, unknown]>, text?: string, memo?: Memo): unknown {
    const readings = failed.map(([candidate, value]): Reading => {
      if (value instanceof Refusal) return { ...value, value: value.value, isUnread: true }
      return { value, isUnread: false, problems: candidate.problemsOf(value, memo) }
    })
    const { value, isUnread, problems } = likeliest(readings, text, memo)
    if (isUnread) return new Refusal(problems, value)
    if (rules.onlyAdvises) return value
    const overall = firstProblems((validators ??= union.map(rules.validatorOf)), value, memo)
    return new Refusal(overall.length > 0 ? overall : problems, value)
  }

  function choose(
    candidates: readonly Candidate[],
    readingAt: (index: number) => unknown,
    input: Input
  ): unknown {
    const { text, memo } = input
    const failed: Array<[Candidate, unknown]> = []
    const lenient: unknown[] = []
    let best: unknown
    let blank: Blank | undefined
    for (let index = 0; index < candidates.length; index++) {
      const candidate = candidates[index]!
      const value = readingAt(index)
      if (value === undefined || (best !== undefined && !isFuller(best, value, memo))) continue
      if (value instanceof Blank) {
        if (blank === undefined || isValid(candidate, value.standIn, memo)) blank = value
      } else if (!isValid(candidate, value, memo)) {
        failed.push([candidate, value])
      } else if (isLenient(candidate, value, input)) {
        lenient.push(value)
      } else {
        best = value
        // Only an object can be outdone.
        if (!isPlainObject(best)) break
      }
    }
    if (best !== undefined) return best
    // Members that differ only in letter case leave the text as it is, for the schema to refuse.
    if (lenient.filter(value => typeof value === 'string').length > 1) return text
    if (lenient.length > 0) return lenient[0]
    return failed.length > 0 ? refusalOf(failed, text, memo) : blank
  }

  return {
    single: (candidates, sent) =>
      choose(candidates, index => candidates[index]!.reader.readOne(sent), {
        isSingle: true,
        text: textOf(sent)
      }),
    structure: (candidates, readings, memo) =>
      isUnanimous(readings)
        ? readings[0]
        : choose(candidates, index => readings[index], { isSingle: false, memo })
  }
}

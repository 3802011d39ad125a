// Which of several readings of the same input a union takes.
import type { Problem } from '../schema/check.js'
import type { SchemaNode } from '../schema/node.js'
import { isPlainObject, type Dictionary } from '../util/objects.js'
import { holdsItself } from './list-items.js'
import { Memo } from './memo.js'
import type { Rules, TextReader, Validate } from './reader.js'
import { Blank, Misread, SENT_TWICE, textOf } from './sent.js'
import { firstProblems, problemsUnder } from './variant-check.js'
import type { Variant } from './variants.js'

export interface Option {
  variant: Variant
  reader: TextReader
}

export interface Candidate extends Option {
  problemsOf(value: unknown, memo?: Memo): readonly Problem[]
  /** Any text can be wrapped in such a list, so that is tried last. */
  wrapsAnything: boolean
}

export function candidateOf(option: Option, rules: Rules): Candidate {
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
  if (value instanceof Misread || hasWrongType(candidate, value)) return false
  return candidate.problemsOf(value, memo).length === 0
}

const isWrongTag = ({ code, path }: Problem): boolean =>
  path.length === 1 && (code === 'const' || code === 'enum')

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

export function chooser(union: readonly SchemaNode[], rules: Rules): Chooser {
  let validators: Validate[] | undefined

  function refusalOf(failed: Array<[Candidate, unknown]>, text?: string, memo?: Memo): unknown {
    const readings = failed.map(([candidate, value]): Reading => {
      if (value instanceof Misread) return { ...value, value: value.value, isUnread: true }
      return { value, isUnread: false, problems: candidate.problemsOf(value, memo) }
    })
    const { value, isUnread, problems } = likeliest(readings, text, memo)
    if (isUnread) return new Misread(problems, value)
    if (rules.onlyAdvises) return value
    const overall = firstProblems((validators ??= union.map(rules.validatorOf)), value, memo)
    return new Misread(overall.length > 0 ? overall : problems, value)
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

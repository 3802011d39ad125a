// Which of several readings of the same input a union takes.
import type { Problem } from '../schema/check.js'
import type { SchemaNode } from '../schema/node.js'
import { cached, isPlainObject } from '../util/objects.js'
import { holdsItself } from './list-items.js'
import type { Rules, TextReader, Validate } from './reader.js'
import { Blank, Misread, SENT_TWICE } from './sent.js'
import { firstProblems, problemsUnder, type Variant } from './variants.js'

export interface Option {
  variant: Variant
  reader: TextReader
}

export interface Candidate extends Option {
  problemsOf(value: unknown): readonly Problem[]
  /** Any text can be wrapped in such a list, so that is tried last. */
  wrapsAnything: boolean
}

export function candidateOf(option: Option, rules: Rules): Candidate {
  const problemsOf = problemsUnder(option.variant, rules.validatorOf)
  return { ...option, problemsOf, wrapsAnything: holdsItself(option.variant) }
}

interface Reading {
  value: unknown
  /** Whether the text itself could not be read, so that the schema has not judged it. */
  isUnread: boolean
  problems: readonly Problem[]
}

const valueCounts = new WeakMap<object, number>()

function countValues(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 1
  return cached(valueCounts, value, () =>
    Object.values(value).reduce((sum: number, item) => sum + countValues(item), 0)
  )
}

/** Whether the second is an object that keeps more of what was sent than the first. */
function isFuller(first: unknown, second: unknown): boolean {
  return isPlainObject(first) && isPlainObject(second) && countValues(second) > countValues(first)
}

/** Whether the text had to be bent to give the value, as `1` is to give `true`. */
function isLenient(candidate: Candidate, value: unknown, text: string | undefined): boolean {
  const { type } = candidate.variant
  if (type === 'null') return true
  if (text === undefined) return false
  if (candidate.wrapsAnything) return !text.startsWith('[')
  return (type === 'enum' || type === 'boolean') && String(value) !== text
}

/** Spares the schema's check, and the cost of its refusal, for text that did not convert. */
function hasWrongType({ variant: { type } }: Candidate, value: unknown): boolean {
  if (value === null) return false
  if (type === 'integer') return typeof value !== 'number'
  if (type === 'array' || type === 'object') return typeof value !== 'object'
  if (type === 'string' || type === 'number' || type === 'boolean') return typeof value !== type
  return type === 'null'
}

const isWrongTag = ({ code, path }: Problem): boolean =>
  path.length === 1 && (code === 'const' || code === 'enum')

/** With no valid reading, the one that the client most likely meant. */
function likeliest(readings: Reading[], text: string | undefined): Reading {
  const preferences: Array<(reading: Reading) => boolean> = [
    ({ problems }) => !problems.some(isWrongTag),
    ({ problems }) => problems !== SENT_TWICE.problems,
    ({ value }) => value !== text
  ]
  let left = readings
  for (const prefer of preferences) if (left.some(prefer)) left = left.filter(prefer)
  return left.reduce((best, reading) => (isFuller(best.value, reading.value) ? reading : best))
}

/**
 * Reads the input as each candidate in turn, and gives the reading that its own variant accepts.
 * @param text The input, if it is one text.
 */
export type Choose = (
  candidates: readonly Candidate[],
  read: (reader: TextReader) => unknown,
  text?: string
) => unknown

export function chooser(union: readonly SchemaNode[], rules: Rules): Choose {
  let validators: Validate[] | undefined

  function refusalOf(failed: Array<[Candidate, unknown]>, text: string | undefined): unknown {
    const readings = failed.map(([candidate, value]): Reading => {
      if (value instanceof Misread) return { ...value, value: value.value, isUnread: true }
      return { value, isUnread: false, problems: candidate.problemsOf(value) }
    })
    const { value, isUnread, problems } = likeliest(readings, text)
    if (rules.onlyAdvises && !isUnread) return value
    validators ??= union.map(rules.validatorOf)
    const overall = isUnread ? [] : firstProblems(validators, value)
    return new Misread(overall.length > 0 ? overall : problems, value)
  }

  return (candidates, read, text) => {
    const failed: Array<[Candidate, unknown]> = []
    const lenient: unknown[] = []
    let best: unknown
    let blank: Blank | undefined
    for (const candidate of candidates) {
      const value = read(candidate.reader)
      if (value === undefined) continue
      if (value instanceof Blank) {
        if (blank === undefined || candidate.problemsOf(value.standIn).length === 0) blank = value
      } else if (
        value instanceof Misread ||
        hasWrongType(candidate, value) ||
        candidate.problemsOf(value).length > 0
      ) {
        failed.push([candidate, value])
      } else if (isLenient(candidate, value, text)) {
        lenient.push(value)
      } else if (best === undefined || isFuller(best, value)) {
        best = value
        // Only an object can be outdone.
        if (!isPlainObject(best)) break
      }
    }
    if (best !== undefined) return best
    // Members that differ only in letter case leave the text as it is, for the schema to refuse.
    if (lenient.filter(value => typeof value === 'string').length > 1) return text
    if (lenient.length > 0) return lenient[0]
    return failed.length > 0 ? refusalOf(failed, text) : blank
  }
}

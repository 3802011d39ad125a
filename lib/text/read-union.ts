import { Refusal, type Problem } from '../schema/check.js'
import type { SchemaNode } from '../schema/node.js'
import { cached, isPlainObject } from '../util/objects.js'
import type { TextReader } from './reader.js'
import { Misread, SENT_TWICE, textOf, type Entry } from './sent.js'
import type { Variant } from './variants.js'

export interface Option {
  variant: Variant
  reader: TextReader
  /** The schemas of the variant, narrowest first. */
  validators: Validate[]
}

export type Validate = (value: unknown) => unknown
export type ValidatorOf = (node: SchemaNode) => Validate

interface Reading {
  option: Option
  value: unknown
  unread: boolean
  problems: readonly Problem[]
}

function problemsOf (validators: Validate[], value: unknown): readonly Problem[] {
  for (const validate of validators) {
    const result = validate(value)
    if (result instanceof Refusal) return result.problems
  }
  return []
}

/** The depth is bounded because a field that holds JSON may nest deeper than the stack. */
function countValues (value: unknown, levels = 16): number {
  if (typeof value !== 'object' || value === null || levels === 0) return 1
  return Object.values(value).reduce((sum: number, item) => sum + countValues(item, levels - 1), 0)
}

/** Whether the text had to be bent to give the value, as `1` is to give `true`. */
function isLenient ({ option: { variant }, value }: Reading, text: string | undefined): boolean {
  if (text === undefined || variant.type === 'null') return variant.type === 'null'
  return (variant.type === 'enum' || variant.type === 'boolean') && String(value) !== text
}

/** The reading that keeps most of what was sent; on a tie, the first. */
function fullest (readings: Reading[]): Reading {
  return readings.reduce((best, reading) => (
    isPlainObject(best.value) && isPlainObject(reading.value) && countValues(reading.value) > countValues(best.value) ? reading : best
  ))
}

/** With no valid reading, the one that the client most likely meant. */
function likeliest (readings: Reading[], text: string | undefined): Reading {
  const preferences = [
    ({ problems }: Reading) => !problems.some(({ code, path }) => path.length === 1 && (code === 'const' || code === 'enum')),
    ({ problems }: Reading) => problems !== SENT_TWICE.problems,
    ({ value }: Reading) => value !== text
  ]
  return fullest(preferences.reduce((left, prefer) => left.some(prefer) ? left.filter(prefer) : left, readings))
}

/** Reads the text as each variant in turn, and takes the reading that its own variant accepts. */
export function unionReader (options: Option[], whole: Validate[]): TextReader {
  // Every variant reads the same children, which under a recursive schema would take exponential time.
  const ofNested = new WeakMap<object, { result: unknown }>()

  function read (entries: readonly Entry[], depth: number): unknown {
    const readings: Reading[] = []
    for (const option of options) {
      const value = option.reader.read(entries, depth)
      if (value instanceof Misread) readings.push({ option, value: value.value, unread: true, problems: value.problems })
      else if (value !== undefined) readings.push({ option, value, unread: false, problems: problemsOf(option.validators, value) })
    }
    if (readings.length === 0) return undefined

    const text = entries.length === 1 ? textOf(entries[0]!.value) : undefined
    const valid = readings.filter(({ problems }) => problems.length === 0)
    const literal = valid.filter(reading => !isLenient(reading, text))
    if (literal.length > 0) return fullest(literal).value
    // Members that differ only in letter case leave the text as it is, for the schema to refuse.
    if (valid.length > 0) return valid.filter(({ value }) => typeof value === 'string').length > 1 ? text : valid[0]!.value

    const { value, unread, problems } = likeliest(readings, text)
    const overall = unread ? [] : problemsOf(whole, value)
    return new Misread(overall.length > 0 ? overall : problems, value)
  }

  return {
    takes: rest => options.some(({ reader }) => reader.takes(rest)),
    read (entries, depth) {
      const only = entries.length === 1 ? entries[0]!.value : undefined
      return isPlainObject(only) || Array.isArray(only) ? cached(ofNested, only, () => ({ result: read(entries, depth) })).result : read(entries, depth)
    }
  }
}

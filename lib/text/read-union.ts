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

function problemsOf(validators: Validate[], value: unknown): readonly Problem[] {
  for (const validate of validators) {
    const result = validate(value)
    if (result instanceof Refusal) return result.problems
  }
  return []
}

const valueCounts = new WeakMap<object, number>()

function countValues(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 1
  return cached(valueCounts, value, () =>
    Object.values(value).reduce((sum: number, item) => sum + countValues(item), 0)
  )
}

/** Whether the text had to be bent to give the value, as `1` is to give `true`. */
function isLenient({ option: { variant }, value }: Reading, text: string | undefined): boolean {
  if (text === undefined || variant.type === 'null') return variant.type === 'null'
  return (variant.type === 'enum' || variant.type === 'boolean') && String(value) !== text
}

/** The reading that keeps most of what was sent; on a tie, the first. */
function fullest(readings: Reading[]): Reading {
  return readings.reduce((best, reading) =>
    isPlainObject(best.value) &&
    isPlainObject(reading.value) &&
    countValues(reading.value) > countValues(best.value)
      ? reading
      : best
  )
}

/** With no valid reading, the one that the client most likely meant. */
function likeliest(readings: Reading[], text: string | undefined): Reading {
  const preferences = [
    ({ problems }: Reading) =>
      !problems.some(
        ({ code, path }) => path.length === 1 && (code === 'const' || code === 'enum')
      ),
    ({ problems }: Reading) => problems !== SENT_TWICE.problems,
    ({ value }: Reading) => value !== text
  ]
  return fullest(
    preferences.reduce((left, prefer) => (left.some(prefer) ? left.filter(prefer) : left), readings)
  )
}

/** Reads the text as each variant in turn, and takes the reading that its own variant accepts. */
export function unionReader(options: Option[], whole: Validate[]): TextReader {
  // Every variant reads the same children, which under a recursive schema would take exponential time.
  const known = new WeakMap<object, { entries: readonly Entry[]; result: unknown }>()

  function read(entries: readonly Entry[], depth: number): unknown {
    const readings: Reading[] = []
    for (const option of options) {
      const value = option.reader.read(entries, depth)
      if (value instanceof Misread) {
        readings.push({ option, value: value.value, unread: true, problems: value.problems })
      } else if (value !== undefined) {
        readings.push({
          option,
          value,
          unread: false,
          problems: problemsOf(option.validators, value)
        })
      }
    }
    if (readings.length === 0) return undefined

    const text = entries.length === 1 ? textOf(entries[0]!.value) : undefined
    const valid = readings.filter(({ problems }) => problems.length === 0)
    const literal = valid.filter(reading => !isLenient(reading, text))
    // A key that is sent twice is a list where it can be one, even if its values are the same.
    const list = entries.length > 1 ? literal.find(({ value }) => Array.isArray(value)) : undefined
    if (list !== undefined) return list.value
    if (literal.length > 0) return fullest(literal).value
    // Members that differ only in letter case leave the text as it is, for the schema to refuse.
    if (valid.length > 0) {
      return valid.filter(({ value }) => typeof value === 'string').length > 1
        ? text
        : valid[0]!.value
    }

    const { value, unread, problems } = likeliest(readings, text)
    const overall = unread ? [] : problemsOf(whole, value)
    return new Misread(overall.length > 0 ? overall : problems, value)
  }

  return {
    takes: rest => options.some(({ reader }) => reader.takes(rest)),
    read(entries, depth) {
      const [first] = entries
      const isNested =
        entries.length === 1 && (isPlainObject(first!.value) || Array.isArray(first!.value))
      if (first === undefined || (entries.length === 1 && first.rest === '' && !isNested)) {
        return read(entries, depth)
      }
      const key = isNested ? (first.value as object) : first
      let last = known.get(key)
      const isSame =
        last?.entries.length === entries.length &&
        last.entries.every(
          ({ rest, value }, at) => rest === entries[at]!.rest && value === entries[at]!.value
        )
      if (!isSame) known.set(key, (last = { entries, result: read(entries, depth) }))
      return last!.result
    }
  }
}

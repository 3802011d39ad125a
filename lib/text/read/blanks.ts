// A browser sends a blank for each field that nobody touched.
import type { Variant } from '../../schema/model/variants.js'
import { cached } from '../../util/objects.js'
import { Blank, BLANK_OR_NULL, isBlank } from '../wire/sent.js'
import type { Rules, TextReader } from './reader.js'
import { problemsUnder } from './variant-check.js'

/** Makes the test of whether a blank is a value of this variant. Any other blank is absent. */
export function blankTest(variant: Variant, rules: Rules): (blank: string) => boolean {
  const { type, members } = variant
  const holdsBlanks = type === 'string' || type === 'any' || members?.includes('') === true
  const isNeverBlank = variant.parts.some(part => part.isNeverBlank)
  if (!rules.keepsEmpty || !holdsBlanks || isNeverBlank) return () => false
  if (!rules.hasUntouchedFields) return () => true

  const problemsOf = problemsUnder(variant, rules.validatorOf)
  const isValid = (blank: string): boolean => problemsOf(blank).length === 0
  // A form has room for many of the shortest blanks, of which there are only a few kinds.
  const verdicts = new Map<string, boolean>()
  return blank =>
    blank.length > 2 ? isValid(blank) : cached(verdicts, blank, () => isValid(blank))
}

function isAbsent(read: unknown): boolean {
  return read === undefined || read instanceof Blank
}

/** For a schema that allows null. */
export function withBlankAsNull(reader: TextReader): TextReader {
  return {
    readOne(sent, memo) {
      const read = reader.readOne(sent, memo)
      return isAbsent(read) && isBlank(sent) ? BLANK_OR_NULL : read
    },
    readMany(entries, memo) {
      const read = reader.readMany(entries, memo)
      return isAbsent(read) && entries.some(({ value }) => isBlank(value)) ? BLANK_OR_NULL : read
    },
    takes: reader.takes
  }
}

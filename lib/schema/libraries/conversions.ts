// The libraries convert with `Number()`, `Boolean()` and `new Date()`, which misread text: `false`
// is true, and 30 February is in March. So the text rules read a value before such a conversion.
import { readBoolean } from '../../scalars/booleans.js'
import { readBigInt, readNumber } from '../../scalars/numbers.js'

export type Target = 'number' | 'boolean' | 'bigint' | 'date'

/** Reads a date in the app's time zone, or gives `undefined`. */
export type ReadDate = (value: string | number) => Date | undefined

export const MISREAD = Symbol('would be misread')

const WITH_RADIX = /^0(?:x[\da-f]+|o[0-7]+|b[01]+)$/i

export const isRounded = (value: unknown): boolean =>
  Number.isInteger(value) && !Number.isSafeInteger(value)

/** What the text rules make of a value, or `undefined`. JSON has numbers for dates and bigints. */
export function readAs(target: Target, value: unknown, readDate: ReadDate): unknown {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined
  if (target === 'date') return readDate(value)
  if (isRounded(value)) return undefined
  if (target === 'bigint') return readBigInt(String(value))
  if (typeof value === 'number') return undefined
  return target === 'number' ? readNumber(value) : readBoolean(value)
}

function isConvertedRightly(target: Target, value: unknown): boolean {
  if (typeof value === 'object') return value === null || value instanceof Date
  if (typeof value !== 'string') return target !== 'bigint' || !isRounded(value)
  if (target === 'boolean') return value === ''
  return target === 'number' && WITH_RADIX.test(value) && Number.isSafeInteger(Number(value))
}

/** What a library's conversion is to be given in place of a value, or `MISREAD`. */
export function beforeConversion(target: Target, value: unknown, readDate: ReadDate): unknown {
  return readAs(target, value, readDate) ?? (isConvertedRightly(target, value) ? value : MISREAD)
}

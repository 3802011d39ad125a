import { cached } from '../util/objects.js'

const INTEGER = /^\s*([+-]?\d+)(?:\.0+)?\s*$/
const NUMBER = /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?\s*$/i

/** Parsing a bigint takes more than linear time, so its length is bounded. */
export const MAX_BIGINT_DIGITS = 1000

/** So many digits sum exactly. */
const MAX_EXACT_DIGITS = 15

/** The usual number needs neither a pattern nor `Number`, which is a call into the engine. */
function readDigits(text: string, start = 0, end = text.length): number | undefined {
  if (start === end || text.length > MAX_EXACT_DIGITS) return undefined
  let value = 0
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - 0x30
    if (digit < 0 || digit > 9) return undefined
    value = value * 10 + digit
  }
  return value
}

/** An integer past 2^53 - 1 comes back rounded, for the schema's check to refuse by name. */
export function readInteger(text: string): number | undefined {
  // Adding zero turns -0 into 0.
  return readDigits(text) ?? (INTEGER.test(text) ? Number(text) + 0 : undefined)
}

/** Both sides of the division are exact, so it rounds as `Number` does. */
function readDecimal(text: string): number | undefined {
  const point = text.indexOf('.')
  if (point === -1) return readDigits(text)
  const whole = readDigits(text, 0, point)
  const fraction = readDigits(text, point + 1)
  if (whole === undefined || fraction === undefined) return undefined
  let scale = 1
  for (let at = point + 1; at < text.length; at++) scale *= 10
  return (whole * scale + fraction) / scale
}

export function readNumber(text: string): number | undefined {
  return readDecimal(text) ?? readAnyNumber(text)
}

function readAnyNumber(text: string): number | undefined {
  if (!NUMBER.test(text)) return undefined
  const value = Number(text)
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value
  if (!Number.isFinite(value)) return undefined
  // A long run of digits is likely an id: take it only where no digit changes.
  const digits = INTEGER.exec(text)?.[1]
  if (digits === undefined) return value
  return digits.replace(/^[+-]?0*/, '') === String(Math.abs(value)) ? value : undefined
}

export function readBigInt(text: string): bigint | undefined {
  const digits = INTEGER.exec(text)?.[1]
  return digits === undefined || digits.length > MAX_BIGINT_DIGITS ? undefined : BigInt(digits)
}

/** A number as it was written: its digits times ten to the exponent. */
function toDecimal(value: number): { digits: bigint; exponent: number } {
  const [mantissa = '', exponent] = value.toExponential().split('e')
  const [whole = '', fraction = ''] = mantissa.split('.')
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length }
}

/** The steps are those of the app's schemas, so there are few. */
const decimalSteps = new Map<number, ReturnType<typeof toDecimal>>()

/** The 17 digits of a double hold fewer twos and fives, so a higher power changes no verdict. */
const HIGHEST_POWER = 60
const POWERS_OF_TEN = Array.from({ length: HIGHEST_POWER + 1 }, (_, power) => 10n ** BigInt(power))

/** Divides as the decimals were written: in binary, 19.99 is no multiple of 0.01. */
export function isMultipleOf(step: number, value: number): boolean {
  if (Number.isSafeInteger(step) && Number.isSafeInteger(value)) return value % step === 0
  if (!Number.isFinite(value)) return false
  const dividend = toDecimal(value)
  const divisor = cached(decimalSteps, step, () => toDecimal(step))
  const shift = dividend.exponent - divisor.exponent
  const scale = POWERS_OF_TEN[Math.min(Math.abs(shift), HIGHEST_POWER)]!
  return shift > 0
    ? (dividend.digits * scale) % divisor.digits === 0n
    : dividend.digits % (divisor.digits * scale) === 0n
}

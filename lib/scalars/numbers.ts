const INTEGER = /^\s*([+-]?\d+)(?:\.0+)?\s*$/
const NUMBER = /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?\s*$/i

/** Parsing a bigint takes more than linear time, so its length is bounded. */
export const MAX_BIGINT_DIGITS = 1000

/** The usual number, a few digits and nothing else, is exact when summed and needs no pattern. */
function readDigits (text: string): number | undefined {
  if (text.length === 0 || text.length > 15) return undefined
  let value = 0
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30
    if (digit < 0 || digit > 9) return undefined
    value = value * 10 + digit
  }
  return value
}

/** An integer past 2^53 - 1 comes back rounded, for the schema's check to refuse by name. */
export function readInteger (text: string): number | undefined {
  // Adding zero turns -0 into 0.
  return readDigits(text) ?? (INTEGER.test(text) ? Number(text) + 0 : undefined)
}

export function readNumber (text: string): number | undefined {
  if (!NUMBER.test(text)) return undefined
  const value = Number(text)
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value
  if (!Number.isFinite(value)) return undefined
  // A long run of digits is likely an id: take it only where no digit changes.
  const digits = INTEGER.exec(text)?.[1]
  return digits === undefined || digits.replace(/^[+-]?0*/, '') === String(Math.abs(value)) ? value : undefined
}

export function readBigInt (text: string): bigint | undefined {
  const digits = INTEGER.exec(text)?.[1]
  return digits === undefined || digits.length > MAX_BIGINT_DIGITS ? undefined : BigInt(digits)
}

function toDecimal (value: number): { digits: bigint, exponent: number } {
  const [mantissa = '', exponent] = value.toExponential().split('e')
  const [whole = '', fraction = ''] = mantissa.split('.')
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length }
}

/** Divides as the decimals were written: in binary, 19.99 is no multiple of 0.01. */
export function isMultipleOf (step: number, value: number): boolean {
  if (Number.isSafeInteger(step) && Number.isSafeInteger(value)) return value % step === 0
  if (!Number.isFinite(value)) return false
  const dividend = toDecimal(value)
  const divisor = toDecimal(step)
  const scale = 10n ** BigInt(Math.abs(dividend.exponent - divisor.exponent))
  return dividend.exponent > divisor.exponent
    ? dividend.digits * scale % divisor.digits === 0n
    : dividend.digits % (divisor.digits * scale) === 0n
}

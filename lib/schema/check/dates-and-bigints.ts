// The two types that JSON lacks. Ajv knows neither, so their bounds are held here.
import { readDate } from '../../scalars/dates.js'
import { MAX_BIGINT_DIGITS, readBigInt } from '../../scalars/numbers.js'
import type { Zone } from '../../scalars/time-zone.js'
import { SchemaMistake } from '../model/mistake.js'
import type { SchemaNode } from '../model/node.js'
import { refuse, type Check, type Refusal } from './check.js'

const NOT_A_DATE = refuse(
  'format',
  'must be a date: ISO 8601, an HTTP date or epoch milliseconds',
  { format: 'date-time' }
)
const NOT_A_BIGINT = refuse(
  'type',
  `must be an integer of at most ${MAX_BIGINT_DIGITS} digits, in a string if it is past 2^53 - 1`,
  { type: 'bigint' }
)

interface Comparison {
  words: string
  holds(value: bigint, bound: bigint): boolean
}

interface Bound extends Pick<Comparison, 'holds'> {
  bound: bigint
  refusal: Refusal
}

const BOUNDS: Record<string, Comparison> = {
  minimum: { words: '>=', holds: (value, bound) => value >= bound },
  maximum: { words: '<=', holds: (value, bound) => value <= bound },
  exclusiveMinimum: { words: '>', holds: (value, bound) => value > bound },
  exclusiveMaximum: { words: '<', holds: (value, bound) => value < bound },
  const: { words: 'equal to', holds: (value, bound) => value === bound },
  multipleOf: { words: 'multiple of', holds: (value, bound) => value % bound === 0n }
}

function boundOf(keyword: string, written: unknown): Bound {
  const name = keyword.replace(/Timestamp$/, '')
  const isInteger = typeof written === 'bigint' || Number.isInteger(written)
  if (!isInteger || (name === 'multipleOf' && Number(written) <= 0)) {
    throw new SchemaMistake(`"${keyword}" must be an integer, and a multiple a positive one`)
  }
  const bound = BigInt(written as bigint | number)
  const isInstant = name !== keyword && name !== 'multipleOf'
  const limit = isInstant ? new Date(Number(bound)).toJSON() : String(bound)
  const { words, holds } = BOUNDS[name]!
  return { bound, holds, refusal: refuse(name, `must be ${words} ${limit}`, { limit }) }
}

/** Reads a value of a type that JSON lacks, then holds it to the schema's bounds. */
function bounded(
  node: SchemaNode,
  read: (value: unknown) => Date | bigint | undefined,
  unreadable: Refusal
): Check {
  const nullable = node.types!.includes('null')
  const bounds = Object.entries(node.rules).map(([keyword, written]) => boundOf(keyword, written))

  return sent => {
    if (sent === null && nullable) return null
    const value = read(sent)
    if (value === undefined) return unreadable
    const broken = bounds.find(({ bound, holds }) => !holds(BigInt(value.valueOf()), bound))
    return broken?.refusal ?? value
  }
}

export function dateCheck(node: SchemaNode, zone: Zone): Check {
  return bounded(
    node,
    value => {
      if (typeof value === 'string' || typeof value === 'number') {
        return readDate(String(value), zone)
      }
      return value instanceof Date && !Number.isNaN(value.getTime()) ? value : undefined
    },
    NOT_A_DATE
  )
}

export function bigintCheck(node: SchemaNode): Check {
  return bounded(
    node,
    value => {
      if (typeof value === 'string') return readBigInt(value)
      return typeof value === 'bigint' || Number.isSafeInteger(value)
        ? BigInt(value as bigint | number)
        : undefined
    },
    NOT_A_BIGINT
  )
}

import { cached } from '../util/objects.js'

const DAY = 86_400_000
const LAST_INSTANT = 8.64e15
const OFFSET = /GMT(?:([+\u2212-])(\d+):(\d+)(?::(\d+))?)?/

/** Unknown names that are looked up in one run of synchronous code. Each costs a slow throw. */
const MAX_MISSES = 100

export interface Zone {
  /** The milliseconds that the zone's clocks are ahead of UTC at an instant. */
  offsetAt(instant: number): number
  /** The instant of a wall-clock time, which is given as if it were UTC. */
  instantOf(wallClock: number): number
}

export function fixedZone(offset: number): Zone {
  return { offsetAt: () => offset, instantOf: wallClock => wallClock - offset }
}

function offsetIn(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(text)!
  const size = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000
  return sign === '+' ? size : 0 - size
}

/** Throws a `RangeError` unless the name is that of an IANA zone. */
export function zoneOf(timeZone: string): Zone {
  if (timeZone === 'UTC') return fixedZone(0)
  // The offset comes only beside some other field, and the weekday is the cheapest.
  const options = { timeZone, timeZoneName: 'longOffset', weekday: 'narrow' } as const
  const format = new Intl.DateTimeFormat('en-US', options)
  /** By what `format` writes, which is one of a few dozen texts. */
  const offsets = new Map<string, number>()

  function offsetAt(instant: number): number {
    if (!(Math.abs(instant) <= LAST_INSTANT)) return NaN
    const text = format.format(instant)
    return cached(offsets, text, () => offsetIn(text))
  }

  // As in Temporal, a time that comes twice is the earlier one, and a skipped time moves forward.
  function instantOf(wallClock: number): number {
    const before = offsetAt(wallClock - DAY)
    if (offsetAt(wallClock - before) === before) return wallClock - before
    const after = offsetAt(wallClock + DAY)
    const isSkipped = offsetAt(wallClock - after) !== after
    return wallClock - (isSkipped ? before : after)
  }

  return { offsetAt, instantOf }
}

/** By their names in lower case, of which there are about 600. */
const namedZones = new Map<string, Zone>()
let misses = 0

/** The zone that a client names, or `undefined` if there is none of that name. */
export function zoneNamed(name: string): Zone | undefined {
  const key = name.toLowerCase()
  if (namedZones.has(key) || misses >= MAX_MISSES) return namedZones.get(key)
  try {
    namedZones.set(key, zoneOf(name))
  } catch {
    if (misses++ === 0) queueMicrotask(() => (misses = 0))
  }
  return namedZones.get(key)
}

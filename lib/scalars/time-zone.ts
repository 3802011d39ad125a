const DAY = 86_400_000
const LAST_INSTANT = 8.64e15

/** Turns a wall-clock time, given as if it were UTC, into the instant that it is in a zone. */
export type Zone = (wallClock: number) => number

export function zoneOf(timeZone: string): Zone {
  if (timeZone === 'UTC') return wallClock => wallClock
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' })

  function offsetAt(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT(?:([+\u2212-])(\d+):(\d+)(?::(\d+))?)?/.exec(format.format(instant))!
    return (
      (sign === '+' ? 1000 : -1000) *
      (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds))
    )
  }

  // As in Temporal, a time that comes twice is the earlier one, and a skipped time moves forward.
  return wallClock => {
    if (!(Math.abs(wallClock) < LAST_INSTANT - DAY)) return NaN
    const before = offsetAt(wallClock - DAY)
    const after = offsetAt(wallClock + DAY)
    const changed =
      before !== after &&
      offsetAt(wallClock - before) !== before &&
      offsetAt(wallClock - after) === after
    return wallClock - (changed ? after : before)
  }
}

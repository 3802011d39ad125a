/** The named groups of a date's pattern. */
export type DateFields = Record<string, string | undefined>

export function matchFirst(forms: readonly RegExp[], text: string): DateFields | undefined {
  for (const form of forms) {
    const fields = form.exec(text)?.groups
    if (fields !== undefined) return fields
  }
}

/** The time as if it were UTC, or NaN where a field is out of its range. */
export function wallClockOf(year: number, month: number, fields: DateFields): number {
  const { day, hour = 0, minute = 0, second = 0, fraction = '' } = fields
  const date = new Date(0)
  // Date.UTC would move the years below 100 into the 1900s.
  date.setUTCFullYear(year, month - 1, Number(day))
  const isDay = date.getUTCMonth() === month - 1
  const isTime = Number(hour) <= 23 && Number(minute) <= 59 && Number(second) <= 59
  if (!isDay || !isTime) return NaN
  const milliseconds = Number(fraction.slice(0, 3).padEnd(3, '0'))
  return date.setUTCHours(Number(hour), Number(minute), Number(second), milliseconds)
}

/** The milliseconds ahead of UTC, or NaN. Any sign but a minus stands for a plus. */
export function offsetOf(fields: DateFields): number {
  const { sign, offsetHours, offsetMinutes = 0, offsetSeconds = 0 } = fields
  const [hours, minutes, seconds] = [
    Number(offsetHours),
    Number(offsetMinutes),
    Number(offsetSeconds)
  ]
  if (hours > 23 || minutes > 59 || seconds > 59) return NaN
  const size = (hours * 3600 + minutes * 60 + seconds) * 1000
  return sign === '-' ? -size : size
}

const DAY = 86_400_000
const YEAR_10000 = 253_402_300_800_000

/** As `toISOString`, which takes as long as all the rest of writing a small row. */
export function writeDate(date: Date): string {
  const time = date.getTime()
  if (!(time >= 0 && time < YEAR_10000)) return date.toISOString()
  const days = Math.floor(time / DAY)
  const ms = (time - days * DAY) | 0

  // Counted in years that start in March, so that a leap day comes last. 400 of them make an era.
  const sinceYear0 = (days + 719_468) | 0
  const dayOfEra = sinceYear0 % 146_097
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0)
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0))
  const sinceMarch = ((5 * dayOfYear + 2) / 153) | 0
  const day = dayOfYear - (((153 * sinceMarch + 2) / 5) | 0) + 1
  const month = ((sinceMarch + 2) % 12) + 1
  const year = ((sinceYear0 / 146_097) | 0) * 400 + yearOfEra + (month <= 2 ? 1 : 0)
  const hour = (ms / 3_600_000) | 0
  const minute = ((ms / 60_000) | 0) % 60
  const second = ((ms / 1000) | 0) % 60

  // prettier-ignore
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), 0x2d,
    digit(month, 10), digit(month, 1), 0x2d, digit(day, 10), digit(day, 1), 0x54,
    digit(hour, 10), digit(hour, 1), 0x3a, digit(minute, 10), digit(minute, 1), 0x3a,
    digit(second, 10), digit(second, 1), 0x2e, digit(ms, 100), digit(ms, 10), digit(ms, 1), 0x5a
  )
}

/** The character code of one digit of a number. */
const digit = (number: number, place: number): number => 0x30 + (((number / place) | 0) % 10)

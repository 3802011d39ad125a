import type { Zone } from './time-zone.js'

// A space stands for the plus of an offset too, since that is what a query string makes of it.
const OFFSET = String.raw`(?: ?(?<utc>Z)|(?: ?(?<sign>[+-])| {1,2})(?<offsetHours>\d\d)(?::?(?<offsetMinutes>\d\d))?)?`
const FRACTION = String.raw`(?:[.,](?<fraction>\d+))?`
const CLOCK = String.raw`(?<hour>\d\d):(?<minute>\d\d):(?<second>\d\d)`

const ISO_FORMS = [
  String.raw`(?<year>\d{4}|[+-]\d{6})-(?<month>\d\d)-(?<day>\d\d)(?:[T ](?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d)${FRACTION})?${OFFSET})?`,
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)T(?<hour>\d\d)(?<minute>\d\d)(?:(?<second>\d\d)${FRACTION})?${OFFSET}`
].map(form => new RegExp(`^${form}$`, 'i'))

// RFC 9110, section 5.6.7: a recipient must take all three forms.
const HTTP_FORMS = [
  String.raw`(?<weekday>\w{3}), (?<day>\d\d?) (?<month>\w{3}) (?<year>\d{4}) ${CLOCK} GMT`,
  String.raw`(?<weekday>\w{3})\w{0,3}day, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) ${CLOCK} GMT`,
  String.raw`(?<weekday>\w{3}) (?<month>\w{3}) (?<day>[ \d]\d) ${CLOCK} (?<year>\d{4})`
].map(form => new RegExp(`^${form}$`))

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']
const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat']

type Fields = Record<string, string | undefined>

function match(forms: RegExp[], text: string): Fields | undefined {
  for (const form of forms) {
    const fields = form.exec(text)?.groups
    if (fields !== undefined) return fields
  }
}

/** The time as if it were UTC, or NaN where a field is out of its range. */
function wallClock(
  year: number,
  month: number,
  { day, hour = '0', minute = '0', second = '0', fraction = '' }: Fields
): number {
  const date = new Date(0)
  // Date.UTC would move the years below 100 into the 1900s.
  date.setUTCFullYear(year, month - 1, Number(day))
  if (
    date.getUTCMonth() !== month - 1 ||
    Number(hour) > 23 ||
    Number(minute) > 59 ||
    Number(second) > 59
  ) {
    return NaN
  }
  return date.setUTCHours(
    Number(hour),
    Number(minute),
    Number(second),
    Number(fraction.slice(0, 3).padEnd(3, '0'))
  )
}

function isoInstant(fields: Fields, zone: Zone): number {
  const time = wallClock(Number(fields.year), Number(fields.month), fields)
  const { utc, sign, offsetHours, offsetMinutes = '0' } = fields
  if (utc !== undefined) return time
  if (offsetHours === undefined) return zone(time)
  if (Number(offsetHours) > 23 || Number(offsetMinutes) > 59) return NaN
  return (
    time - (sign === '-' ? -60_000 : 60_000) * (Number(offsetHours) * 60 + Number(offsetMinutes))
  )
}

function httpInstant(fields: Fields): number {
  let year = Number(fields.year)
  if (fields.year!.length === 2) {
    year += 2000 + year > new Date().getUTCFullYear() + 50 ? 1900 : 2000
  }
  const time = wallClock(year, MONTHS.indexOf(fields.month!) + 1, fields)
  return WEEKDAYS[new Date(time).getUTCDay()] === fields.weekday ? time : NaN
}

function instantOf(text: string, zone: Zone): number {
  const iso = match(ISO_FORMS, text)
  if (iso !== undefined) return isoInstant(iso, zone)
  // Fewer digits could be seconds, and more could be microseconds.
  if (/^\d{12,13}$/.test(text)) return Number(text)
  const http = match(HTTP_FORMS, text)
  return http === undefined ? NaN : httpInstant(http)
}

export function readDate(text: string, zone: Zone): Date | undefined {
  const date = new Date(instantOf(text.trim(), zone))
  return Number.isNaN(date.getTime()) ? undefined : date
}

/** Puts back the plus of an offset that arrived as a space. */
export function mendOffset(text: string): string {
  return text.replace(/(:\d\d:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, '$1+$2')
}

// The dates that name their month in English: those of HTTP, of mail and of Date.toString().
import { matchFirst, offsetOf, wallClockOf, type DateFields } from './calendar.js'

const HOUR = 3_600_000
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat']

/** Hours ahead of UTC. RFC 2822, section 4.3, defines these; other names are ambiguous. */
const ZONES = new Map(
  Object.entries({
    ...{ ut: 0, utc: 0, gmt: 0, z: 0 },
    ...{ est: -5, cst: -6, mst: -7, pst: -8 },
    ...{ edt: -4, cdt: -5, mdt: -6, pdt: -7 }
  })
)

const WEEKDAY = '(?<weekday>[a-z]{3})'
const MONTH = '(?<month>[a-z]{3})'
const CLOCK = String.raw`(?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d))?`
// A space stands for a plus, since that is what a query string makes of it.
const OFFSET = String.raw`(?<sign>[ +-])(?<offsetHours>\d\d)(?<offsetMinutes>\d\d)`
/** The zone's name in the writer's language, which has no say in the instant. */
const COMMENT = String.raw`(?: *\(.{0,200}\))?`

const MAIL_DAY = String.raw`(?:${WEEKDAY}, *)?(?<day>\d\d?) +${MONTH} +(?<year>\d{4}|\d\d)`
const MAIL_ZONE = `(?:(?<zone>[a-z]{1,3})|${OFFSET})`

const FORMS = [
  // Thu, 21 Apr 2016 17:11:08 +0100: RFC 2822, and with GMT the usual HTTP date.
  `${MAIL_DAY} +${CLOCK} {1,8}${MAIL_ZONE}${COMMENT}`,
  // Thu Apr 21 2016 17:11:08 GMT+0100 (British Summer Time): Date.toString().
  String.raw`${WEEKDAY} ${MONTH} (?<day>\d\d) (?<year>-?\d{4,6}) ${CLOCK} GMT${OFFSET}${COMMENT}`,
  // The two old HTTP dates, which a recipient must take too (RFC 9110, section 5.6.7).
  String.raw`${WEEKDAY}[a-z]{0,3}day, (?<day>\d\d)-${MONTH}-(?<recentYear>\d\d) ${CLOCK} GMT`,
  String.raw`${WEEKDAY} ${MONTH} (?<day>[ \d]\d) ${CLOCK} (?<year>\d{4})`
].map(form => new RegExp(`^${form}$`, 'i'))

/** For two digits, HTTP looks at most 50 years ahead, and mail turns at 1950. */
function yearOf({ year, recentYear }: DateFields): number {
  const digits = year ?? recentYear!
  if (digits.length > 2) return Number(digits)
  const latest = year === undefined ? new Date().getUTCFullYear() + 50 : 2049
  return 2000 + Number(digits) - (2000 + Number(digits) > latest ? 100 : 0)
}

function offsetIn(fields: DateFields): number {
  if (fields.offsetHours !== undefined) return offsetOf(fields)
  return (ZONES.get(fields.zone?.toLowerCase() ?? 'gmt') ?? NaN) * HOUR
}

/** Gives the instant, or NaN. */
export function wordedInstant(text: string): number {
  const fields = matchFirst(FORMS, text)
  if (fields === undefined) return NaN
  const month = MONTHS.indexOf(fields.month!.toLowerCase()) + 1
  const wallClock = wallClockOf(yearOf(fields), month, fields)
  const weekday = WEEKDAYS[new Date(wallClock).getUTCDay()]
  const isThatWeekday = fields.weekday === undefined || fields.weekday.toLowerCase() === weekday
  return isThatWeekday ? wallClock - offsetIn(fields) : NaN
}

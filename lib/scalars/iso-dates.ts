// ISO 8601, with the suffixes of RFC 9557: 2025-03-09T14:30:00+01:00[Europe/Oslo][u-ca=iso8601].
// A space stands for a plus throughout, since that is what a query string makes of it.
import { matchFirst, offsetOf, wallClockOf, type DateFields } from './calendar.js'
import { fixedZone, zoneNamed, type Zone } from './time-zone.js'

const MINUTE = 60_000

const DIGITS_OF_OFFSET = String.raw`(?<offsetHours>\d\d)(?::?(?<offsetMinutes>\d\d))?`
const OFFSET = String.raw`(?: ?(?<sign>[+-])| {1,2})${DIGITS_OF_OFFSET}(?::(?<offsetSeconds>\d\d))?`
const UTC_OR_OFFSET = String.raw`(?: ?(?<utc>Z)|${OFFSET})?`
const SECOND = String.raw`(?<second>\d\d)(?:[.,](?<fraction>\d+))?`

const DAY = String.raw`(?<year>\d{4}|[+-]\d{6})-(?<month>\d\d)-(?<day>\d\d)`
const TIME = String.raw`(?<hour>\d\d):(?<minute>\d\d)(?::${SECOND})?`
const COMPACT_DAY = String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)`
const COMPACT_TIME = String.raw`(?<hour>\d\d)(?<minute>\d\d)(?:${SECOND})?`

const ZONE = String.raw`\[!?(?<zone>[\w./:+ -]{1,64})\]`
// A tag is for the reader to ignore, unless "!" marks it as critical (RFC 9557, section 3.3). The
// calendar is the one tag that is known, and it does not change the instant.
const TAG = String.raw`\[(?:!u-ca|[a-z_][\w-]{0,63})=[a-z\d-]{1,64}\]`
const SUFFIX = `(?:${ZONE})?(?:${TAG}){0,16}`

const FORMS = [
  `${DAY}(?:[T ]${TIME}${UTC_OR_OFFSET})?`,
  `${COMPACT_DAY}T${COMPACT_TIME}${UTC_OR_OFFSET}`
].map(form => new RegExp(`^${form}${SUFFIX}$`, 'i'))

const OFFSET_AS_ZONE = new RegExp(`^(?:GMT|UTC?)?(?<sign>[+-])${DIGITS_OF_OFFSET}$`)

function zoneInSuffix(written: string): Zone | undefined {
  const name = written.replace(' ', '+')
  const offset = OFFSET_AS_ZONE.exec(name)?.groups
  if (offset !== undefined) return fixedZone(offsetOf(offset))
  // Java writes [Z] for UTC. Newer engines would take other offsets as names, with no end to them.
  if (name === 'Z') return fixedZone(0)
  return /^[a-z]/i.test(name) ? zoneNamed(name) : undefined
}

/** The instant, or NaN if the zone never has that offset at that time (RFC 9557, section 3.4). */
function agreedInstant(wallClock: number, offset: number, zone: Zone): number {
  const actual = zone.offsetAt(wallClock - offset)
  // Old offsets had seconds, which Temporal rounds away when it writes them.
  return Math.abs(actual - offset) <= MINUTE / 2 ? wallClock - actual : NaN
}

function instantOf(fields: DateFields, defaultZone: Zone): number {
  const zone = fields.zone === undefined ? defaultZone : zoneInSuffix(fields.zone)
  if (zone === undefined) return NaN
  const wallClock = wallClockOf(Number(fields.year), Number(fields.month), fields)
  if (fields.utc !== undefined) return wallClock
  if (fields.offsetHours === undefined) return zone.instantOf(wallClock)

  const offset = offsetOf(fields)
  // Like Z, -00:00 gives the instant and says nothing of the local offset (RFC 9557, section 2).
  const claimsNoOffset = Object.is(offset, -0)
  if (fields.zone === undefined || claimsNoOffset) return wallClock - offset
  return agreedInstant(wallClock, offset, zone)
}

/** Gives the instant, NaN for an impossible date, or `undefined` for text of another form. */
export function isoInstant(text: string, defaultZone: Zone): number | undefined {
  const fields = matchFirst(FORMS, text)
  return fields && instantOf(fields, defaultZone)
}

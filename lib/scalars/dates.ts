// This folder reads single values from text: booleans, numbers and dates. Each reader gives
// `undefined` for text that it cannot take, and leaves the refusal to the schema.
import { isoInstant } from './iso-dates.js'
import type { Zone } from './time-zone.js'
import { wordedInstant } from './worded-dates.js'

// Fewer digits could be seconds, and more could be microseconds.
const EPOCH_MILLISECONDS = /^\d{12,13}$/

function instantOf(text: string, zone: Zone): number {
  if (EPOCH_MILLISECONDS.test(text)) return Number(text)
  return isoInstant(text, zone) ?? wordedInstant(text)
}

/** @param zone Where a time is read that has neither an offset nor a zone of its own. */
export function readDate(text: string, zone: Zone): Date | undefined {
  const date = new Date(instantOf(text.trim(), zone))
  return Number.isNaN(date.getTime()) ? undefined : date
}

/** Puts back the plus of an offset that arrived as a space. */
export function mendOffset(text: string): string {
  return text.replace(/(:\d\d:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, '$1+$2')
}

const WEEKDAY_ALONE = /^\s*(?:sun|mon|tue|wed|thu|fri|sat)[a-z]{0,6}$/i
const MAX_DATE_LENGTH = 300
const ENDS_IN_SECONDS = /^[^.,]{1,40}(?:\d:\d\d:|T\d{4})\d\d$/i
/** With no more than nine digits and no month after them, it cannot start a date. */
const FRACTION = /^\d{1,9}(?:Z|[ +-]\d\d(?::?\d\d)?)?(?:\[|\s*$)/i

function openParentheses(text: string): number {
  let open = 0
  for (const character of text) {
    if (character === '(') open++
    else if (character === ')') open--
  }
  return open
}

/** Whether the comma between two pieces of text stands inside a date. */
function isInsideDate(before: string, after: string): boolean {
  if (before.length > MAX_DATE_LENGTH) return false
  const isInComment = openParentheses(before) > 0
  if (isInComment || WEEKDAY_ALONE.test(before)) return true
  return ENDS_IN_SECONDS.test(before) && FRACTION.test(after)
}

/** Splits a list of dates at the commas between them, into at most `most` items. */
export function splitDates(text: string, most: number): string[] {
  const items: string[] = []
  for (const piece of text.split(',')) {
    const last = items.at(-1)
    if (last !== undefined && isInsideDate(last, piece)) items[items.length - 1] += `,${piece}`
    else if (items.length < most) items.push(piece)
    else break
  }
  return items
}

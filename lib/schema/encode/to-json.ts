// Where a schema takes anything, the value alone says how it is written.
import { isDate } from 'node:util/types'
import { writeDate } from '../../scalars/write-date.js'
import { setOwn, type Dictionary } from '../../util/objects.js'
import { Refusal, refuse, under } from '../check/check.js'

export const NOT_JSON = refuse('type', 'must be a value that JSON can hold')

/** Ends a walk at once. Going on to the next child of a cyclic value could take forever. */
export class TooDeep extends Error {}

/** Whether an object is one of keys, and no `Map`, promise, buffer, stream or the like. */
export function isRecord(value: object): boolean {
  if (Object.getPrototypeOf(value) === Object.prototype) return true
  const isBuiltIn = Object.prototype.toString.call(value) !== '[object Object]'
  const isStream = Symbol.asyncIterator in value || 'pipe' in value
  return !isBuiltIn && !isStream
}

/**
 * A copy that `JSON.stringify` writes as it is, or a `Refusal` where that would throw, or would
 * put `null` or `{}` in place of a value.
 */
export function toJson(given: unknown, levels: number): unknown {
  if (typeof given === 'bigint') return String(given)
  if (typeof given === 'number') return Number.isFinite(given) ? given : NOT_JSON
  if (typeof given === 'string' || typeof given === 'boolean' || given === null) return given
  if (typeof given !== 'object' || ArrayBuffer.isView(given)) return NOT_JSON
  if (isDate(given)) return Number.isNaN(given.getTime()) ? NOT_JSON : writeDate(given)
  if (levels === 0) throw new TooDeep()

  const { toJSON } = given as Dictionary
  if (typeof toJSON === 'function') return toJson(toJSON.call(given), levels - 1)
  const isList = Array.isArray(given)
  if (!isList && !isRecord(given)) return NOT_JSON

  const copy = (isList ? [] : {}) as Dictionary
  for (const key of isList ? given.keys() : Object.keys(given)) {
    const item = (given as Dictionary)[key]
    if (!isList && (item === undefined || typeof item === 'function')) continue
    const written = toJson(item, levels - 1)
    if (written instanceof Refusal) return new Refusal(under(key, written.problems))
    setOwn(copy, key as string, written)
  }
  return copy
}

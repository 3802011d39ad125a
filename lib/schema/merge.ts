import { getOwn, isObject, isPlainObject, setOwn, type Dictionary } from '../util/objects.js'

/**
 * Joins what two schemas made of one value. A schema that gave the value back as sent
 * had nothing to say of it, and so yields to the other.
 */
export function merge(sent: unknown, first: unknown, second: unknown): unknown {
  if (first === sent || first === second) return second
  if (second === sent) return first
  if (Array.isArray(first) && Array.isArray(second) && Array.isArray(sent)) {
    return first.map((item, index) => merge(sent[index], item, second[index]))
  }
  if (!isPlainObject(first)) return first
  if (!isPlainObject(second)) return second

  const merged = { ...first }
  for (const [key, value] of Object.entries(second)) {
    setOwn(
      merged,
      key,
      Object.hasOwn(first, key)
        ? merge(isObject(sent) ? getOwn(sent, key) : undefined, first[key], value)
        : value
    )
  }
  return merged
}

/** Counts by bound value, so that a union does not count again what the unions below it have. */
const counted = new WeakMap<object, number>()

function isContainer(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null
}

function count(sent: unknown, bound: unknown): number {
  if (sent === bound || !isContainer(sent) || !isContainer(bound)) return 0
  let dropped = counted.get(bound)
  if (dropped !== undefined) return dropped
  dropped = 0
  for (const key of Array.isArray(sent) ? sent.keys() : Object.keys(sent)) {
    dropped += Object.hasOwn(bound, key) ? count(sent[key], bound[key]) : 1
  }
  return dropped
}

/** How many keys of the sent value, at any depth, the bound value lacks. */
export function countDropped(sent: unknown, bound: unknown): number {
  const dropped = count(sent, bound)
  if (sent !== bound && isContainer(bound)) counted.set(bound, dropped)
  return dropped
}

import { getOwn, isObject, isPlainObject, setOwn } from '../util/objects.js'

/**
 * Joins what two schemas made of one value. A schema that gave the value back as sent
 * had nothing to say of it, and so yields to the other.
 */
export function merge (sent: unknown, first: unknown, second: unknown): unknown {
  if (first === sent || first === second) return second
  if (second === sent) return first
  if (Array.isArray(first) && Array.isArray(second) && Array.isArray(sent)) {
    return first.map((item, index) => merge(sent[index], item, second[index]))
  }
  if (!isPlainObject(first)) return first
  if (!isPlainObject(second)) return second

  const merged = { ...first }
  for (const [key, value] of Object.entries(second)) {
    setOwn(merged, key, Object.hasOwn(first, key) ? merge(isObject(sent) ? getOwn(sent, key) : undefined, first[key], value) : value)
  }
  return merged
}

/** How many keys of the sent value, at any depth, the bound value lacks. */
export function countDropped (sent: unknown, bound: unknown): number {
  if (sent === bound || typeof sent !== 'object' || sent === null || typeof bound !== 'object' || bound === null) return 0
  let dropped = 0
  for (const [key, value] of Object.entries(sent)) {
    dropped += Object.hasOwn(bound, key) ? countDropped(value, (bound as Record<string, unknown>)[key]) : 1
  }
  return dropped
}

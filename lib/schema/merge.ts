import { getOwn, isObject, isPlainObject, setOwn } from '../util/objects.js'

/**
 * Joins what two schemas made of one value. A schema that gave the value back as sent
 * had nothing to say of it, and so yields to the other.
 */
export function merge(sent: unknown, first: unknown, second: unknown): unknown {
  if (first === sent || first === second) return second
  if (second === sent) return first
  if (Array.isArray(first) && Array.isArray(second) && Array.isArray(sent)) {
    return mergeItems(sent, first, second)
  }
  if (!isPlainObject(first)) return first
  if (!isPlainObject(second)) return second

  let merged = first
  for (const key of Object.keys(second)) {
    const earlier = getOwn(first, key)
    if (earlier === second[key] && Object.hasOwn(first, key)) continue
    const sentItem = isObject(sent) ? getOwn(sent, key) : undefined
    const item = Object.hasOwn(first, key) ? merge(sentItem, earlier, second[key]) : second[key]
    if (merged === first) merged = { ...first }
    setOwn(merged, key, item)
  }
  return merged
}

function mergeItems(sent: unknown[], first: unknown[], second: unknown[]): unknown[] {
  let merged = first
  for (let at = 0; at < first.length; at++) {
    const item = merge(sent[at], first[at], second[at])
    if (item === first[at]) continue
    if (merged === first) merged = first.slice()
    merged[at] = item
  }
  return merged
}

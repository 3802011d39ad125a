import { getOwn, isObject, isPlainObject, setOwn, type Dictionary } from '../util/objects.js'
import type { Memory } from './walk.js'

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
    const sentValue = isObject(sent) ? getOwn(sent, key) : undefined
    setOwn(merged, key, Object.hasOwn(first, key) ? merge(sentValue, first[key], value) : value)
  }
  return merged
}

/** The work below which a count costs less to work out again than to keep. */
const WORTH_KEEPING = 32

function isContainer(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null
}

/** How many keys of the sent value, at any depth, the bound value lacks. */
export function countDropped(sent: unknown, bound: unknown, memory: Memory): number {
  let work = 0

  function count(sent: unknown, bound: unknown): number {
    work++
    if (sent === bound || !isContainer(sent) || !isContainer(bound)) return 0
    // A union does not count again what the unions below it have.
    const known = memory.dropped?.get(bound)
    if (known !== undefined) return known

    const workBefore = work
    const dropped = Array.isArray(sent) ? countInItems(sent, bound) : countInKeys(sent, bound)
    if (work - workBefore > WORTH_KEEPING) {
      memory.dropped ??= new Map()
      memory.dropped.set(bound, dropped)
      work = workBefore
    }
    return dropped
  }

  function countInItems(sent: unknown[], bound: Dictionary): number {
    return sent.reduce((sum: number, item, index) => sum + count(item, bound[index]), 0)
  }

  /** Goes by the bound keys, which the schema limits where a client's keys are many. */
  function countInKeys(sent: Dictionary, bound: Dictionary): number {
    let dropped = memory.comparer.keysOf(sent).length
    for (const key of Object.keys(bound)) {
      if (Object.hasOwn(sent, key)) dropped += count(sent[key], bound[key]) - 1
    }
    return dropped
  }

  return count(sent, bound)
}

// An app's keyword may change a value, as `transform` does. Ajv makes that change in the request,
// where every later keyword sees it. Here the request stays as sent, and the change is passed on.
import { getOwn, isPlainObject, setOwn, type Dictionary } from '../../util/objects.js'
import { Refusal, type Check } from './check.js'

export function copyOneLevel(container: unknown[] | Dictionary): unknown[] | Dictionary {
  return Array.isArray(container) ? container.slice() : { ...container }
}

export function holdsData(value: unknown): value is Dictionary {
  return Array.isArray(value) || isPlainObject(value)
}

/** The sent value with what a check changed in it, down to some level. Dropped keys stay. */
export function withChanges(sent: unknown, bound: unknown, levels: number): unknown {
  if (sent === bound) return sent
  // A date or a bigint is no change of the JSON, which other keywords must still see.
  if (bound instanceof Date || typeof bound === 'bigint') return sent
  if (!holdsData(sent) || !holdsData(bound)) return bound
  if (levels === 0) return sent

  let changed = sent
  for (const key of Array.isArray(bound) ? bound.keys() : Object.keys(bound)) {
    const before = getOwn(sent, key as string)
    const after = withChanges(before, bound[key], levels - 1)
    if (after === before) continue
    if (changed === sent) changed = copyOneLevel(sent) as Dictionary
    setOwn(changed, key as string, after)
  }
  return changed
}

/** Makes in `bound` the changes that turned `before` into `after`. */
export function replayChanges(before: unknown, after: unknown, bound: unknown): unknown {
  if (before === after) return bound
  if (Array.isArray(before) && Array.isArray(after) && Array.isArray(bound)) {
    const isAligned = before.length === after.length && after.length === bound.length
    return isAligned ? after.map((item, at) => replayChanges(before[at], item, bound[at])) : after
  }
  if (!isPlainObject(before) || !isPlainObject(after) || !isPlainObject(bound)) return after
  const changed = { ...bound }
  for (const key of Object.keys(before)) if (!Object.hasOwn(after, key)) delete changed[key]
  for (const key of Object.keys(after)) {
    const item = replayChanges(getOwn(before, key), after[key], getOwn(bound, key))
    if (item !== undefined) setOwn(changed, key, item)
  }
  return changed
}

/** For an object in which a property's keyword may write to the other properties. */
export function withOwnCopy(check: Check): Check {
  return (value, walk, parent, key) => {
    if (!isPlainObject(value)) return check(value, walk, parent, key)
    const copy = { ...value }
    const bound = check(copy, walk, parent, key)
    return bound instanceof Refusal ? bound : replayChanges(value, copy, bound)
  }
}

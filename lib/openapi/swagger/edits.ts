import { isObject, mapValues, type Dictionary } from '../../util/objects.js'
import { isSame } from '../json.js'
import type { Components } from '../schemas/components.js'

/** One part of an operation, three times over. */
export interface Versions<T = unknown> {
  /** As it is to be published, if the app's `transform` leaves it alone. */
  ours: T
  /** As swagger writes what the `transform` was shown. */
  shown: unknown
  /** As swagger wrote what the `transform` gave. */
  edited: T
}

/** Makes the changes that a `transform` made to what it was shown, in what is to be published. */
export function applyEdits<T>(whole: Versions<T>, components: Components): T {
  /** Something new may still hold the whole, as an envelope does. */
  function added(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(added)
    if (!isObject(value)) return value
    return isSame(value, whole.shown) ? whole.ours : mapValues(value, added)
  }

  function mergeObjects(ours: Dictionary, shown: Dictionary, edited: Dictionary): Dictionary {
    // A model that was changed in one place is no longer that model.
    const result = { ...components.open(ours) }
    for (const key of Object.keys(shown)) if (!(key in edited)) delete result[key]
    for (const [key, value] of Object.entries(edited)) {
      if (isSame(shown[key], value)) continue
      result[key] = merge({ ours: result[key], shown: shown[key], edited: value })
    }
    return result
  }

  function merge({ ours, shown, edited }: Versions): unknown {
    if (isSame(shown, edited)) return ours
    if (Array.isArray(ours) && Array.isArray(shown) && Array.isArray(edited)) {
      if (ours.length !== shown.length || shown.length !== edited.length) return added(edited)
      return edited.map((item, at) => merge({ ours: ours[at], shown: shown[at], edited: item }))
    }
    if (!isObject(ours) || !isObject(shown) || !isObject(edited)) return added(edited)
    return '$ref' in shown || '$ref' in edited ? added(edited) : mergeObjects(ours, shown, edited)
  }

  return merge(whole) as T
}

import { isPlainObject, type Dictionary } from '../../util/objects.js'

/** What is wrong with a schema. The source that holds the schema adds the route and the key. */
export class SchemaMistake extends Error {
  /** The innermost schema that is at fault, and the keys that lead on from it. */
  culprit: { schema: unknown; keys: string[] } | undefined
}

/** A `default` keyword that breaks its own schema. */
export class DefaultMistake extends SchemaMistake {}

/** Puts a mistake of this work down to this schema, unless one inside it has been blamed. */
export function blame<Result>(schema: unknown, work: () => Result, keys: string[] = []): Result {
  try {
    return work()
  } catch (error) {
    if (error instanceof SchemaMistake) error.culprit ??= { schema, keys }
    throw error
  }
}

interface Pointer {
  id: string | undefined
  keys: string[]
}

/** Where a schema stands, counted from the nearest `$id` around it. */
function pointerTo(schema: unknown, roots: unknown[]): Pointer | undefined {
  const seen = new Set<unknown>()
  function search(value: unknown, outer: Pointer): Pointer | undefined {
    if (seen.has(value) || !(Array.isArray(value) || isPlainObject(value))) return undefined
    seen.add(value)
    const { $id } = value as Dictionary
    const isResource = typeof $id === 'string' && !$id.startsWith('#')
    const pointer = isResource ? { id: $id, keys: [] } : outer
    if (value === schema) return pointer
    for (const [key, child] of Object.entries(value)) {
      const found = search(child, { id: pointer.id, keys: [...pointer.keys, key] })
      if (found !== undefined) return found
    }
  }
  return roots.map(root => search(root, { id: undefined, keys: [] })).find(Boolean)
}

/** Adds to the message the JSON pointer of the mistake, and the `$id` that holds it. */
export function locate(mistake: SchemaMistake, roots: unknown[]): void {
  const { schema, keys = [] } = mistake.culprit ?? {}
  const pointer = pointerTo(schema, roots)
  if (pointer === undefined) return
  const tokens = [...pointer.keys, ...keys].map(key =>
    key.replaceAll('~', '~0').replaceAll('/', '~1')
  )
  const holder = pointer.id === undefined ? '' : ` in $id "${pointer.id}"`
  mistake.message += ` (at ${['#', ...tokens].join('/')}${holder})`
}

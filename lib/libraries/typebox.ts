// A TypeBox schema is JSON Schema, so `schema/` compiles it, with the marks that `schema/marks.ts`
// reads. All that is left for this file is to keep those marks from getting lost.
import type { Dictionary } from '../util/objects.js'

const MARKS = ['~kind', '~optional', '~codec', '~refine']

function holdsKeys(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null
}

/**
 * Puts the marks of a typebox 1 schema on the copy that `addSchema` made of it. Without them a
 * `$ref` to it would let through what its `Refine` refuses.
 */
export function keepMarks(original: unknown, copy: unknown): void {
  if (!holdsKeys(original) || !holdsKeys(copy) || original === copy) return
  for (const mark of MARKS) {
    const isLost = Object.hasOwn(original, mark) && !Object.hasOwn(copy, mark)
    if (isLost) Object.defineProperty(copy, mark, { value: original[mark] })
  }
  for (const key of Object.keys(copy)) keepMarks(original[key], copy[key])
}

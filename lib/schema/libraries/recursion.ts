// Each branch of a union and each side of an intersection goes through the same children. Under a
// recursive schema that takes exponential time, unless each level's result is kept.
import { cached } from '../../util/objects.js'

/** What the recursive schemas gave in one run, by the object or list that each was given. */
export class Levels<Result> {
  #bySchema: Map<object, Map<unknown, Result>> | undefined

  /** Runs a schema on a value, unless that has been done. The caller must not change the result. */
  once(schema: object, value: object, run: () => Result): Result {
    this.#bySchema ??= new Map()
    const results = cached(this.#bySchema, schema, () => new Map<unknown, Result>())
    return cached(results, value, run)
  }
}

/** Some of the schemas under the root, such that every cycle goes through one of them. */
export function recursionPoints<Schema>(
  root: Schema,
  childrenOf: (schema: Schema) => Schema[]
): Set<Schema> {
  const points = new Set<Schema>()
  const seen = new Set<Schema>()
  const ancestors = new Set<Schema>()
  function visit(schema: Schema): void {
    if (ancestors.has(schema)) points.add(schema)
    if (seen.has(schema)) return
    seen.add(schema)
    ancestors.add(schema)
    childrenOf(schema).forEach(visit)
    ancestors.delete(schema)
  }
  visit(root)
  return points
}

const ORIGINAL = Symbol('original')

interface BranchIssue {
  path?: unknown[]
  [ORIGINAL]?: BranchIssue
}

/**
 * Copies the issues of a kept result, since a library adds to their paths in place. Both sides of
 * an intersection report the same ones, which are copied once, or they would double at each level.
 */
export function copyIssues<Own extends BranchIssue>(issues: readonly Own[]): Own[] {
  if (issues.length === 0) return []
  const byOriginal = new Map(issues.map(issue => [issue[ORIGINAL] ?? issue, issue]))
  return Array.from(byOriginal, ([original, issue]) => ({
    ...issue,
    path: issue.path?.slice(),
    [ORIGINAL]: original
  }))
}

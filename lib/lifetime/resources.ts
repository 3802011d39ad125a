import type { FastifyBaseLogger } from 'fastify'
import type { Ending } from '../declare/types.js'
import { isThenable } from '../util/objects.js'
import type { Commits } from './commits.js'

export type Release = (ending: Ending) => unknown

/** What resolvers leave in the care of a request, or of a job outside a route. */
export interface Resources {
  readonly commits: Commits
  readonly signal: AbortSignal
  defer(release: Release): void
}

/**
 * Empties the stack, last in first out. Each release is awaited, and none stops the others. It gives
 * a promise only if one of them did, and that never rejects.
 */
export function releaseAll(
  stack: Release[],
  ending: Ending,
  log: FastifyBaseLogger
): Promise<void> | void {
  const report = (err: unknown): void => log.error({ err }, 'a function given to defer failed')

  while (stack.length > 0) {
    try {
      const result = stack.pop()!({ ...ending })
      if (!isThenable(result)) continue
      return Promise.resolve(result)
        .catch(report)
        .then(() => releaseAll(stack, ending, log))
    } catch (thrown) {
      report(thrown)
    }
  }
}

import type { FastifyBaseLogger } from 'fastify'
import type { Ending } from '../declare/types.js'
import { isThenable } from '../util/objects.js'

export type Release = (ending: Ending) => unknown

/** Empties the stack, last in first out. Each release is awaited, and none stops the others. */
export function releaseAll(stack: Release[], ending: Ending, log: FastifyBaseLogger): void {
  const report = (err: unknown): void => log.error({ err }, 'a function given to defer failed')

  while (stack.length > 0) {
    try {
      const result = stack.pop()!({ ...ending })
      if (!isThenable(result)) continue
      Promise.resolve(result)
        .catch(report)
        .then(() => releaseAll(stack, ending, log))
      return
    } catch (thrown) {
      report(thrown)
    }
  }
}

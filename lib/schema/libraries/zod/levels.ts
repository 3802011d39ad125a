// Runs a recursive Zod schema once for each value, however many branches lead to it.
import { copyIssues, Levels } from '../recursion.js'
import type { Payload, Run } from './internals.js'

function fill(payload: Payload, result: Payload): Payload {
  const { issues } = payload
  for (const issue of copyIssues(result.issues)) issues.push(issue)
  return Object.assign(payload, result, { issues })
}

export function oncePerValue(run: Run): Run {
  return (payload, context) => {
    const { value } = payload
    if (typeof value !== 'object' || value === null) return run(payload, context)
    context.levels ??= new Levels()
    const result = context.levels.once(run, value, () => run({ value, issues: [] }, context))
    return result instanceof Promise
      ? result.then(settled => fill(payload, settled))
      : fill(payload, result)
  }
}

import { ArgumentError, type Issue } from '../errors/argument-error.js'
import { asError } from '../errors/catalogue.js'
import { Invalid, type Failed, type NoValue } from '../outcome.js'
import type { Settings } from '../settings.js'

/** The issues to report: an argument that several others read has its issues once. */
export function distinct(issues: readonly Issue[], limit: number): Issue[] {
  const kept: Issue[] = []
  for (const issue of issues) {
    const isRepeat = kept.some(
      other => other.name === issue.name && other.in === issue.in && other.message === issue.message
    )
    if (!isRepeat) kept.push(issue)
    if (kept.length === limit) break
  }
  return kept
}

/** The error that a stage has ended in. */
export function errorOf(outcome: NoValue, { statusCode, limits }: Settings): Error {
  return outcome instanceof Invalid
    ? new ArgumentError(distinct(outcome.issues, limits.issues), statusCode)
    : asError((outcome as Failed).thrown)
}

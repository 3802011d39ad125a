import { ArgumentError } from '../errors/argument-error.js'
import { asError } from '../errors/catalogue.js'
import { Invalid, type Failed, type NoValue } from '../outcome.js'
import type { Settings } from '../settings.js'
import { distinct } from './step.js'

/** The error that a stage has ended in. */
export function errorOf(outcome: NoValue, { statusCode, limits }: Settings): Error {
  return outcome instanceof Invalid
    ? new ArgumentError(distinct(outcome.issues, limits.issues), statusCode)
    : asError((outcome as Failed).thrown)
}

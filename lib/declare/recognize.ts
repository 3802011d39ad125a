import { ForeignArgument, NotAnArgument } from '../errors/catalogue.js'
import { isObject } from '../util/objects.js'
import { Argument } from './declaration.js'

/** Whether any copy of the package made it, this one or another, of whatever version. */
export function looksLikeArgument(value: unknown): boolean {
  // A spread argument keeps the mark and loses the methods.
  return isObject(value) && value.spreadArgument === true && typeof value.optional === 'function'
}

export function refuseForeign(value: unknown, where: string): void {
  if (!Argument.is(value) && looksLikeArgument(value)) throw new ForeignArgument(where)
}

/** Gives the value back if it is an argument that this copy of the package can read. */
export function asArgument(value: unknown, where: string, expected = 'an argument'): Argument {
  if (Argument.is(value)) return value
  refuseForeign(value, where)
  throw new NotAnArgument(where, expected)
}

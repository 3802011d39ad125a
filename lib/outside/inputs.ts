import type { Argument } from '../declare/declaration.js'
import { checkOptions, rule } from '../errors/options.js'
import { isObject, isPlainObject, type Dictionary } from '../util/objects.js'
import { providedArgument } from './provide.js'

export const LABEL = 'withArgs()'

/** The second parameter of `withArgs`, checked. */
export interface Inputs {
  params?: Dictionary
  query?: Dictionary
  headers?: Dictionary
  cookies?: Dictionary
  body?: unknown
  signal?: AbortSignal
  provided: Map<Argument, unknown>
}

// A Map, a Headers or a URLSearchParams would pass for an object with nothing in it.
const fields = rule<Dictionary>('a plain object', isPlainObject)

const isPair = (value: unknown): boolean => Array.isArray(value) && value.length === 2

const RULES = {
  params: fields,
  query: fields,
  headers: fields,
  cookies: fields,
  body: rule<unknown>('a JSON value', () => true),
  signal: rule<AbortSignal>(
    'an AbortSignal',
    value => isObject(value) && typeof value.aborted === 'boolean'
  ),
  provide: rule<Array<[unknown, unknown]>>(
    'a list of pairs, such as [[CurrentUser, user]]',
    value => Array.isArray(value) && value.every(isPair)
  )
}

export function checkInputs(given: unknown): Inputs {
  const { provide = [], ...inputs } = checkOptions(LABEL, given, RULES)
  const provided = new Map<Argument, unknown>()
  for (const [argument, value] of provide) provided.set(providedArgument(argument, LABEL), value)
  return { ...inputs, provided }
}

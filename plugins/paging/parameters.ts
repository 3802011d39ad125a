import { arg, type Arg } from '../../lib/index.js'
import { aName, checkOptions, refuseOption } from '../options.js'

/** The query parameters that a value was read from. */
export interface Origin {
  /** The name of the parameter that says where the page starts. */
  position: string
  size: string
  /** The order that a cursor was asked for in. A handler may add a tie-breaker to the list. */
  sortKey?: string
}

/** By bound value. It is kept aside, so that the value is plain data. */
export const origins = new WeakMap<object, Origin>()

/** Lays the option `names` over the usual names. */
export function namesOf<Key extends string>(
  owner: string,
  usual: readonly Key[],
  given: Partial<Record<Key, string | undefined>> = {}
): Record<Key, string> {
  const rules = Object.fromEntries(usual.map(key => [key, aName]))
  checkOptions(`${owner} names`, given, rules)

  const names = Object.fromEntries(usual.map(key => [key, given[key] ?? key]))
  if (new Set(Object.values(names)).size < usual.length) {
    refuseOption(owner, 'option "names" must give three different names')
  }
  return names as Record<Key, string>
}

/** Gives an argument a key of its own. A check over several parameters names its issue so. */
export function underKey<Value>(name: string, argument: Arg<Value>): Arg<Value> {
  return arg.object({ [name]: argument }).convert(values => values[name]) as Arg<Value>
}

// Without types, nothing else would tell that a guard stands where it is never run.
import { Argument, partsOfDeclaration } from '../declare/declaration.js'
import { Misplaced } from '../errors/catalogue.js'
import { isObject, isPlainObject } from '../util/objects.js'

/** Routes share large schemas and settings, which are searched only once. */
const withoutArguments = new WeakSet<object>()

/** Also true of what is left of a spread one, as in `app.get(url, guard, handler)`. */
function hasMark(value: unknown): boolean {
  return isObject(value) && Object.hasOwn(value, 'spreadArgument')
}

/** It calls no getter, and stays out of class instances, such as a pool in `config`. */
function contentsOf(value: object): unknown[] {
  if (value instanceof Map || value instanceof Set) return [...value.values()]
  if (!Array.isArray(value) && !isPlainObject(value)) return []
  return Object.keys(value).map(key => Object.getOwnPropertyDescriptor(value, key)?.value)
}

/** The arguments that a value holds, at any depth. */
function argumentsIn(root: unknown): unknown[] {
  const found: unknown[] = []
  const seen = new Set<object>()
  const waiting = [root]
  for (const value of waiting) {
    if (typeof value !== 'object' || value === null) continue
    if (seen.has(value) || withoutArguments.has(value)) continue
    seen.add(value)
    if (hasMark(value)) found.push(value)
    else for (const each of contentsOf(value)) waiting.push(each)
  }
  if (found.length === 0) for (const value of seen) withoutArguments.add(value)
  return found
}

/** The arguments of some maps, and all that those are made of. */
function boundBy(argMaps: unknown[]): Set<unknown> {
  const bound = new Set(argMaps.flatMap(map => Object.values(map ?? {})))
  for (const each of bound) {
    if (!Argument.is(each)) continue
    for (const part of partsOfDeclaration(Argument.declarationOf(each))) bound.add(part)
  }
  return bound
}

/** Refuses the arguments in a value, but for those that `argMaps` bind anyway. */
export function refuseArguments(
  value: unknown,
  label: string,
  place: string,
  argMaps: unknown[] = []
): void {
  const found = argumentsIn(value)
  if (found.length === 0) return
  const bound = boundBy(argMaps)
  if (found.some(argument => !bound.has(argument))) throw new Misplaced(label, place)
}

/** Refuses an argument anywhere in a route's options but `schema.args`. */
export function refuseMisplaced(options: object, label: string, argMaps: unknown[]): void {
  const { schema, ...others } = options as { schema?: object }
  if (hasMark(options)) throw new Misplaced(label, 'the place of the route options')

  for (const [key, value] of Object.entries(schema ?? {})) {
    if (key !== 'args') refuseArguments(value, label, `schema.${key}`)
  }
  for (const [key, value] of Object.entries(others)) {
    // `config` may name a bound argument, for a hook to pass to `request.argValue`.
    refuseArguments(value, label, `the route option "${key}"`, key === 'args' ? [] : argMaps)
  }
}

// Without types, nothing else would tell that a guard stands where it is never run, or a reply's
// schema where nothing strips by it.
import { Argument, partsOfDeclaration } from '../declare/declaration.js'
import { declarationOfOut } from '../declare/out.js'
import { Misplaced } from '../errors/catalogue.js'
import { isObject, isPlainObject } from '../util/objects.js'

const AN_ARGUMENT = 'an argument, which nothing would bind. Put arguments in schema.args of a route'
const AN_OUT =
  'a value from out, which nothing would check. Put it in the route option "returns", beside "schema"'

/** Routes share large schemas and settings, which are searched only once. */
const withoutMarks = new WeakSet<object>()

/** Also true of what is left of a spread one, as in `app.get(url, guard, handler)`. */
function isArgument(value: unknown): boolean {
  return isObject(value) && Object.hasOwn(value, 'spreadArgument')
}

const isOut = (value: unknown): boolean => declarationOfOut(value) !== undefined
const hasMark = (value: unknown): boolean => isArgument(value) || isOut(value)

function misplaced(value: unknown, label: string, place: string): Error {
  return new Misplaced(label, place, isOut(value) ? AN_OUT : AN_ARGUMENT)
}

/** It calls no getter, and stays out of class instances, such as a pool in `config`. */
function contentsOf(value: object): unknown[] {
  if (value instanceof Map || value instanceof Set) return [...value.values()]
  if (!Array.isArray(value) && !isPlainObject(value)) return []
  return Object.keys(value).map(key => Object.getOwnPropertyDescriptor(value, key)?.value)
}

/** The arguments and replies that a value holds, at any depth. */
function declarationsIn(root: unknown): unknown[] {
  const found: unknown[] = []
  const seen = new Set<object>()
  const waiting = [root]
  for (const value of waiting) {
    if (typeof value !== 'object' || value === null) continue
    if (seen.has(value) || withoutMarks.has(value)) continue
    seen.add(value)
    if (hasMark(value)) found.push(value)
    else for (const each of contentsOf(value)) waiting.push(each)
  }
  if (found.length === 0) for (const value of seen) withoutMarks.add(value)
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

/** Refuses those in a value, but for the arguments that `argMaps` bind anyway. */
export function refuseDeclarations(
  value: unknown,
  label: string,
  place: string,
  argMaps: unknown[] = []
): void {
  const found = declarationsIn(value)
  if (found.length === 0) return
  const bound = boundBy(argMaps)
  const unbound = found.find(each => !bound.has(each))
  if (unbound !== undefined) throw misplaced(unbound, label, place)
}

/** Refuses an argument anywhere in a route's options but `schema.args`, and a reply but in `returns`. */
export function refuseMisplaced(options: object, label: string, argMaps: unknown[]): void {
  const { schema, returns, ...others } = options as { schema?: object; returns?: unknown }
  if (hasMark(options)) throw misplaced(options, label, 'the place of the route options')
  if (isOut(schema)) throw misplaced(schema, label, 'the route option "schema"')
  if (isArgument(returns)) throw misplaced(returns, label, 'the route option "returns"')

  for (const [key, value] of Object.entries(schema ?? {})) {
    if (key !== 'args') refuseDeclarations(value, label, `schema.${key}`)
  }
  for (const [key, value] of Object.entries(others)) {
    if (typeof value !== 'object') continue
    // `config` may name a bound argument, for a hook to pass to `request.argValue`.
    refuseDeclarations(value, label, `the route option "${key}"`, key === 'args' ? [] : argMaps)
  }
}

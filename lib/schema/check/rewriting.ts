// An app's keyword may change a value, as `transform` does. Ajv makes that change in the request,
// where every later keyword sees it. Here the request stays as sent, and the change is passed on.
import type { FuncKeywordDefinition, SchemaObjCxt } from 'ajv'
import { getOwn, isObject, isPlainObject, setOwn, type Dictionary } from '../../util/objects.js'
import { SchemaMistake } from '../model/mistake.js'
import { partsOf, type SchemaNode } from '../model/node.js'
import { Refusal, type Check } from './check.js'

export function copyOneLevel(container: unknown[] | Dictionary): unknown[] | Dictionary {
  return Array.isArray(container) ? container.slice() : { ...container }
}

function isContainer(value: unknown): value is Dictionary {
  return Array.isArray(value) || isPlainObject(value)
}

/** The sent value with what a check changed in it, down to some level. Dropped keys stay. */
export function withChanges(sent: unknown, bound: unknown, levels: number): unknown {
  if (sent === bound) return sent
  // A date or a bigint is no change of the JSON, which other keywords must still see.
  if (bound instanceof Date || typeof bound === 'bigint') return sent
  if (!isContainer(sent) || !isContainer(bound)) return bound
  if (levels === 0) return sent

  let changed = sent
  for (const key of Array.isArray(bound) ? bound.keys() : Object.keys(bound)) {
    const before = getOwn(sent, key as string)
    const after = withChanges(before, bound[key], levels - 1)
    if (after === before) continue
    if (changed === sent) changed = copyOneLevel(sent) as Dictionary
    setOwn(changed, key as string, after)
  }
  return changed
}

/** Makes in `bound` the changes that turned `before` into `after`. */
export function replayChanges(before: unknown, after: unknown, bound: unknown): unknown {
  if (before === after) return bound
  if (Array.isArray(before) && Array.isArray(after) && Array.isArray(bound)) {
    const isAligned = before.length === after.length && after.length === bound.length
    return isAligned ? after.map((item, at) => replayChanges(before[at], item, bound[at])) : after
  }
  if (!isPlainObject(before) || !isPlainObject(after) || !isPlainObject(bound)) return after
  const changed = { ...bound }
  for (const key of Object.keys(before)) if (!Object.hasOwn(after, key)) delete changed[key]
  for (const key of Object.keys(after)) {
    const item = replayChanges(getOwn(before, key), after[key], getOwn(bound, key))
    if (item !== undefined) setOwn(changed, key, item)
  }
  return changed
}

/** For an object in which a property's keyword may write to the other properties. */
export function withOwnCopy(check: Check): Check {
  return (value, walk, parent, key) => {
    if (!isPlainObject(value)) return check(value, walk, parent, key)
    const copy = { ...value }
    const bound = check(copy, walk, parent, key)
    return bound instanceof Refusal ? bound : replayChanges(value, copy, bound)
  }
}

/** What makes each default of ajv-keywords' `dynamicDefaults`. */
export function dynamicDefaultsOf(
  schema: Dictionary,
  { compile, validateSchema }: FuncKeywordDefinition
): Map<string, () => unknown> {
  const written = schema.dynamicDefaults
  if (!isObject(written) || validateSchema?.(written) === false) {
    throw new SchemaMistake('"dynamicDefaults" must name a function for each property')
  }
  // The keyword does nothing without this option, which would have Ajv fill in every `default` too.
  const context = { opts: { useDefaults: true } } as SchemaObjCxt
  const makers = new Map<string, () => unknown>()
  for (const [name, source] of Object.entries(written)) {
    let fill: (holder: Dictionary) => unknown
    try {
      fill = compile!({ value: source }, schema, context)
    } catch (error) {
      throw new SchemaMistake((error as Error).message)
    }
    makers.set(name, () => {
      const holder: Dictionary = {}
      fill(holder)
      return holder.value
    })
  }
  return makers
}

/** Fills in the dynamic defaults before any other keyword looks, on the terms of a `default`. */
export function withDynamicDefaults(node: SchemaNode, check: Check): Check {
  const parts = partsOf(node)
  const makers = parts.flatMap(part => [...(part.dynamicDefaults ?? [])])
  if (makers.length === 0) return check
  const required = new Set(parts.flatMap(part => part.required ?? []))

  return (value, walk, parent, key) => {
    if (!isObject(value) || walk.pass === 'judge') return check(value, walk, parent, key)
    let filled = value
    for (const [name, make] of makers) {
      if (getOwn(filled, name) !== undefined || !(walk.defaults || required.has(name))) continue
      if (filled === value) filled = { ...value }
      setOwn(filled, name, make())
    }
    return check(filled, walk, parent, key)
  }
}

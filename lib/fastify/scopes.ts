import type { FastifyInstance } from 'fastify'
import { KeyTaken, NotAnArgument } from '../errors/catalogue.js'
import { isPlainObject, setOwn, type Dictionary } from '../util/objects.js'

/** A scope and those around it, from the root inwards. Each inherits from its parent. */
export function lineage (scope: FastifyInstance): FastifyInstance[] {
  const parent = Object.getPrototypeOf(scope) as FastifyInstance | null
  return typeof parent?.addHook === 'function' ? [...lineage(parent), scope] : [scope]
}

const added = new WeakMap<FastifyInstance, unknown[]>()

export function addScopeArgs (scope: FastifyInstance, args: unknown): void {
  added.set(scope, [...added.get(scope) ?? [], isPlainObject(args) ? { ...args } : args])
}

export function scopeArgs (scope: FastifyInstance): unknown[] {
  return lineage(scope).flatMap(each => added.get(each) ?? [])
}

/** The arguments of a route: those of its scopes, outermost first, then its own. */
export function mergeArgs (maps: unknown[], label: string): Dictionary {
  const merged: Dictionary = {}
  for (const map of maps) {
    if (!isPlainObject(map)) throw new NotAnArgument(label, 'an object that holds an argument under each key')
    for (const [key, argument] of Object.entries(map)) {
      if (Object.hasOwn(merged, key) && merged[key] !== argument) throw new KeyTaken(`${label}, argument "${key}"`)
      setOwn(merged, key, argument)
    }
  }
  return merged
}

// What a scope holds, and has from those around it: a registration of the plugin, and arguments.
import type { FastifyInstance } from 'fastify'
import { KeyTaken } from '../errors/catalogue.js'
import { entriesOf } from '../plan/planner.js'
import type { Schemas } from '../schema/schemas.js'
import type { Settings } from '../settings.js'
import { isPlainObject } from '../util/objects.js'
import { Shared } from './shared.js'

/** A scope and those around it, from the root inwards. Each inherits from its parent. */
export function lineage(scope: FastifyInstance): FastifyInstance[] {
  const parent = Object.getPrototypeOf(scope) as FastifyInstance | null
  return typeof parent?.addHook === 'function' ? [...lineage(parent), scope] : [scope]
}

export function isWithin(outer: FastifyInstance, scope: FastifyInstance): boolean {
  return scope === outer || Object.prototype.isPrototypeOf.call(outer, scope)
}

/** What is kept for a scope, or else for the closest one around it. */
export function nearest<Value>(
  scope: FastifyInstance,
  kept: { get(scope: FastifyInstance): Value | undefined }
): Value | undefined {
  return lineage(scope)
    .map(each => kept.get(each))
    .findLast(value => value !== undefined)
}

/** One `register` of the plugin. */
export interface Registration {
  settings: Settings
  schemas: Schemas
}

/** By the scope that the plugin was registered in. */
export const registrations = new WeakMap<FastifyInstance, Registration>()

// Shared, or a copy of the package in a child scope would miss the guards of the scopes around it.
const added = new Shared<unknown[]>('scopeArgs')

export function addScopeArgs(scope: FastifyInstance, args: unknown): void {
  added.set(scope, [...(added.get(scope) ?? []), isPlainObject(args) ? { ...args } : args])
}

export function scopeArgs(scope: FastifyInstance): unknown[] {
  return lineage(scope).flatMap(each => added.get(each) ?? [])
}

/** The arguments of a route: those of its scopes, outermost first, then its own. */
export function mergeArgs(maps: unknown[], label: string): Map<string, unknown> {
  // An object would move a key such as "1" to the front.
  const merged = new Map<string, unknown>()
  for (const [key, argument] of maps.flatMap(map => entriesOf(map, label))) {
    if (merged.has(key) && merged.get(key) !== argument) {
      throw new KeyTaken(`${label}, argument "${key}"`)
    }
    merged.set(key, argument)
  }
  return merged
}

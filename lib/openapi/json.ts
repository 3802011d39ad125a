import { isObject, isPlainObject, mapValues, pickKeys, type Dictionary } from '../util/objects.js'

export function withoutUndefined<T extends object>(object: T): T {
  return pickKeys(object as Dictionary, (_, value) => value !== undefined) as T
}

export function without(object: Dictionary, ...keys: string[]): Dictionary {
  return pickKeys(object, key => !keys.includes(key))
}

export function isEmpty(object: object): boolean {
  return Object.keys(object).length === 0
}

/** Whether two values hold equal data, whatever the order of their keys. Instances count by identity. */
export function isSame(first: unknown, second: unknown): boolean {
  if (first === second || Object.is(first, second)) return true
  if (Array.isArray(first) && Array.isArray(second)) {
    return first.length === second.length && first.every((item, at) => isSame(item, second[at]))
  }
  if (!isPlainObject(first) || !isPlainObject(second)) return false
  const keys = Object.keys(first)
  if (keys.length !== Object.keys(second).length) return false
  return keys.every(key => Object.hasOwn(second, key) && isSame(first[key], second[key]))
}

/** Copies the plain parts of a value, and leaves instances as they are. */
export function copy<T>(value: T): T {
  if (typeof value !== 'object') return value
  if (Array.isArray(value)) return value.map(copy) as T
  return isPlainObject(value) ? (mapValues(value, copy) as T) : value
}

/** A value as a client sends it. */
export function toWire(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (value instanceof Date) return value.toJSON()
  if (Array.isArray(value)) return value.map(toWire)
  return isPlainObject(value) ? mapValues(value, toWire) : value
}

/** A copy of a value with every string in it changed. */
export function mapStrings<T>(value: T, change: (text: string) => string): T {
  if (typeof value === 'string') return change(value) as T
  if (Array.isArray(value)) return value.map(item => mapStrings(item, change)) as T
  return isPlainObject(value) ? (mapValues(value, item => mapStrings(item, change)) as T) : value
}

/** The object under some keys, made if it is not there. */
export function section(parent: Dictionary, ...keys: string[]): Dictionary {
  return keys.reduce((object, key) => (object[key] ??= {}) as Dictionary, parent)
}

/** Calls `visit` with every string in a value, at any depth. */
export function eachString(value: unknown, visit: (text: string) => void): void {
  if (typeof value === 'string') visit(value)
  else if (Array.isArray(value) || isObject(value)) {
    for (const item of Object.values(value)) eachString(item, visit)
  }
}

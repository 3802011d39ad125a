import { cached, isPlainObject, setOwn, type Dictionary } from './objects.js'

/** Whether `copyData` gives a value that shares nothing with this one. */
export function isPlainData(value: unknown, ancestors: readonly unknown[] = []): boolean {
  if (typeof value === 'function' || ancestors.includes(value)) return false
  if (typeof value !== 'object' || value === null || value instanceof Date) return true
  if (!Array.isArray(value) && !isPlainObject(value)) return false
  return Object.values(value).every(item => isPlainData(item, [...ancestors, value]))
}

/** A deep copy. An instance of any class but `Date` stays the same one. */
export function copyData(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(copyData)
  if (value instanceof Date) return new Date(value)
  if (!isPlainObject(value)) return value
  const copy: Dictionary = {}
  for (const key of Object.keys(value)) setOwn(copy, key, copyData(value[key]))
  return copy
}

const identities = new WeakMap<object, number>()
let lastIdentity = 0

/**
 * A text that is equal for equal data, whatever the order of its keys. Instances count by identity.
 */
export function fingerprint(value: unknown): string {
  if (typeof value === 'string') return `"${value.length}:${value}`
  if (typeof value === 'bigint') return `${value}n`
  if (Object(value) !== value) return String(value)
  if (Array.isArray(value)) return `[${value.map(fingerprint).join()}]`
  if (!isPlainObject(value)) return `#${cached(identities, value as object, () => ++lastIdentity)}`
  let text = '{'
  for (const key of Object.keys(value).sort()) {
    text += `${key.length}:${key}${fingerprint(value[key])},`
  }
  return `${text}}`
}

export function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false
  if (levels === 0) return true
  if (Array.isArray(value)) {
    for (let at = 0; at < value.length; at++) if (isDeeperThan(levels - 1, value[at])) return true
    return false
  }
  for (const key in value) {
    if (isDeeperThan(levels - 1, (value as Dictionary)[key])) return true
  }
  return false
}

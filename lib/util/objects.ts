export type Dictionary<T = unknown> = Record<string, T>

/** Any object but an array. */
export function isObject(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** An object that holds data only. Query parsers hang theirs under an empty prototype of their own. */
export function isPlainObject(value: unknown): value is Dictionary {
  if (!isObject(value)) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || !(value instanceof Object)
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function'
}

export function getOwn<T>(source: Readonly<Dictionary<T>>, key: string): T | undefined {
  return Object.hasOwn(source, key) ? source[key] : undefined
}

/** Assigns a key that may come from a client, and so may be `__proto__`. */
export function setOwn(target: Dictionary, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(target, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true
    })
  } else target[key] = value
}

export function append<Key, Item>(groups: Map<Key, Item[]>, key: Key, item: Item): void {
  const group = groups.get(key)
  if (group === undefined) groups.set(key, [item])
  else group.push(item)
}

/** One item or a list of them, as a new list. Unlike `flat`, it leaves no spare room in an array that is kept. */
export function toList<T>(items: T | readonly T[]): T[] {
  return ([] as T[]).concat(items)
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)]
}

interface Cache<Key, Value> {
  get(key: Key): Value | undefined
  set(key: Key, value: Value): unknown
}

export function cached<Key, Value>(cache: Cache<Key, Value>, key: Key, create: () => Value): Value {
  let value = cache.get(key)
  if (value === undefined) cache.set(key, (value = create()))
  return value
}

export function mapValues<T, U>(
  source: Readonly<Dictionary<T>>,
  change: (value: T, key: string) => U
): Dictionary<U> {
  const changed: Dictionary<U> = {}
  for (const key of Object.keys(source)) setOwn(changed, key, change(source[key]!, key))
  return changed
}

export function pickKeys<T>(
  source: Readonly<Dictionary<T>>,
  isWanted: (key: string, value: T) => boolean
): Dictionary<T> {
  const picked: Dictionary<T> = {}
  for (const key of Object.keys(source)) {
    if (isWanted(key, source[key]!)) setOwn(picked, key, source[key])
  }
  return picked
}

/** Reads a key, from a class's getter too, but never from `Object.prototype`. */
export function readKey(source: Readonly<Dictionary>, key: string): unknown {
  return key in Object.prototype ? getOwn(source, key) : source[key]
}

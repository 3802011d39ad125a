import { getOwn, isPlainObject, type Dictionary } from './objects.js'

/** A secret, so that a client cannot pick values whose hashes collide. */
const SEED = (Math.random() * 2 ** 32) | 0

/** The work below which a hash costs less to work out again than to keep. */
const WORTH_KEEPING = 24

/** Up to this length, comparing each pair of items costs less than hashing them. */
const FEW_ITEMS = 4

/** Within the integers that the engine stores without a box. */
const SLOTS = 2 ** 30 - 1

/** Keeps apart values of different kinds that are made of the same pieces. */
const Tag = {
  String: 1,
  Number: 2,
  Other: 3,
  Array: 4,
  Object: 5
}

const number = new Float64Array(1)
const piecesOfNumber = new Uint16Array(number.buffer)

function mix(hash: number, piece: number): number {
  const product = Math.imul(hash ^ piece, 0x5bd1e995)
  return product ^ (product >>> 15)
}

function hashText(text: string, tag: number): number {
  let hash = mix(SEED, tag)
  for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at))
  return mix(hash, text.length)
}

function hashNumber(value: number): number {
  // Adding zero turns -0 into 0.
  number[0] = value + 0
  let hash = mix(SEED, Tag.Number)
  for (let at = 0; at < piecesOfNumber.length; at++) hash = mix(hash, piecesOfNumber[at]!)
  return hash
}

function isData(value: object): boolean {
  return Array.isArray(value) || isPlainObject(value)
}

/**
 * What a decoded value such as a `Date` or a `URL` stands for. Without that, it equals only itself.
 */
function asData(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || isData(value)) return value
  if (value instanceof Date) return value.getTime()
  return 'toJSON' in value && typeof value.toJSON === 'function' ? value.toJSON() : value
}

export type Pair = [earlier: number, later: number]

/** Compares values as JSON, in time that grows with their size alone, however they are nested. */
export class Comparer {
  #hashes: Map<object, number> | undefined
  #keys: Map<object, string[]> | undefined
  #work = 0

  /** As `Object.keys`, which is too slow on a wide object to repeat for each branch of a union. */
  keysOf(object: Dictionary): readonly string[] {
    const known = this.#keys?.get(object)
    if (known !== undefined) return known
    const keys = Object.keys(object)
    if (keys.length > WORTH_KEEPING) (this.#keys ??= new Map()).set(object, keys)
    return keys
  }

  /** As the length of `keysOf`, with no list made for a narrow object. */
  countKeys(object: Dictionary): number {
    const known = this.#keys?.get(object)
    if (known !== undefined) return known.length
    let count = 0
    for (const key in object) {
      if (Object.hasOwn(object, key) && ++count > WORTH_KEEPING) return this.keysOf(object).length
    }
    return count
  }

  /** The work is bounded by the size of the smaller value. */
  isEqual(first: unknown, second: unknown): boolean {
    if (first === second) return true
    if (typeof first !== 'object' || typeof second !== 'object') return Object.is(first, second)
    const left = asData(first)
    const right = asData(second)
    if (Array.isArray(left) && Array.isArray(right)) {
      return left.length === right.length && left.every((item, at) => this.isEqual(item, right[at]))
    }
    if (!isPlainObject(left) || !isPlainObject(right)) return left === right
    const keys = this.keysOf(left)
    for (const key of keys) {
      if (!this.isEqual(left[key], getOwn(right, key))) return false
    }
    return keys.length === this.keysOf(right).length
  }

  /** The indexes of the first two items that are equal. */
  findDuplicates(items: readonly unknown[]): Pair | undefined {
    if (items.length <= FEW_ITEMS) return this.#findEqualPair(items)
    const seen = new Map<number, number>()
    for (let later = 0; later < items.length; later++) {
      let slot = this.#hash(items[later]) & SLOTS
      for (let earlier; (earlier = seen.get(slot)) !== undefined; slot++) {
        if (this.isEqual(items[earlier], items[later])) return [earlier, later]
      }
      seen.set(slot, later)
    }
  }

  #findEqualPair(items: readonly unknown[]): Pair | undefined {
    for (let later = 1; later < items.length; later++) {
      for (let earlier = 0; earlier < later; earlier++) {
        if (this.isEqual(items[earlier], items[later])) return [earlier, later]
      }
    }
  }

  #hash(given: unknown): number {
    const value = asData(given)
    this.#work += typeof value === 'string' ? 1 + (value.length >> 3) : 1
    if (typeof value === 'string') return hashText(value, Tag.String)
    if (typeof value === 'number') return hashNumber(value)
    if (Object(value) !== value) return hashText(String(value), Tag.Other)

    const object = value as Dictionary
    const known = this.#hashes?.get(object)
    if (known !== undefined) return known
    const workBefore = this.#work
    const hash = isData(object) ? this.#hashContents(object) : (Math.random() * SLOTS) | 0
    if (this.#work - workBefore > WORTH_KEEPING || !isData(object)) {
      this.#hashes ??= new Map()
      this.#hashes.set(object, hash)
      this.#work = workBefore
    }
    return hash
  }

  #hashContents(container: Dictionary): number {
    if (Array.isArray(container)) {
      let hash = mix(SEED, Tag.Array)
      for (const item of container) hash = mix(mix(hash, this.#hash(item)), Tag.Array)
      return hash
    }
    // A sum is the same in any order of the keys.
    let sum = mix(SEED, Tag.Object)
    for (const key of this.keysOf(container)) {
      const entry = mix(mix(this.#hash(key), Tag.Object), this.#hash(container[key]))
      sum = (sum + entry) | 0
    }
    return sum
  }
}

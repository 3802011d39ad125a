// An object or a list while its parts are being read.
import { Refusal, refuse, under, type Key, type Problem } from '../../schema/check/check.js'
import type { Dictionary } from '../../util/objects.js'
import { Blank, BLANK_OR_NULL } from '../wire/sent.js'
import type { KeyRule } from './reader.js'

const PROTOTYPE_KEY = refuse('propertyNames', 'is not an allowed name')

/** Stands for the unreadable value of a key that is only seen. No type takes it. */
const SOME_VALUE = NaN

/** The indexes that the client wrote, for lists whose gaps were closed. Issues name items so. */
export const sentIndexes = new WeakMap<object, number[]>()

abstract class Draft {
  protected problems: Problem[] | undefined

  /** Notes the problems of a part, and gives what could be read of it. */
  protected salvage(key: Key, { problems, value }: Refusal): unknown {
    this.problems ??= []
    this.problems.push(...under(key, problems))
    return value
  }

  isFull(limit: number): boolean {
    return this.problems !== undefined && this.problems.length >= limit
  }
}

export class ObjectDraft extends Draft {
  readonly object: Dictionary = {}
  hasSeenKey = false
  #hasStandIn = false

  /** @param isSent Whether the object counts as sent even with no key. */
  constructor(public isSent: boolean) {
    super()
  }

  add(name: string, { isKept, isNeeded }: KeyRule, read: unknown): void {
    if (name === '__proto__') {
      this.salvage(name, PROTOTYPE_KEY)
    } else if (read instanceof Blank) {
      if (isNeeded) this.object[name] = read.standIn
      this.#hasStandIn ||= isNeeded
    } else if (isKept) {
      const value = read instanceof Refusal ? this.salvage(name, read) : read
      if (value !== undefined) this.object[name] = value
      this.isSent ||= value !== undefined
    } else if (read !== undefined) {
      this.object[name] = read instanceof Refusal ? SOME_VALUE : read
      this.hasSeenKey = true
    }
  }

  finish(): unknown {
    if (this.problems !== undefined) return new Refusal(this.problems, this.object)
    if (this.isSent) return this.object
    return this.#hasStandIn ? new Blank(this.object) : undefined
  }
}

export class ListDraft extends Draft {
  list: unknown[] = []

  /** Adds what was read, or else `whenEmpty`, or else nothing. */
  add(read: unknown, whenEmpty: Refusal | undefined): void {
    const item =
      read === undefined || typeof read === 'object' ? this.#itemOf(read, whenEmpty) : read
    if (item === undefined) return
    // A first push makes room for seventeen items, and nested lists mostly have one.
    if (this.list.length === 0) this.list = [item]
    else this.list.push(item)
  }

  #itemOf(read: unknown, whenEmpty: Refusal | undefined): unknown {
    if (read === BLANK_OR_NULL) return null
    const item = read === undefined || read instanceof Blank ? whenEmpty : read
    return item instanceof Refusal ? (this.salvage(this.list.length, item) ?? null) : item
  }

  finish(): unknown {
    if (this.problems !== undefined) return new Refusal(this.problems, this.list)
    return this.list.length === 0 ? undefined : this.list
  }
}

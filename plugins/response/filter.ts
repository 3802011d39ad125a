// Applies masks to the JSON of a reply.
import type { Pattern } from './mask-parser.js'
import { descend, matches, patternsOf, takesScalar, type Mask } from './mask.js'

const SCALAR = /^(?:"|(?:true|false|null|-?\d[\d.eE+-]*)$)/

export function notJson(): Error {
  return new SyntaxError('A reply that is not JSON cannot be masked. Set "fields: false" for it')
}

/**
 * What several masks agree on at one place in a reply. An array's items share a view, and so do all
 * keys that match the same patterns, which keeps a client's large mask cheap on a large reply.
 */
class View {
  readonly takesScalar: boolean
  readonly #masks: readonly Mask[]
  readonly #patterns: readonly Pattern[]
  readonly #byKey = new Map<string, View | undefined>()
  readonly #byMatches = new Map<string, View | undefined>()

  constructor(masks: readonly Mask[]) {
    this.takesScalar = masks.every(takesScalar)
    this.#masks = masks
    this.#patterns = masks.flatMap(patternsOf)
  }

  /** The view of the value under a key, or `undefined` if the key is left out. */
  child(quotedKey: string): View | undefined {
    if (this.#byKey.has(quotedKey)) return this.#byKey.get(quotedKey)
    const child = this.#childAt(JSON.parse(quotedKey) as string)
    this.#byKey.set(quotedKey, child)
    return child
  }

  #childAt(key: string): View | undefined {
    const indexes: number[] = []
    this.#patterns.forEach((pattern, index) => matches(pattern, key) && indexes.push(index))
    const id = indexes.join()
    if (!this.#byMatches.has(id)) this.#byMatches.set(id, this.#below(indexes))
    return this.#byMatches.get(id)
  }

  #below(indexes: number[]): View | undefined {
    const matched = new Set(indexes.map(index => this.#patterns[index]!))
    const masks = this.#masks.map(mask => descend(mask, matched))
    return masks.every(mask => mask !== undefined) ? new View(masks) : undefined
  }
}

/** Works on the text, since parsing would round the integers that were written from bigints. */
class Filter {
  #at = 0

  constructor(private readonly json: string) {}

  /** Reads all of the text: one value, or objects and lists on a line each. */
  whole(view: View): string {
    if (!this.#isAtContainer()) {
      const isScalar = SCALAR.test(this.#token()) && this.#peek() === undefined
      if (isScalar) return this.json
      throw notJson()
    }
    let kept = ''
    while (this.#isAtContainer()) {
      kept += this.#value(view)
      const end = this.#at
      this.#peek()
      if (this.json.slice(end, this.#at).includes('\n')) kept += '\n'
    }
    if (this.#peek() !== undefined) throw notJson()
    return kept
  }

  #isAtContainer(): boolean {
    const first = this.#peek()
    return first === '{' || first === '['
  }

  /** Reads one value, and gives what the view keeps of it. With no view, it only moves on. */
  #value(view: View | undefined): string | undefined {
    const first = this.#peek()
    if (first === '{' || first === '[') return this.#container(view, first)
    const token = this.#token()
    // Null says that an object is not there, which shows none of its fields.
    return view !== undefined && (view.takesScalar || token === 'null') ? token : undefined
  }

  #container(view: View | undefined, opener: '{' | '['): string | undefined {
    const closer = opener === '{' ? '}' : ']'
    // Adding to a string copies nothing, while a join would copy a value at each level above it.
    let kept = ''
    for (this.#at++; this.#peek() !== closer; this.#skip(',')) {
      const entry = opener === '{' ? this.#member(view) : this.#value(view)
      if (entry !== undefined) kept += kept === '' ? entry : `,${entry}`
    }
    this.#at++
    return view === undefined ? undefined : opener + kept + closer
  }

  #member(view: View | undefined): string | undefined {
    if (this.#peek() !== '"') throw notJson()
    const key = this.#token()
    this.#skip(':')
    const value = this.#value(view?.child(key))
    return value === undefined ? undefined : `${key}:${value}`
  }

  #peek(): string | undefined {
    while (this.json.charCodeAt(this.#at) <= 32) this.#at++
    return this.json[this.#at]
  }

  #skip(character: string): void {
    if (this.#peek() === character) this.#at++
  }

  #token(): string {
    const { json } = this
    const start = this.#at
    if (json[start] === '"') {
      for (this.#at++; this.#at < json.length && json[this.#at] !== '"'; this.#at++) {
        if (json[this.#at] === '\\') this.#at++
      }
      this.#at++
    } else {
      while (this.#at < json.length && !' \t\r\n,:]}'.includes(json[this.#at]!)) this.#at++
    }
    if (this.#at === start || this.#at > json.length) throw notJson()
    return json.slice(start, this.#at)
  }
}

/** Keeps the fields that every mask selects. A reply that is one scalar has none, and stays. */
export function filterJson(json: string, masks: readonly Mask[]): string {
  return new Filter(json).whole(new View(masks))
}

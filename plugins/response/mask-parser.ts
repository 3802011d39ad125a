const MAX_LENGTH = 1000
const MAX_DEPTH = 10
/** Groups multiply: `(a,b).(c,d)` is four paths. */
const MAX_PATHS = 200

/** A name, cut at its wildcards: `na*` is `['na', '']`. */
export type Pattern = readonly string[]
export type Path = readonly Pattern[]

const ANY_NAME: Pattern = ['', '']
/** `**`, which is told by its identity. */
export const ANY_LEVELS: Pattern = []

export interface Term {
  path: Path
  /** The path is left out, not selected. */
  excludes: boolean
}

const EVERYTHING: Term = { path: [], excludes: false }

/** Its message says what was expected, and repeats nothing of the mask. */
export class MaskError extends Error {}

function atMost(limit: number, count: number, unit: string): void {
  if (count > limit) throw new MaskError(`must be a field mask of at most ${limit} ${unit}`)
}

/** Puts each tail below each head. */
function join(heads: Term[], tails: Term[]): Term[] {
  atMost(MAX_PATHS, heads.length * tails.length, 'paths')
  return heads.flatMap(head => {
    if (head.excludes) return head
    // What a group of exclusions leaves is any one name.
    const start = head.path.length === 0 ? [ANY_NAME] : head.path
    return tails.map(({ path, excludes }) => ({ path: [...start, ...path], excludes }))
  })
}

/**
 * list = ["-"] path {"," ["-"] path}
 * path = (name | "(" list ")") ["." path | "[" list "]"]
 */
class Parser {
  #at = 0

  constructor(private readonly text: string) {}

  parse(): Term[] {
    const terms = this.#list(1)
    if (this.#at < this.text.length) this.#expected('a comma')
    return terms
  }

  #list(level: number): Term[] {
    const terms: Term[] = []
    do {
      terms.push(...(this.#take('-') ? this.#exclusion(level) : this.#path(level)))
    } while (this.#take(','))
    // A list of exclusions alone selects everything else.
    return terms.every(term => term.excludes) ? [EVERYTHING, ...terms] : terms
  }

  #closedList(level: number, closer: string): Term[] {
    const terms = this.#list(level)
    return this.#take(closer) ? terms : this.#expected(closer)
  }

  #exclusion(level: number): Term[] {
    const terms = this.#path(level)
    if (terms.some(term => term.excludes)) {
      throw new MaskError('must be a field mask with no exclusion inside an exclusion')
    }
    return terms.map(({ path }) => ({ path, excludes: true }))
  }

  #path(level: number): Term[] {
    atMost(MAX_DEPTH, level, 'levels')
    const heads = this.#take('(') ? this.#closedList(level + 1, ')') : [this.#name()]
    if (this.#take('.')) return join(heads, this.#path(level + 1))
    if (this.#take('[')) return join(heads, this.#closedList(level + 1, ']'))
    return heads
  }

  #name(): Term {
    const start = this.#at
    while (this.#at < this.text.length && !',.[]()'.includes(this.text[this.#at]!)) this.#at++
    const name = this.text.slice(start, this.#at).trim()
    if (name === '' || name.startsWith('-')) this.#expected('a name')
    // A run of stars is one wildcard, so that no piece is empty and a long run costs nothing.
    const pattern = /^\*{2,}$/.test(name) ? ANY_LEVELS : name.split(/\*+/)
    return { path: [pattern], excludes: false }
  }

  #take(character: string): boolean {
    while (this.text[this.#at] === ' ') this.#at++
    if (this.text[this.#at] !== character) return false
    this.#at++
    return true
  }

  #expected(what: string): never {
    throw new MaskError(`must be a field mask: expected ${what} at character ${this.#at + 1}`)
  }
}

export function parseTerms(text: string): Term[] {
  atMost(MAX_LENGTH, text.length, 'characters')
  const terms = new Parser(text).parse()
  atMost(MAX_PATHS, terms.length, 'paths')
  return terms
}

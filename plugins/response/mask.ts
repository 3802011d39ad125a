const MAX_LENGTH = 1000
const MAX_DEPTH = 10
/** Groups multiply: `(a,b).(c,d)` is four paths. */
const MAX_PATHS = 200

/** A name, cut at its wildcards: `na*` is `['na', '']`. */
type Pattern = readonly string[]
type Path = readonly Pattern[]

interface Term {
  path: Path
  /** The path is left out, not selected. */
  excludes: boolean
}

/**
 * The part of a value that a mask selects, as the paths that are still to be followed.
 * An empty path in `selected` has been followed to its end, and takes all that is below.
 */
export interface Mask {
  selected: readonly Path[]
  excluded: readonly Path[]
}

/** Its message says what was expected, and repeats nothing of the mask. */
export class MaskError extends Error {}

class Parser {
  #at = 0

  constructor(private readonly text: string) {}

  parse(): Term[] {
    const terms = this.#list(0)
    if (this.#at < this.text.length) this.#expected('a comma')
    return terms
  }

  #expected(what: string): never {
    throw new MaskError(`must be a field mask: expected ${what} at character ${this.#at + 1}`)
  }

  #take(character: string): boolean {
    while (this.text[this.#at] === ' ') this.#at++
    return this.text[this.#at] === character && ++this.#at > 0
  }

  /** A list of exclusions alone selects everything else. */
  #list(depth: number): Term[] {
    const terms: Term[] = []
    do {
      const excludes = this.#take('-')
      const item = this.#path(depth)
      if (excludes && item.some(term => term.excludes)) {
        throw new MaskError('must be a field mask with no exclusion inside an exclusion')
      }
      terms.push(
        ...item.map(({ path, ...term }) => ({ path, excludes: excludes || term.excludes }))
      )
    } while (this.#take(','))
    return terms.every(term => term.excludes) ? [{ path: [], excludes: false }, ...terms] : terms
  }

  #closedList(depth: number, closer: string): Term[] {
    const terms = this.#list(depth)
    return this.#take(closer) ? terms : this.#expected(closer)
  }

  #path(depth: number): Term[] {
    if (depth >= MAX_DEPTH) {
      throw new MaskError(`must be a field mask of at most ${MAX_DEPTH} levels`)
    }
    const heads = this.#take('(')
      ? this.#closedList(depth + 1, ')')
      : [{ path: [this.#name()], excludes: false }]
    const tails = this.#take('.')
      ? this.#path(depth + 1)
      : this.#take('[')
        ? this.#closedList(depth + 1, ']')
        : undefined
    if (tails === undefined) return heads
    if (heads.length * tails.length > MAX_PATHS) {
      throw new MaskError(`must be a field mask of at most ${MAX_PATHS} paths`)
    }
    // What a group of exclusions leaves is any one name.
    return heads.flatMap(head =>
      head.excludes
        ? head
        : tails.map(tail => ({
            ...tail,
            path: [...(head.path.length === 0 ? [['', '']] : head.path), ...tail.path]
          }))
    )
  }

  #name(): Pattern {
    const start = this.#at
    while (this.#at < this.text.length && !',.[]()'.includes(this.text[this.#at]!)) this.#at++
    const name = this.text.slice(start, this.#at).trim()
    return name === '' || name.startsWith('-') ? this.#expected('a name') : name.split('*')
  }
}

export function parseMask(text: string): Mask {
  if (text.length > MAX_LENGTH) {
    throw new MaskError(`must be a field mask of at most ${MAX_LENGTH} characters`)
  }
  const terms = new Parser(text).parse()
  if (terms.length > MAX_PATHS) {
    throw new MaskError(`must be a field mask of at most ${MAX_PATHS} paths`)
  }
  return {
    selected: terms.filter(term => !term.excludes).map(term => term.path),
    excluded: terms.filter(term => term.excludes).map(term => term.path)
  }
}

function matches(pattern: Pattern, name: string): boolean {
  if (pattern.length === 1) return pattern[0] === name
  if (!name.startsWith(pattern[0]!)) return false
  let at = pattern[0]!.length
  for (const piece of pattern.slice(1, -1)) {
    at = name.indexOf(piece, at)
    if (at === -1) return false
    at += piece.length
  }
  return name.length - pattern.at(-1)!.length >= at && name.endsWith(pattern.at(-1)!)
}

/** The mask for the value under a key, or `undefined` if the key is left out. */
export function descend({ selected, excluded }: Mask, name: string): Mask | undefined {
  const follow = (paths: readonly Path[]): Path[] =>
    paths.flatMap(path =>
      path.length === 0 ? [path] : matches(path[0]!, name) ? [path.slice(1)] : []
    )
  const below = { selected: follow(selected), excluded: follow(excluded) }
  return below.selected.length === 0 || below.excluded.some(path => path.length === 0)
    ? undefined
    : below
}

/** Whether a value with no fields of its own is selected: `a.b` does not select a string under `a`. */
export function takesScalar({ selected }: Mask): boolean {
  return selected.some(path => path.length === 0)
}

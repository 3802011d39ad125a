// The syntax of a key. The rest of one is what follows a name: `.a[b]` or `[a][b]`.

const DOT = 0x2e
const OPENING_BRACKET = 0x5b

export function opensLevel(key: string, at: number): boolean {
  if (at >= key.length) return false
  const code = key.charCodeAt(at)
  return code === DOT || code === OPENING_BRACKET
}

function endsName(rest: string, at: number): boolean {
  return at === rest.length || opensLevel(rest, at)
}

type Cut = [name: string, rest: string]

/** Cuts the first name off the rest of a key: `.a[b]` and `[a][b]` both give `a` and `[b]`. */
export function cutKey(rest: string): Cut {
  if (rest[0] === '[') {
    const close = rest.indexOf(']')
    const isClosed = close !== -1 && endsName(rest, close + 1)
    return isClosed ? [rest.slice(1, close), rest.slice(close + 1)] : [asWritten(rest), '']
  }
  let end = Math.min(2, rest.length)
  while (!endsName(rest, end)) end++
  return [rest.slice(1, end), rest.slice(end)]
}

/** For declared names that `cutKey` would cut up, makes the function that cuts one off whole. */
export function oddNameCutter(
  declared: Iterable<string>
): ((rest: string) => Cut | undefined) | undefined {
  const spellings = [...declared]
    .filter(name => /[.[\]]|^$/.test(name))
    .sort((a, b) => b.length - a.length)
    .flatMap(name => [`.${name}`, `[${name}]`].map(written => ({ name, written })))
  if (spellings.length === 0) return undefined

  return rest => {
    const found = spellings.find(
      ({ written }) => rest.startsWith(written) && endsName(rest, written.length)
    )
    return found && [found.name, rest.slice(found.written.length)]
  }
}

/** The rest of a key as one name, for where it cannot go deeper. */
export function asWritten(rest: string): string {
  if (rest.startsWith('.')) return rest.slice(1)
  return rest.endsWith(']') ? rest.slice(1, -1) : rest
}

/** A key up to its first dot or bracket. */
export function firstName(key: string): string {
  let end = 0
  while (!endsName(key, end)) end++
  return key.slice(0, end)
}

export function countLevels(rest: string): number {
  let levels = 0
  for (let at = 0; at < rest.length; at++) if (endsName(rest, at)) levels++
  return levels
}

/** Adds what a key has before each of its levels: the object or list that the level is in. */
export function addParents(parents: Set<string>, rest: string): void {
  for (let at = rest.length - 1; at > 1; at--) {
    if (!endsName(rest, at)) continue
    const { size } = parents
    // The parents of a known parent are known too.
    if (parents.add(rest.slice(0, at)).size === size) return
  }
}

const INDEX = /^(?:\[\d+\]|\.\d+)(?:$|[.[])/

/** Whether a rest starts with `[0]` or `.0`. */
export function startsWithIndex(rest: string): boolean {
  return INDEX.test(rest)
}

/** The query parser qs makes a long or sparse list into an object with index keys. */
export function hasIndexKeys(object: object): boolean {
  const keys = Object.keys(object)
  return keys.length > 0 && keys.every(key => /^\d+$/.test(key))
}

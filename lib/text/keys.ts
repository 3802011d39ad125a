/** Cuts the first name off the rest of a key: `.a[b]` and `[a][b]` both give `a` and `[b]`. */
export type CutKey = (rest: string) => [name: string, rest: string]

function endsName(rest: string, at: number): boolean {
  return at === rest.length || rest[at] === '.' || rest[at] === '['
}

/** A declared name is matched as written first, whatever it holds. */
export function keyCutter(declared: Iterable<string>): CutKey {
  const spellings = [...declared]
    .filter(name => /[.[\]]|^$/.test(name))
    .sort((a, b) => b.length - a.length)
    .flatMap(name => [`.${name}`, `[${name}]`].map(written => ({ name, written })))

  return rest => {
    for (const { name, written } of spellings) {
      if (rest.startsWith(written) && endsName(rest, written.length)) {
        return [name, rest.slice(written.length)]
      }
    }
    if (rest.startsWith('[')) {
      const close = rest.indexOf(']')
      return close !== -1 && endsName(rest, close + 1)
        ? [rest.slice(1, close), rest.slice(close + 1)]
        : [asWritten(rest), '']
    }
    let end = Math.min(2, rest.length)
    while (!endsName(rest, end)) end++
    return [rest.slice(1, end), rest.slice(end)]
  }
}

/** The rest of a key as one name, for where it cannot go deeper. */
export function asWritten(rest: string): string {
  if (rest.startsWith('.')) return rest.slice(1)
  return rest.endsWith(']') ? rest.slice(1, -1) : rest
}

export function countLevels(rest: string): number {
  let levels = 0
  for (let at = 0; at < rest.length; at++) if (endsName(rest, at)) levels++
  return levels
}

/** An index at the start of a rest, as `[0]` or `.0`. */
export const INDEX = /^(?:\[(\d+)\]|\.(\d+)(?=$|[.[]))/

/** The query parser qs makes a long or sparse list into an object with index keys. */
export function hasIndexKeys(object: object): boolean {
  const keys = Object.keys(object)
  return keys.length > 0 && keys.every(key => /^\d+$/.test(key))
}

/** A key up to its first dot or bracket. */
export function firstName(key: string): string {
  let end = 0
  while (!endsName(key, end)) end++
  return key.slice(0, end)
}

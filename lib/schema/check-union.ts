import { append, getOwn, unique, type Dictionary } from '../util/objects.js'
import {
  passes,
  Refusal,
  refuse,
  refuseMember,
  type Check,
  type Compile,
  type Key,
  type Walk
} from './check.js'
import { countDropped } from './merge.js'
import type { Union } from './node.js'
import { admitsKind, describe, findTag, kindOf, KINDS } from './union-outline.js'

const SEVERAL_MATCH = refuse('oneOf', 'must match exactly one of the allowed forms')

interface Match {
  check: Check
  bound: unknown
}

/** Of several branches that match, the first is taken unless a later one declares more of what was sent. */
function fullest(value: unknown, matches: Match[]): Match {
  let best = matches[0]!
  for (const match of matches.slice(1)) {
    if (
      match.bound !== value &&
      countDropped(value, match.bound) < countDropped(value, best.bound)
    ) {
      best = match
    }
  }
  return best
}

export function unionCheck({ exclusive, branches }: Union, compile: Compile): Check {
  const byKind = new Map(
    KINDS.map(kind => [kind, branches.filter(branch => admitsKind(branch, kind)).map(compile)])
  )
  const objectBranches = branches.filter(branch => admitsKind(branch, 'object'))
  const tag = findTag(objectBranches)
  const byTag = new Map<unknown, Check[]>()
  tag?.values.forEach((values, index) =>
    unique(values).forEach(value => append(byTag, value, compile(objectBranches[index]!)))
  )

  const forms = unique(branches.flatMap(describe))
  const noMatch = refuse(
    exclusive ? 'oneOf' : 'anyOf',
    forms.length > 1
      ? `must be ${forms.join(' or ')}`
      : `must match one of the allowed forms${forms.length === 1 ? ` of ${forms[0]}` : ''}`
  )
  const badTag = tag && refuseMember(tag.members, [tag.name])

  function choose(
    candidates: Check[],
    value: unknown,
    walk: Walk,
    parent: unknown,
    key: Key | undefined
  ): Match | Refusal {
    let matches: Match[] = []
    for (const check of candidates) {
      const bound = check(value, walk, parent, key)
      if (bound instanceof Refusal) continue
      matches.push({ check, bound })
      if (!exclusive && countDropped(value, bound) === 0) break
    }
    if (matches.length === 0) return noMatch
    if (!exclusive || matches.length === 1) return fullest(value, matches)
    // A branch may have matched only because a default stood in for a required key.
    if (!walk.asSent) matches = matches.filter(({ check }) => passes(check, value, walk))
    return matches.length === 1 ? matches[0]! : SEVERAL_MATCH
  }

  return (value, walk, parent, key) => {
    const kind = kindOf(value)
    let candidates = byKind.get(kind)!
    let unmatched = noMatch
    if (badTag !== undefined && kind === 'object') {
      const sentTag = getOwn(value as Dictionary, tag!.name)
      if (sentTag !== undefined) candidates = byTag.get(sentTag) ?? []
      if (!byTag.has(sentTag)) unmatched = badTag
    }

    if (candidates.length === 1) {
      const bound = candidates[0]!(value, walk, parent, key)
      // One branch's list of members would hide what the other branches take.
      const hidesOthers =
        bound instanceof Refusal &&
        bound.problems.some(
          ({ code, path }) => path.length === 0 && (code === 'const' || code === 'enum')
        )
      return hidesOthers ? noMatch : bound
    }
    const match = choose(
      candidates,
      value,
      walk.decoding ? { ...walk, decoding: false } : walk,
      parent,
      key
    )
    if (match instanceof Refusal) return match === noMatch ? unmatched : match
    return walk.decoding ? match.check(value, walk, parent, key) : match.bound
  }
}

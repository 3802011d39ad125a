// `anyOf` and `oneOf`: finds the branch that matches, so that the value is shaped by that one.
import { append, readKey, unique, type Dictionary } from '../../util/objects.js'
import { partsOf, type SchemaNode, type Union } from '../model/node.js'
import { admitsKind, findTag, formsOf, kindOf, KINDS } from '../model/unions.js'
import {
  passes,
  Refusal,
  refuse,
  refuseMember,
  type Check,
  type Key,
  type Problem
} from './check.js'
import type { Walk } from './walk.js'

const SEVERAL_MATCH = refuse('oneOf', 'must match exactly one of the allowed forms')

export interface Branch {
  /** The schema that says which kinds and tags of value could match. */
  outline: SchemaNode
  check: Check
  /** What tells whether it matches. For `oneOf`, that is the value as sent and not as bound. */
  test: Check
}

interface Match {
  branch: Branch
  bound: unknown
}

type Choose = (
  candidates: Branch[],
  value: unknown,
  walk: Walk,
  parent: unknown,
  key: Key | undefined
) => Match | Refusal | undefined

/** The first branch that matches, unless a later one declares more of what was sent. */
const chooseFullest: Choose = (candidates, value, walk, parent, key) => {
  let best: Match | undefined
  let fewestDropped = Infinity
  for (const branch of candidates) {
    const bound = branch.test(value, walk, parent, key)
    if (bound instanceof Refusal) continue
    const hasNoRival = best === undefined && branch === candidates.at(-1)
    const dropped = hasNoRival || walk.pass === 'judge' ? 0 : walk.memory.drops.count(value, bound)
    // A branch that hands the value back declares none of it.
    if (best === undefined || (dropped < fewestDropped && bound !== value)) {
      best = { branch, bound }
      fewestDropped = dropped
    }
    if (dropped === 0) break
  }
  return best
}

const chooseOnly: Choose = (candidates, value, walk, parent, key) => {
  let matches: Match[] = []
  for (const branch of candidates) {
    const bound = branch.test(value, walk, parent, key)
    if (!(bound instanceof Refusal)) matches.push({ branch, bound })
  }
  if (matches.length <= 1) return matches[0]
  // A branch may have matched only because a default stood in for a required key.
  if (walk.pass !== 'judge') {
    matches = matches.filter(({ branch }) => passes(branch.test, value, walk, parent, key))
  }
  return matches.length === 1 ? matches[0] : SEVERAL_MATCH
}

function refuseAll({ exclusive, branches }: Union): Refusal {
  const code = exclusive ? 'oneOf' : 'anyOf'
  const forms = unique(branches.flatMap(formsOf))
  if (forms.length > 1) return refuse(code, `must be ${forms.join(' or ')}`)
  const ofWhat = forms.length === 1 ? ` of ${forms[0]}` : ''
  return refuse(code, `must match one of the allowed forms${ofWhat}`)
}

/** One branch's list of members would hide what the other branches take. */
function listsMembers(result: unknown): boolean {
  return (
    result instanceof Refusal &&
    result.problems.some(({ code, path }) => path.length === 0 && /^(?:const|enum)$/.test(code))
  )
}

export function unionCheck(union: Union, branches: Branch[]): Check {
  const { exclusive } = union
  const byKind = new Map(
    KINDS.map(kind => [kind, branches.filter(({ outline }) => admitsKind(outline, kind))])
  )
  const objects = byKind.get('object')!
  const tag = findTag(objects.map(({ outline }) => partsOf(outline)))
  const byTag = new Map<unknown, Branch[]>()
  tag?.values.forEach((values, index) => {
    for (const value of unique(values)) append(byTag, value, objects[index]!)
  })

  const noMatch = refuseAll(union)
  const badTag = tag && refuseMember(tag.members, [tag.name])
  const choose = exclusive ? chooseOnly : chooseFullest

  return (value, walk, parent, key) => {
    const kind = kindOf(value)
    let candidates = byKind.get(kind)!
    let unmatched = noMatch
    if (badTag !== undefined && kind === 'object') {
      const sentTag = readKey(value as Dictionary, tag!.name)
      if (sentTag !== undefined) candidates = byTag.get(sentTag) ?? []
      if (!byTag.has(sentTag)) unmatched = badTag
    }
    if (candidates.length === 1) {
      const result = candidates[0]!.check(value, walk, parent, key)
      return walk.budget > 0 && listsMembers(result) ? noMatch : result
    }

    const match = choose(candidates, value, walk.trial, parent, key) ?? unmatched
    if (match instanceof Refusal) return match
    const { branch, bound } = match
    const isFinal = walk.pass !== 'decode' && (!exclusive || branch.check === branch.test)
    return isFinal ? bound : branch.check(value, walk, parent, key)
  }
}

/** Whether a problem shows that an object was meant for another branch. */
export const isWrongTag = ({ code, path }: Problem): boolean =>
  path.length === 1 && (code === 'const' || code === 'enum')

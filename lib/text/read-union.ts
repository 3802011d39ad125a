import type { SchemaNode } from '../schema/node.js'
import { isPlainObject, type Dictionary } from '../util/objects.js'
import type { Entry } from './entries.js'
import { hasIndexKeys, startsWithIndex } from './keys.js'
import { Memo } from './memo.js'
import type { ReaderOf, Rules, TextReader } from './reader.js'
import { CHECKBOX_MARKER } from './sent.js'
import { candidateOf, chooser, type Candidate, type Option } from './union-choice.js'
import { tagOf } from './union-tag.js'
import type { Variant } from './variants.js'

type Entries = readonly Entry[]

const hasKey = ({ rest, value }: Entry): boolean => rest !== '' && value !== CHECKBOX_MARKER
const fitsList = ({ rest }: Entry): boolean => rest === '' || rest === '[]' || startsWithIndex(rest)

/** Whether the candidates are all objects that read this key in the same way. */
function agreeOn(name: string, candidates: readonly Candidate[]): boolean {
  const first = candidates[0]!.reader.ruleFor?.(name)
  if (first === undefined) return false
  for (let at = 1; at < candidates.length; at++) {
    const rule = candidates[at]!.reader.ruleFor?.(name)
    if (rule?.reader !== first.reader) return false
    if (rule.isKept !== first.isKept || rule.isNeeded !== first.isNeeded) return false
  }
  return true
}

/** Whether each candidate would give the same reading of an object that has keys. */
function agreeOnKeys(sent: object, candidates: readonly Candidate[]): boolean {
  let hasKeys = false
  for (const name in sent) {
    if (!agreeOn(name, candidates)) return false
    hasKeys = true
  }
  return hasKeys
}

/**
 * The shape of what was sent usually leaves one variant, which then reads it with no check. Where
 * it leaves several, each reads it, and the choice is made among those that the schema accepts.
 */
export function unionReader(
  options: Option[],
  nodes: readonly SchemaNode[],
  rules: Rules,
  readerOf: ReaderOf
): TextReader {
  const all = options.map(option => candidateOf(option, rules))
  const choose = chooser(nodes, rules)

  /** The candidates of these types, or all of them, to refuse what none can read. */
  function ofType(...types: Array<Variant['type']>): Candidate[] {
    const found = all.filter(({ variant }) => types.includes(variant.type))
    return found.length > 0 ? found : all
  }
  const objects = ofType('object', 'any')
  const lists = ofType('array', 'any')
  const containers = ofType('object', 'array', 'any')
  const hasObjects = objects !== all || all.every(({ variant }) => variant.type === 'object')
  const forKeys = hasObjects ? objects : containers
  const isTagged = objects.every(({ variant }) => variant.type === 'object')
  const tag = isTagged ? tagOf(objects, readerOf) : undefined

  // A key that is sent twice is a list where it can be one, even if its values are the same.
  const isList = ({ variant }: Candidate): number => Number(variant.type === 'array')
  const listsFirst = (some: Candidate[]): Candidate[] =>
    [...some].sort((a, b) => isList(b) - isList(a))
  const [forRepeats, forIndexes] = [listsFirst(all), listsFirst(containers)]

  function candidatesForObject(sent: Dictionary): readonly Candidate[] {
    if (containers.length > forKeys.length && hasIndexKeys(sent)) return containers
    return tag?.inObject(sent) ?? forKeys
  }

  function candidatesForEntries(entries: Entries): readonly Candidate[] {
    if (!entries.some(hasKey)) return forRepeats
    if (!entries.every(fitsList)) return tag?.inEntries(entries) ?? forKeys
    return entries.length > 1 || entries[0]!.rest === '[]' ? forIndexes : containers
  }

  function chooseOnce(
    candidates: readonly Candidate[],
    source: object,
    entries: Entries | undefined,
    memo = new Memo()
  ): unknown {
    const known = memo.recall(self, source, entries)
    if (known !== undefined) return known.result
    const readings = new Array<unknown>(candidates.length)
    for (let at = 0; at < candidates.length; at++) {
      const { reader } = candidates[at]!
      readings[at] =
        entries === undefined ? reader.readOne(source, memo) : reader.readMany(entries, memo)
    }
    return memo.keep(self, source, entries, choose.structure(candidates, readings, memo))
  }

  const self: TextReader = {
    readOne(sent, memo) {
      if (!Array.isArray(sent) && !isPlainObject(sent)) return choose.single(all, sent)
      const candidates = Array.isArray(sent) ? lists : candidatesForObject(sent)
      // Below a union that had a choice, a value comes again, and so must go through the memo.
      const mayAgree = memo === undefined && !Array.isArray(sent)
      const hasNoChoice = candidates.length === 1 || (mayAgree && agreeOnKeys(sent, candidates))
      if (hasNoChoice) return candidates[0]!.reader.readOne(sent, memo)
      return chooseOnce(candidates, sent, undefined, memo)
    },
    readMany(entries, memo) {
      const candidates = candidatesForEntries(entries)
      if (candidates.length === 1) return candidates[0]!.reader.readMany(entries, memo)
      return chooseOnce(candidates, entries[0]!.origin ?? entries[0]!, entries, memo)
    },
    takes: rest => all.some(({ reader }) => reader.takes(rest))
  }
  return self
}

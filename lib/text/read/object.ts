// Reads an object: which keys count, by which reader, and what is left out.
import { Refusal, type Problem } from '../../schema/check/check.js'
import { fitsNameLimit, mentionedKeys, requiredKeysOf } from '../../schema/model/contents.js'
import {
  hasDefault,
  inPlaceChildren,
  isNever,
  reachable,
  type SchemaNode
} from '../../schema/model/node.js'
import { isPreprocessed, joinAny, propertiesOf, type Variant } from '../../schema/model/variants.js'
import { append, cached, isPlainObject, unique, type Dictionary } from '../../util/objects.js'
import { asWritten, oddNameCutter } from '../wire/keys.js'
import { CHECKBOX_MARKER, isBlank, Parsed, SENT_TWICE, textOf } from '../wire/sent.js'
import { ObjectDraft } from './drafts.js'
import { entryOf, entryUnder, nextLevel, type Entry } from './entries.js'
import { opensWith, readJsonField } from './json.js'
import type { Memo } from './memo.js'
import { readEntries, type KeyRule, type ReaderOf, type Rules, type TextReader } from './reader.js'
import { problemsUnder } from './variant-check.js'

const LIST_KEY = /^\[\d*\]$/
const describe = ({ code, path }: Problem): string => [code, ...path].join()

/** Adds an entry to the group of its name, and gives that group. */
function addTo(groups: Map<string, Entry[]>, entry: Entry): Entry[] {
  let group = groups.get(entry.name)
  if (group === undefined) groups.set(entry.name, (group = [entry]))
  else group.push(entry)
  return group
}

export function objectReader(variant: Variant, rules: Rules, readerOf: ReaderOf): TextReader {
  const { declared, ruleFor } = objectKeys(variant.parts, readerOf)
  const cutOddName = oddNameCutter(declared.keys())
  const problemsOf = problemsUnder(variant, rules.validatorOf)
  const { limits } = rules
  const parsesJson = rules.json !== 'never' && !isPreprocessed(variant)

  function isCheckboxMarker(name: string): boolean {
    return rules.isForm && name[0] === '_' && !declared.has(name) && declared.has(name.slice(1))
  }

  /** The entry under the key of this object that it belongs to. */
  function keyed(entry: Entry): Entry {
    const odd = cutOddName?.(entry.rest)
    let below = odd === undefined ? nextLevel(entry) : entryUnder(...odd, entry)
    if (isCheckboxMarker(below.name)) {
      below = entryUnder(below.name.slice(1), below.rest, entry, CHECKBOX_MARKER)
    }
    const { name, rest } = below
    if (rest === '' || ruleFor(name)?.reader.takes(rest) === true) return below
    // A list for a declared scalar is kept, to be refused.
    if (declared.has(name) && LIST_KEY.test(rest)) return below
    return entryUnder(asWritten(entry.rest), '', entry, below.value)
  }

  function isWorseThanEmpty(object: Dictionary, memo: Memo | undefined): boolean {
    const ofEmpty = problemsOf({}).map(describe)
    return problemsOf(object, memo).some(problem => !ofEmpty.includes(describe(problem)))
  }

  /** Reads an object of a JSON body, or one that the app's parser has made of nested keys. */
  function readNested(sent: Dictionary, memo: Memo | undefined): unknown {
    const draft = new ObjectDraft(true)
    let isAsSent = true
    for (const name of Object.keys(sent)) {
      const rule = ruleFor(name)
      const value = rule?.reader.readOne(sent[name], memo)
      isAsSent &&= value === sent[name] && name !== '__proto__'
      if (rule !== undefined) draft.add(name, rule, value)
      if (draft.isFull(limits.issues)) break
    }
    return isAsSent && rules.isBody ? sent : draft.finish()
  }

  function readOne(sent: unknown, memo?: Memo): unknown {
    if (isPlainObject(sent)) return readNested(sent, memo)
    if (sent === CHECKBOX_MARKER || isBlank(sent)) return undefined
    if (sent instanceof Parsed) return readJsonField(sent, limits)
    if (sent instanceof Refusal) return sent
    const text = textOf(sent)
    if (text === undefined) return sent
    return parsesJson && opensWith('{', text) ? readJsonField(text, limits) : text
  }

  function readMany(entries: readonly Entry[], memo?: Memo): unknown {
    const groups = new Map<string, Entry[]>()
    const draft = new ObjectDraft(false)
    let last: Entry[] | undefined
    // A value that was sent in place of the keys.
    let whole: unknown
    for (const entry of entries) {
      const { rest, value } = entry
      if (rest !== '') {
        const below = keyed(entry)
        // The values of a repeated key come one after another.
        if (below.name === last?.[0]!.name) last.push(below)
        else last = ruleFor(below.name) && addTo(groups, below)
      } else if (isPlainObject(value)) {
        draft.isSent = true
        for (const name of Object.keys(value)) {
          if (ruleFor(name) !== undefined) addTo(groups, { ...entryOf('', value[name]), name })
        }
      } else if (value !== CHECKBOX_MARKER && !isBlank(value)) {
        if (whole !== undefined && (textOf(whole) ?? whole) !== (textOf(value) ?? value)) {
          return SENT_TWICE
        }
        whole = value
      }
    }
    if (whole !== undefined) return groups.size === 0 ? readOne(whole) : SENT_TWICE

    for (const [name, own] of groups) {
      const rule = ruleFor(name)!
      draft.add(name, rule, readEntries(rule.reader, own, memo))
      if (draft.isFull(limits.issues)) break
    }
    // Keys that are only seen do not show that the object was sent, unless it refuses them.
    if (!draft.isSent && draft.hasSeenKey) draft.isSent = isWorseThanEmpty(draft.object, memo)
    return draft.finish()
  }

  return { readOne, readMany, takes: () => true, ruleFor }
}

export interface ObjectKeys {
  declared: ReadonlyMap<string, KeyRule>
  /** Gives `undefined` for a key that makes no difference. */
  ruleFor(name: string): KeyRule | undefined
}

const kept = (reader: TextReader): KeyRule => ({ reader, isKept: true, isNeeded: false })
const onlySeen = (reader: TextReader): KeyRule => ({ reader, isKept: false, isNeeded: false })

/** Whether a keyword's verdict may depend on keys that the object does not declare. */
function judgesAllKeys(part: SchemaNode): boolean {
  return (
    (part.not ?? part.propertyNames ?? part.condition ?? part.dependents) !== undefined ||
    Object.keys(part.rules).length > 0 ||
    part.unions?.some(union => union.exclusive) === true
  )
}

function patternRules(
  nodes: readonly SchemaNode[],
  ruleOf: (node: SchemaNode) => KeyRule
): ObjectKeys['ruleFor'] {
  const patterns = nodes
    .flatMap(node => node.patterns ?? [])
    .map(({ pattern, node }) => ({ pattern, rule: ruleOf(node) }))
  if (patterns.length === 0) return () => undefined
  return name => {
    if (!nodes.every(node => fitsNameLimit(node, name))) return undefined
    return patterns.find(({ pattern }) => pattern.test(name))?.rule
  }
}

/** The rules for keys that the object drops, typed by the `not`, `if` or branch that names them. */
function seenKeys(parts: SchemaNode[], readerOf: ReaderOf): ObjectKeys['ruleFor'] {
  const judges = reachable(parts, inPlaceChildren)
  const untyped = readerOf([])
  const declarations = new Map<string, SchemaNode[]>()
  for (const { properties, required = [] } of judges) {
    properties?.forEach((node, name) => append(declarations, name, node))
    for (const name of required) cached(declarations, name, () => [])
  }
  const named = new Map<string, KeyRule>()
  function byName(name: string): KeyRule | undefined {
    const nodes = declarations.get(name)
    if (nodes === undefined) return undefined
    return cached(named, name, () =>
      onlySeen(nodes.length === 0 ? untyped : readerOf([joinAny(unique(nodes))]))
    )
  }

  const byPattern = patternRules(judges, node => onlySeen(readerOf([node])))
  const additional = judges.map(judge => judge.additional).find(node => node && !isNever(node))
  // With no schema to say otherwise, `a.b` is one key, as it is to Fastify's own validation.
  const asWritten: TextReader = {
    readOne: (sent, memo) => untyped.readOne(sent, memo),
    readMany: (entries, memo) => untyped.readMany(entries, memo),
    takes: () => false
  }
  const other = onlySeen(additional === undefined ? asWritten : readerOf([additional]))
  return name => byName(name) ?? byPattern(name) ?? other
}

function objectKeys(parts: SchemaNode[], readerOf: ReaderOf): ObjectKeys {
  const required = requiredKeysOf(parts)
  const declared = new Map<string, KeyRule>()
  for (const [name, nodes] of propertiesOf(parts)) {
    const isFilledIn = nodes.some(hasDefault) || parts.some(part => part.dynamicDefaults?.has(name))
    const isNeeded = required.has(name) && !isFilledIn
    declared.set(name, { reader: readerOf(nodes), isKept: true, isNeeded })
  }

  const byPattern = patternRules(parts, node => kept(readerOf([node])))
  const additional = parts.flatMap(part => part.additional ?? part.unevaluated ?? [])
  const undeclared = kept(readerOf(additional))
  const declaresNone = declared.size === 0 && parts.every(part => part.patterns === undefined)
  if (additional.length > 0 || declaresNone || parts.some(part => part.needsAllKeys)) {
    return { declared, ruleFor: name => declared.get(name) ?? byPattern(name) ?? undeclared }
  }

  const mentioned = new Set(parts.flatMap(mentionedKeys))
  const seesAll = parts.some(judgesAllKeys)
  // Made when first needed: in a large oneOf, each branch sees the keys of all the others.
  let seen: ObjectKeys['ruleFor'] | undefined
  function otherRule(name: string): KeyRule | undefined {
    if (mentioned.has(name)) return undeclared
    return seesAll ? (seen ??= seenKeys(parts, readerOf))(name) : undefined
  }
  return { declared, ruleFor: name => declared.get(name) ?? byPattern(name) ?? otherRule(name) }
}

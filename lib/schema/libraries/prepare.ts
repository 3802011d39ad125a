// The walks that follow a value along a library's JSON Schema, before and after the library has it.
// They refuse nothing: what does not fit is left as it is, for the library to judge.
import {
  cached,
  getOwn,
  isObject,
  isPlainObject,
  setOwn,
  type Dictionary
} from '../../util/objects.js'
import { Refusal, type Key } from '../check/check.js'
import { Memory } from '../check/walk.js'
import { requiresKey, schemaOfItem, schemasOfKey } from '../model/contents.js'
import {
  hasDefault,
  isDateOrBigint,
  partsOf,
  reachable,
  type SchemaNode,
  type Union
} from '../model/node.js'
import { admitsKind, kindOf } from '../model/unions.js'
import { isRounded } from './conversions.js'
import type { Adapted } from './library.js'

/** Gives what a value binds to by one node alone, or a `Refusal`. */
export type Probe = (node: SchemaNode, value: unknown, memory?: Memory) => unknown

/** A probe for one walk, in which each level of a union would otherwise check all that is below. */
function remembering(probe: Probe): Probe {
  let memory: Memory | undefined
  return (node, value) => probe(node, value, (memory ??= Memory.shared()))
}

function likelyBranches({ branches }: Union, value: unknown, probe: Probe): SchemaNode[] {
  const kind = kindOf(value)
  const admitting = branches.filter(branch => admitsKind(branch, kind))
  if (admitting.length <= 1) return admitting
  const matching = admitting.filter(branch => !(probe(branch, value) instanceof Refusal))
  return matching.length > 0 ? matching : admitting
}

/** The schemas that speak of this value: the given ones, with their parts and likely branches. */
function partsFor(nodes: SchemaNode[], value: unknown, probe: Probe): SchemaNode[] {
  if (nodes.every(node => node.allOf === undefined && node.unions === undefined)) return nodes
  const parts = new Set(nodes.flatMap(partsOf))
  for (const { unions = [] } of parts) {
    const branches = unions.flatMap(union => likelyBranches(union, value, probe))
    for (const part of branches.flatMap(partsOf)) parts.add(part)
  }
  return [...parts]
}

function childAt(part: SchemaNode, key: Key): SchemaNode | undefined {
  return typeof key === 'number' ? schemaOfItem(part, key) : schemasOfKey(part, key)[0]
}

function childrenAt(parts: SchemaNode[], key: Key): SchemaNode[] {
  const children: SchemaNode[] = []
  for (const part of parts) {
    const child = childAt(part, key)
    if (child !== undefined) children.push(child)
  }
  return children
}

/** Makes the test of whether a node leads to a wanted one, so that a walk can skip the rest. */
function leadingTo(isWanted: (node: SchemaNode) => boolean): (node: SchemaNode) => boolean {
  const known = new Map<SchemaNode, boolean>()
  return node => known.get(node) ?? cached(known, node, () => reachable([node]).some(isWanted))
}

/** Zod's integers have a maximum, and it refuses the others itself. */
const mayBeRounded = ({ types, rules }: SchemaNode): boolean =>
  types?.[0] === 'integer' && !Number.isSafeInteger(rules.maximum)
const isTyped = ({ types, rules }: SchemaNode): boolean => types !== undefined || 'enum' in rules
const readingOf = (node: SchemaNode): unknown => isDateOrBigint(node) && node.types![0]
const declaresKeys = ({ properties }: SchemaNode): boolean => properties !== undefined

/** How a value is read where the branches of a union read it differently. */
export interface Attempt {
  /** Reads it for a later branch, since the first reading was refused. */
  isSecond: boolean
  /** Is set once there was such a value. */
  hadChoice: boolean
}

export type Prepare = (value: unknown, attempt: Attempt) => unknown

interface Pass {
  probe: Probe
  attempt: Attempt
}

/**
 * Makes the function that gives a library its input: a copy with dates and bigints read from the
 * text that JSON has for them. It is `undefined` where the value can be handed over as it is.
 */
export function preparerOf(
  root: SchemaNode,
  plainProbe: Probe,
  library: Pick<Adapted, 'keepsUndeclared' | 'readsInBranches'>
): Prepare | undefined {
  const dropsUndeclared = library.keepsUndeclared === true
  const needsWork = leadingTo(
    node =>
      isDateOrBigint(node) ||
      mayBeRounded(node) ||
      node.omits !== undefined ||
      (dropsUndeclared && declaresKeys(node))
  )

  function prepareScalar(parts: SchemaNode[], value: unknown, attempt: Attempt): unknown {
    const first = parts.find(isTyped)
    if (first === undefined) return value
    const rival = parts.find(part => isTyped(part) && readingOf(part) !== readingOf(first))
    const typed = attempt.isSecond ? (rival ?? first) : first
    const isLeftToLibrary = rival !== undefined && library.readsInBranches === true
    if (rival !== undefined && !isLeftToLibrary) attempt.hadChoice = true

    // An integer past 2^53 has lost digits, and would name another record. No library takes NaN.
    if (mayBeRounded(typed)) return isRounded(value) ? NaN : value
    if (!isDateOrBigint(typed) || isLeftToLibrary) return value
    const read = plainProbe(typed, value)
    return read instanceof Refusal ? value : read
  }

  function prepareObject(parts: SchemaNode[], value: Dictionary, pass: Pass): Dictionary {
    let copy: Dictionary | undefined
    for (const key of Object.keys(value)) {
      const children = childrenAt(parts, key)
      const isUndeclared = dropsUndeclared && children.length === 0 && parts.some(declaresKeys)
      if (isUndeclared || parts.some(part => part.omits?.has(key))) {
        delete (copy ??= { ...value })[key]
        continue
      }
      const item = prepare(children, value[key], pass)
      if (item !== value[key]) setOwn((copy ??= { ...value }), key, item)
    }
    return copy ?? value
  }

  function prepareList(parts: SchemaNode[], list: unknown[], pass: Pass): unknown[] {
    const tupleLength = Math.max(0, ...parts.map(part => part.tuple?.length ?? 0))
    const rest = childrenAt(parts, tupleLength)
    return list.map((item, at) =>
      prepare(at < tupleLength ? childrenAt(parts, at) : rest, item, pass)
    )
  }

  function prepare(nodes: SchemaNode[], value: unknown, pass: Pass): unknown {
    if (!nodes.some(needsWork)) return value
    const parts = partsFor(nodes, value, pass.probe)
    if (Array.isArray(value)) return prepareList(parts, value, pass)
    return isPlainObject(value)
      ? prepareObject(parts, value, pass)
      : prepareScalar(parts, value, pass.attempt)
  }

  if (!needsWork(root)) return undefined
  return (value, attempt) => prepare([root], value, { probe: remembering(plainProbe), attempt })
}

/** Makes the function that takes out of a library's result the defaults that it filled in. */
export function defaultsRemoverOf(
  root: SchemaNode,
  plainProbe: Probe,
  defaultedKeys: readonly string[] = []
): (sent: unknown, bound: unknown) => void {
  const needsWork = leadingTo(
    node => hasDefault(node) || defaultedKeys.some(key => node.properties?.has(key))
  )

  function removeFromObject(
    parts: SchemaNode[],
    sent: Dictionary,
    bound: Dictionary,
    probe: Probe
  ): void {
    for (const key of Object.keys(bound)) {
      const children = childrenAt(parts, key)
      const item = getOwn(sent, key)
      const isRequired = requiresKey(parts, key)
      const isDefaulted = children.some(hasDefault) || defaultedKeys.includes(key)
      if (item !== undefined) remove(children, item, bound[key], probe)
      else if (isDefaulted && !isRequired) delete bound[key]
    }
  }

  function remove(nodes: SchemaNode[], sent: unknown, bound: unknown, probe: Probe): void {
    if (sent === bound || !nodes.some(needsWork)) return
    const parts = partsFor(nodes, sent, probe)
    if (Array.isArray(sent) && Array.isArray(bound)) {
      sent.forEach((item, at) => remove(childrenAt(parts, at), item, bound[at], probe))
    } else if (isObject(sent) && isObject(bound)) {
      removeFromObject(parts, sent, bound, probe)
    }
  }

  return (sent, bound) => remove([root], sent, bound, remembering(plainProbe))
}

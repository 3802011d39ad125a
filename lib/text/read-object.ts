import { mentionedKeys } from '../schema/check-combined.js'
import { under, type Problem } from '../schema/check.js'
import type { SchemaNode } from '../schema/node.js'
import { append, isPlainObject, type Dictionary } from '../util/objects.js'
import { readJsonField } from './json-field.js'
import { asWritten, countLevels, keyCutter } from './keys.js'
import type { Rules, TextReader } from './reader.js'
import {
  CHECKBOX_MARKER,
  entryBelow,
  isBlank,
  Misread,
  misread,
  Parsed,
  SENT_TWICE,
  textOf,
  Unreadable,
  type Entry
} from './sent.js'
import { propertiesOf, type Variant } from './variants.js'

const PROTOTYPE_KEY = misread('propertyNames', 'is not an allowed name')

export function tooDeep(limit: number): Misread {
  return misread('limit', `must NOT have a key of more than ${limit} levels (limits.keyDepth)`, {
    limit
  })
}

/** Gives the reader for a key that no property declares, or `undefined` if the object drops it. */
function otherKeys(
  parts: SchemaNode[],
  declaresAny: boolean,
  readerOf: (nodes: SchemaNode[]) => TextReader
): (name: string) => TextReader | undefined {
  const patterns = parts
    .flatMap(part => part.patterns ?? [])
    .map(({ pattern, node }) => ({ pattern, reader: readerOf([node]) }))
  const additional = parts.flatMap(part => part.additional ?? part.unevaluated ?? [])
  const mentioned = new Set(parts.flatMap(mentionedKeys))
  const kept = readerOf(additional)
  const keepsAll = additional.length > 0 || (!declaresAny && patterns.length === 0)
  return name =>
    patterns.find(({ pattern }) => pattern.test(name))?.reader ??
    (keepsAll || mentioned.has(name) ? kept : undefined)
}

export function objectReader(
  { parts }: Variant,
  rules: Rules,
  readerOf: (nodes: SchemaNode[]) => TextReader
): TextReader {
  const declared = new Map([...propertiesOf(parts)].map(([name, nodes]) => [name, readerOf(nodes)]))
  const other = otherKeys(parts, declared.size > 0, readerOf)
  const readerFor = (name: string): TextReader | undefined => declared.get(name) ?? other(name)
  const cut = keyCutter(declared.keys())
  const { keyDepth, issues } = rules.limits

  /** Files an entry under the key that it belongs to. */
  function file(groups: Map<string, Entry[]>, entry: Entry): void {
    const key = entry.rest
    let { value } = entry
    let [name, rest] = cut(key)
    if (
      rules.isForm &&
      name.startsWith('_') &&
      !declared.has(name) &&
      declared.has(name.slice(1))
    ) {
      ;[name, value] = [name.slice(1), CHECKBOX_MARKER]
    }
    // A list for a declared scalar is kept, to be refused.
    const belongs =
      rest === '' ||
      readerFor(name)?.takes(rest) === true ||
      (declared.has(name) && /^\[\d*\]$/.test(rest))
    if (!belongs) [name, rest] = [asWritten(key), '']
    if (readerFor(name) !== undefined) append(groups, name, entryBelow(entry, rest, value))
  }

  /** Reads a value that was sent in place of the object's keys. */
  function readWhole(value: unknown): unknown {
    if (value instanceof Parsed) return readJsonField(value, rules.limits)
    if (value instanceof Unreadable) return misread(value.code, value.message)
    const text = textOf(value)
    return rules.isForm && text?.trimStart().startsWith('{') === true
      ? readJsonField(text, rules.limits)
      : (text ?? value)
  }

  function readGroups(groups: Map<string, Entry[]>, depth: number): Dictionary | Misread {
    const object: Dictionary = {}
    const problems: Problem[] = []
    for (const [name, entries] of groups) {
      let value = name === '__proto__' ? PROTOTYPE_KEY : readerFor(name)!.read(entries, depth + 1)
      if (value instanceof Misread) {
        if (problems.push(...under(name, value.problems)) >= issues) break
        value = value.value
      }
      if (value !== undefined) object[name] = value
    }
    return problems.length > 0 ? new Misread(problems, object) : object
  }

  return {
    takes: () => true,
    read(entries, depth) {
      const groups = new Map<string, Entry[]>()
      const wholes: unknown[] = []
      let nested = false
      for (const entry of entries) {
        const { rest, value } = entry
        if (rest !== '') {
          if (depth + countLevels(rest) > keyDepth && !declared.has(asWritten(rest))) {
            return tooDeep(keyDepth)
          }
          file(groups, entry)
        } else if (isPlainObject(value)) {
          nested = true
          for (const name of Object.keys(value)) {
            if (readerFor(name) !== undefined) {
              append(groups, name, { rest: '', value: value[name] })
            }
          }
        } else if (value !== CHECKBOX_MARKER && !isBlank(value)) {
          wholes.push(value)
        }
      }
      if (wholes.length > 0) {
        return wholes.length === 1 && groups.size === 0 ? readWhole(wholes[0]) : SENT_TWICE
      }
      const object = readGroups(groups, depth)
      return nested || object instanceof Misread || Object.keys(object).length > 0
        ? object
        : undefined
    }
  }
}

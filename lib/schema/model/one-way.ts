// One schema can serve both directions: a `writeOnly` key is left out of a reply, and a `readOnly`
// one may be left out of a request. This file makes the schema of one direction.
import { mapValues, cached, pickKeys, unique, type Dictionary } from '../../util/objects.js'
import {
  keysNamedBy,
  overlapOf,
  schemasOfKey,
  sharedItems,
  sharedKeys,
  type Overlap
} from './contents.js'
import { SchemaMistake } from './mistake.js'
import {
  ANYTHING,
  inPlaceChildren,
  partsOf,
  reachable,
  replaceContents,
  replaceInPlace,
  type SchemaNode
} from './node.js'

export type OneWay = 'readOnly' | 'writeOnly'

/** The keys that lead to an omitted one. `null` stands for any item. */
type Path = Array<string | null>

/** A mark counts behind a reference, and on one branch of a union, as in a nullable value. */
function isMarked(node: SchemaNode, mark: OneWay): boolean {
  return partsOf(node).some(
    ({ written, unions = [] }) =>
      written[mark] === true ||
      unions.some(({ branches }) => branches.some(branch => isMarked(branch, mark)))
  )
}

export function holdsMark(node: SchemaNode, mark: OneWay): boolean {
  return reachable([node]).some(({ written }) => written[mark] === true)
}

/**
 * The keys that one of a value's schemas marks, and so no other may keep or require. A mark in one
 * branch holds for the others too, unless one of them declares that key without it.
 */
function markedPaths(overlap: Overlap, mark: OneWay, outer: SchemaNode[] = []): Path[] {
  const { certain, possible } = overlap
  if (certain.some(part => part.recursive === true && outer.includes(part))) return []
  const namesIn = (parts: SchemaNode[], marked: boolean): string[] =>
    parts
      .flatMap(part => [...(part.properties ?? [])])
      .flatMap(([name, child]) => (isMarked(child, mark) === marked ? name : []))
  const below = (key: string | null, inner: Overlap | undefined): Path[] =>
    inner ? markedPaths(inner, mark, [...outer, ...certain]).map(path => [key, ...path]) : []

  const unmarked = new Set(namesIn(possible, false))
  const names = [
    ...namesIn(certain, true),
    ...namesIn(possible, true).filter(name => !unmarked.has(name))
  ]
  return [
    ...names.map(name => [name]),
    ...sharedKeys(overlap).flatMap(([name, inner]) => below(name, inner)),
    ...below(null, sharedItems(overlap))
  ]
}

function omit(copy: SchemaNode, omits: Set<string>): void {
  const { properties, required, rules } = copy
  const isKept = (name: string): boolean => !omits.has(name)
  copy.omits = omits
  if (properties) copy.properties = new Map([...properties].filter(([name]) => isKept(name)))
  if (required) copy.required = required.filter(isKept)
  if (rules.dependencies !== undefined) {
    const lists = pickKeys(rules.dependencies as Dictionary<string[]>, isKept)
    copy.rules = { ...rules, dependencies: mapValues(lists, names => names.filter(isKept)) }
  }
}

/** The schema without the keys that have this mark. What holds no mark stays the same node. */
export function withoutMarked(root: SchemaNode, mark: OneWay): SchemaNode {
  const copies = new Map<SchemaNode, Map<string, SchemaNode>>()

  function copyOf(node: SchemaNode, inherited: Path[]): SchemaNode {
    if (!holdsMark(node, mark) && !inherited.some(path => speaksOf(node, path))) return node
    const paths = [...inherited, ...markedPaths(overlapOf([node]), mark)]
    const identity = unique(paths.map(path => JSON.stringify(path)))
      .sort()
      .join()
    const known = cached(copies, node, () => new Map<string, SchemaNode>())
    if (known.has(identity)) return known.get(identity)!
    const copy = { ...node }
    known.set(identity, copy)

    const names = paths.flatMap(path => (path.length === 1 ? (path[0] as string) : []))
    if (names.length > 0) omit(copy, new Set(names))
    replaceInPlace(copy, child => copyOf(child, paths))
    replaceContents(copy, (child, name) => {
      if (name === undefined && isMarked(child, mark)) {
        throw new SchemaMistake(`${mark} can leave out only a declared property. Move it to one`)
      }
      const below = paths.filter(path => path.length > 1 && path[0] === (name ?? null))
      return copyOf(
        child,
        below.map(path => path.slice(1))
      )
    })
    return copy
  }

  return copyOf(root, [])
}

/** Whether a schema with no mark of its own could keep or require what is omitted. */
function speaksOf(node: SchemaNode, [key]: Path): boolean {
  return reachable([node], inPlaceChildren).some(part =>
    key === null || key === undefined
      ? part.items !== undefined
      : schemasOfKey(part, key).length > 0 ||
        keysNamedBy(part).includes(key) ||
        part.unevaluated !== undefined
  )
}

/** Whether a value needs a key that has this mark, at any depth. */
export function requiresMarked(root: SchemaNode, mark: OneWay): boolean {
  return reachable([root]).some(({ required = [], properties }) =>
    required.some(name => isMarked(properties?.get(name) ?? ANYTHING, mark))
  )
}

/** Whether `withoutMarked` has left a key out of it, at any depth. */
export function isOneSided(root: SchemaNode): boolean {
  return reachable([root]).some(({ omits }) => omits !== undefined)
}

// Most unions of objects have a key that says which one was sent. Reading that first spares
// reading all the other keys once for each branch.
import type { SchemaNode } from '../schema/node.js'
import { append, getOwn, unique, type Dictionary } from '../util/objects.js'
import { entryOf, type Entry } from './entries.js'
import { readEntries, type ReaderOf } from './reader.js'
import { isBlank } from './sent.js'
import type { Candidate } from './union-choice.js'
import { allowsNull, variantsOf, type Variant } from './variants.js'

/** Each gives the candidates that the tag leaves. */
export interface Tag {
  inObject(sent: Dictionary): readonly Candidate[]
  inEntries(entries: readonly Entry[]): readonly Candidate[]
}

function declarationsOf({ parts }: Variant, name: string): SchemaNode[] {
  return parts.flatMap(part => part.properties?.get(name) ?? [])
}

/** A boolean or null has spellings that only the variant's own reader knows. */
const isWordOrNumber = (member: unknown): boolean =>
  typeof member === 'string' || typeof member === 'number'

/** The words and numbers that a variant allows under a key, if it lists them. */
function membersAt(variant: Variant, name: string): unknown[] | undefined {
  const nodes = declarationsOf(variant, name)
  const [only, ...others] = nodes.length === 0 ? [] : variantsOf(nodes)
  if (only === undefined || others.length > 0 || allowsNull(only)) return undefined
  return only.members?.every(isWordOrNumber) === true ? only.members : undefined
}

function findTagName(objects: readonly Candidate[]): string | undefined {
  const names = objects[0]!.variant.parts.flatMap(part => [...(part.properties?.keys() ?? [])])
  return names.find(name => {
    const lists = objects.map(({ variant }) => membersAt(variant, name))
    if (lists.includes(undefined)) return false
    const { length } = unique(lists.flat())
    return lists.some(members => members!.length < length)
  })
}

function mayLack(variant: Variant, name: string): boolean {
  const hasDefault = variantsOf(declarationsOf(variant, name)).some(({ parts }) =>
    parts.some(part => part.written.default !== undefined)
  )
  return hasDefault || !variant.parts.some(part => part.required?.includes(name))
}

export function tagOf(objects: readonly Candidate[], readerOf: ReaderOf): Tag | undefined {
  const name = objects.length > 1 ? findTagName(objects) : undefined
  if (name === undefined) return undefined

  const byMember = new Map<unknown, Candidate[]>()
  for (const candidate of objects) {
    for (const member of membersAt(candidate.variant, name)!) append(byMember, member, candidate)
  }
  const reader = readerOf([{ written: {}, rules: { enum: [...byMember.keys()] } }])
  // Where no branch can match, one reading is enough for the schema to say so.
  const anyOne = objects.slice(0, 1)
  const lacking = objects.filter(({ variant }) => mayLack(variant, name))
  const untagged = lacking.length > 0 ? lacking : anyOne
  const keys = [`.${name}`, `[${name}]`]

  function candidatesFor(tag: unknown): readonly Candidate[] {
    return tag === undefined ? untagged : (byMember.get(tag) ?? anyOne)
  }

  return {
    inObject: sent => candidatesFor(reader.readOne(getOwn(sent, name))),
    inEntries(entries) {
      const tags: Entry[] = []
      for (const entry of entries) {
        // The tag may be inside this value.
        if (entry.rest === '' && !isBlank(entry.value)) return objects
        if (keys.includes(entry.rest)) tags.push(entryOf('', entry.value))
      }
      return candidatesFor(readEntries(reader, tags))
    }
  }
}

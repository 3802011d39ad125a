import { partsOf, type SchemaNode, type Union } from '../../schema/model/node.js'
import { tagValues } from '../../schema/model/unions.js'
import { getOwn, type Dictionary } from '../../util/objects.js'
import { isEmpty, toWire, withoutUndefined } from '../json.js'
import type { Version } from '../types.js'
import { anyOf } from './combine.js'
import { areDistinct, canSay } from './exactness.js'
import { nameIn, nameOf, nameOfTarget } from './identity.js'

/** What a union needs of the writer of schemas. */
interface BranchWriter {
  readonly version: Version
  write(node: SchemaNode, name?: string): Dictionary
}

interface Discriminator {
  propertyName: string
  mapping?: Dictionary<string>
}

/** A union of literals is parsed as an `enum`, which has no room for notes on its members. */
export function describedMembers({ written, rules, unions }: SchemaNode): Dictionary {
  const keyword = 'anyOf' in written ? 'anyOf' : 'oneOf'
  const members = written[keyword] as Dictionary[] | undefined
  if (members === undefined || unions !== undefined || !('enum' in rules)) return {}
  const literals = members.filter(member => 'const' in member)
  const notes = literals.map(({ title, description, deprecated }) =>
    withoutUndefined({ title, description, deprecated })
  )
  if (notes.every(isEmpty)) return {}
  return {
    [keyword]: literals.map((member, index) => ({ enum: [toWire(member.const)], ...notes[index] })),
    // Generators put these on the members of an enum, and Swagger 2.0 has nothing else.
    'x-enum-descriptions': notes.map(({ title, description }) => description ?? title ?? '')
  }
}

/** A branch under a `discriminator`, and the tags that lead to it if it is a component. */
function writeTagged(
  branch: SchemaNode,
  { propertyName, mapping = {} }: Discriminator,
  writer: BranchWriter
): { schema: Dictionary; entries: Array<[tag: string, reference: unknown]> } {
  const ownTags = tagValues(partsOf(branch), propertyName)?.map(String) ?? []
  const ownName = nameOf(branch) ?? nameOfTarget(branch)
  // A mapping can only lead to a component, so it names a branch that has no name.
  const target = ownTags.map(tag => getOwn(mapping, tag)).find(each => each !== undefined)
  const givenName = ownName === undefined && target !== undefined ? nameIn(target) : undefined
  const schema = writer.write(branch, givenName)
  if ((ownName ?? givenName) === undefined) return { schema, entries: [] }

  const { $ref } = (schema.allOf as Dictionary[] | undefined)?.[0] ?? schema
  const givenTags = Object.entries(mapping)
    .filter(([, each]) => each === $ref || nameIn(each) === ownName)
    .map(([tag]) => tag)
  const tags = ownTags.length > 0 ? ownTags : givenTags
  return { schema, entries: tags.map(tag => [tag, $ref]) }
}

/**
 * Writes a union with its `discriminator`. Without a mapping, a client would send the name of a
 * branch's component as the tag, so each branch that is a component is mapped.
 */
export function writeUnion(union: Union, node: SchemaNode, writer: BranchWriter): Dictionary {
  // Looser branches could both match a value that only one of them takes.
  const isExclusive =
    union.exclusive && (areDistinct(union.branches) || canSay(writer.version, ...union.branches))
  const keyword = isExclusive ? 'oneOf' : 'anyOf'
  const discriminator = node.written.discriminator as Discriminator | undefined
  if (typeof discriminator?.propertyName !== 'string') {
    const branches = union.branches.map(branch => writer.write(branch))
    return isExclusive && branches.length > 1 ? { oneOf: branches } : anyOf(branches)
  }

  const branches = union.branches.map(branch => writeTagged(branch, discriminator, writer))
  const entries = branches.flatMap(branch => branch.entries)
  const mapping = entries.length === 0 ? undefined : Object.fromEntries(entries)
  return {
    [keyword]: branches.map(branch => branch.schema),
    discriminator: withoutUndefined({ ...discriminator, mapping })
  }
}

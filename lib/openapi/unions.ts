import { membersOf, partsOf, type SchemaNode, type Union } from '../schema/node.js'
import { isObject, type Dictionary } from '../util/objects.js'
import { anyOf } from './combine.js'
import { nameIn, nameOf, nameOfTarget } from './identity.js'
import { isEmpty, toWire, withoutUndefined } from './json.js'
import type { SchemaWriter } from './schema.js'

/** A union of literals is parsed as an `enum`, which has no room for what is said of each member. */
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

/** The values of the discriminating property that choose a branch. */
function tagsOf(branch: SchemaNode, propertyName: string): string[] {
  return partsOf(branch).flatMap(part => {
    const property = part.properties?.get(propertyName)
    return (property && membersOf(property))?.map(String) ?? []
  })
}

/**
 * Writes a union with its `discriminator`. Without a mapping, a client would send the name of a
 * branch's component as the tag, so each branch that is a component is mapped.
 */
export function writeUnion(union: Union, node: SchemaNode, writer: SchemaWriter): Dictionary {
  const keyword = union.exclusive ? 'oneOf' : 'anyOf'
  const { discriminator } = node.written
  if (!isObject(discriminator) || typeof discriminator.propertyName !== 'string') {
    const branches = union.branches.map(branch => writer.write(branch))
    return anyOf(branches, keyword)
  }

  const { propertyName, mapping: given = {}, ...extensions } = discriminator
  const givenNames = Object.entries(given as Dictionary<string>).map(([tag, target]) => ({
    tag,
    name: nameIn(target)
  }))
  const mapping: Dictionary = {}
  const branches = union.branches.map(branch => {
    const ownName = nameOf(branch) ?? nameOfTarget(branch)
    const ownTags = tagsOf(branch, propertyName)
    const mapped = givenNames.filter(({ tag, name }) =>
      ownTags.length > 0 ? ownTags.includes(tag) : name === ownName
    )
    // A mapping can only lead to a component.
    const schema = writer.write(branch, ownName === undefined ? mapped[0]?.name : undefined)
    const { $ref } = (schema.allOf as Dictionary[] | undefined)?.[0] ?? schema
    if ($ref !== undefined && (ownName !== undefined || mapped.length > 0)) {
      for (const tag of [...ownTags, ...mapped.map(each => each.tag)]) mapping[tag] = $ref
    }
    return schema
  })
  return {
    [keyword]: branches,
    discriminator: { propertyName, ...(!isEmpty(mapping) && { mapping }), ...extensions }
  }
}

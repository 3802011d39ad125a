// What a whole text source lists for `describeArgs` and OpenAPI: one input for each key.
import { annotation, type SchemaNode } from '../schema/node.js'
import { anyOf } from '../text/joined.js'
import { propertiesOfAny, variantsOf, type Variant } from '../text/variants.js'
import type { Input } from './source.js'

function requires({ parts }: Variant, name: string): boolean {
  return parts.some(part => part.required?.includes(name))
}

function typesOtherKeys({ parts }: Variant): boolean {
  return parts.some(part => (part.patterns ?? part.additional?.types?.[0]) !== undefined)
}

/** @param optional Whether the source as a whole may be absent. */
export function inputsOfWhole(
  node: SchemaNode,
  common: Pick<Input, 'in' | 'separator' | 'defaults'>,
  optional: boolean
): Input[] {
  const objects = variantsOf([node]).filter(({ type }) => type === 'object')
  const keys = [...propertiesOfAny(objects)].map(([name, alternatives]): Input => {
    const isAlwaysRequired = objects.every(variant => requires(variant, name))
    const hasDefault = alternatives.some(each => annotation(each, 'default') !== undefined)
    const required = !optional && isAlwaysRequired && !hasDefault
    return { ...common, name, required, schema: anyOf(alternatives), partOf: node }
  })
  if (keys.length > 0 && !objects.some(typesOtherKeys)) return keys
  return [...keys, { ...common, name: '', required: false, schema: node, whole: true }]
}

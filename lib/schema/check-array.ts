import { gather, passes, Refusal, refuse, type Check, type Compile } from './check.js'
import { isNever, type SchemaNode } from './node.js'
import { ANYTHING } from './parse.js'

export function hasArrayStructure(node: SchemaNode): boolean {
  return (node.tuple ?? node.items) !== undefined
}

export function arrayCheck(node: SchemaNode, compile: Compile, notAnArray: Check): Check {
  const tuple = node.tuple?.map(compile) ?? []
  const rest = compile(node.items ?? ANYTHING)
  const limit = isNever(node.items) ? tuple.length : Infinity

  return (value, walk, parent, key) => {
    if (!Array.isArray(value)) return notAnArray(value, walk, parent, key)
    if (value.length > limit) {
      return refuse('maxItems', `must NOT have more than ${limit} items`, { limit })
    }
    const bound: unknown[] = value.slice()
    let refusal: Refusal | undefined
    for (let index = 0; index < value.length; index++) {
      const item =
        index < tuple.length
          ? tuple[index]!(value[index], walk, value, index)
          : rest(value[index], walk, value, index)
      if (!(item instanceof Refusal)) bound[index] = item
      else if ((refusal = gather(refusal, item, index)).isFull(walk)) break
    }
    return refusal ?? bound
  }
}

export function containsCheck(wanted: Check): Check {
  const refusal = refuse('contains', 'must contain at least 1 valid item')
  return (value, walk) =>
    !Array.isArray(value) || value.some(item => passes(wanted, item, walk)) ? value : refusal
}

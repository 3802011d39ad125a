// Schemas that are joined from others. The same ones always give the same node, or the readers of
// a recursive schema, which are kept by node, would have no end.
import type { SchemaNode } from '../schema/node.js'
import { cached } from '../util/objects.js'

/** One step for each schema of a list. */
interface Trail {
  next: WeakMap<SchemaNode, Trail>
  anyOf?: SchemaNode
  allOf?: SchemaNode
}

const newTrail = (): Trail => ({ next: new WeakMap() })
const START = newTrail()

function endOf(nodes: readonly SchemaNode[]): Trail {
  return nodes.reduce((trail, node) => cached(trail.next, node, newTrail), START)
}

/** A schema that takes what any of these does. */
export function anyOf(branches: SchemaNode[]): SchemaNode {
  if (branches.length === 1) return branches[0]!
  const unions = [{ exclusive: false, branches }]
  return (endOf(branches).anyOf ??= { written: {}, rules: {}, unions })
}

/** A schema that takes what all of these do. */
export function allOf(nodes: SchemaNode[]): SchemaNode {
  if (nodes.length === 1) return nodes[0]!
  return (endOf(nodes).allOf ??= { written: {}, rules: {}, allOf: nodes })
}

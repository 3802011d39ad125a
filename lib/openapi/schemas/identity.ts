import { usesOf } from '../../plan/inputs.js'
import type { Plan } from '../../plan/plan.js'
import { reachable, type SchemaNode } from '../../schema/model/node.js'
import { isOneSided } from '../../schema/model/one-way.js'
import { decodeOrKeep } from '../../text/wire/escapes.js'

const DEFINITION = /#.*\/(?:definitions|\$defs)\/([^/]+)$/
/** The ids that TypeBox and Zod make up for a recursive schema that has none. */
const GENERATED = /^(?:T|__schema)\d+$/

/** The last part of an id or a reference: `https://a.example/user.json#` gives `user`. */
export function nameIn(id: string): string | undefined {
  const last = id.split(/[/#]/).findLast(part => part !== '')
  return last && decodeOrKeep(last).replace(/(?:\.schema)?\.json$/, '')
}

/** The name that a schema asks for as a component, if it is one. A recursive schema has to be. */
export function nameOf(node: SchemaNode): string | undefined {
  const { $id, title } = node.written
  const isNamed = typeof $id === 'string' && !(GENERATED.test($id) && title !== undefined)
  const name = isNamed ? nameIn($id) : undefined
  if (name !== undefined) return name
  if (node.recursive !== true || nameOfTarget(node) !== undefined) return undefined
  return typeof title === 'string' ? title : 'Recursive'
}

/** The name of what a `$ref` leads to. An entry of `definitions` is named by its key. */
export function nameOfTarget({ written, allOf }: SchemaNode): string | undefined {
  const target = allOf?.[0]
  if (typeof written.$ref !== 'string' || target === undefined) return undefined
  const key = DEFINITION.exec(written.$ref)?.[1]
  const isNamedByKey = key !== undefined && !GENERATED.test(key) && !('$id' in target.written)
  return isNamedByKey ? decodeOrKeep(key) : nameOf(target)
}

/** The names that requests ask for as they are. */
export function namesInRequests(plans: Plan[]): Set<string> {
  const uses = plans.flatMap(usesOf).filter(use => !use.hidden)
  const roots = uses.flatMap(use => [use.schema ?? [], use.partOf ?? []].flat())
  const names = reachable(roots).flatMap(node => {
    const named = [nameOf(node), nameOfTarget(node)].filter(name => name !== undefined)
    return named.length === 0 || isOneSided(node) ? [] : named
  })
  return new Set(names)
}

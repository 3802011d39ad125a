// The members of ArkType's types and nodes that this folder reads.
import type { Dictionary } from '../../../util/objects.js'
import type { StandardSchema } from '../library.js'

export interface ArkNode {
  kind: string
  inner: Dictionary
  meta: Dictionary
  references: ArkNode[]
  transform(change: (kind: string, inner: Dictionary) => Dictionary): ArkType
}

export interface ArkType extends StandardSchema {
  $: { type(definition: string): ArkType }
  internal: ArkNode
  expression: string
  allows(value: unknown): boolean
  pipe(...steps: unknown[]): ArkType
}

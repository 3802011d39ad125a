import type { SchemaNode } from '../schema/model/node.js'
import { cached, unique, type Dictionary } from '../util/objects.js'
import { fingerprint } from '../util/plain-data.js'
import { SchemaWriter, type Usage } from './schema.js'

/** What a named schema says itself, and the named schemas that it refers to. */
interface Outline {
  /** Equal for outlines that say the same. */
  number: number
  inner: SchemaNode[]
}

/** Tells schemas apart by what they say: several may share an `$id`, and one has many nodes. */
export class Contents {
  readonly #numbers = new Map<string, number>()
  readonly #outlines = new Map<string, Map<SchemaNode, Outline>>()

  /** A text that is equal for schemas that are, with all that they refer to. */
  keyOf(root: SchemaNode, usage: Usage): string {
    const nodes = new Set([root])
    const numbers: number[] = []
    for (const node of nodes) {
      const { number, inner } = this.#outlineOf(node, usage)
      numbers.push(number)
      for (const each of inner) nodes.add(each)
    }
    return unique(numbers).join()
  }

  #outlineOf(node: SchemaNode, usage: Usage): Outline {
    const outlines = cached(this.#outlines, `${usage.side} ${usage.defaults}`, () => new Map())
    return cached<SchemaNode, Outline>(outlines, node, () => {
      const inner: SchemaNode[] = []
      const refer = (target: SchemaNode, name: string): Dictionary => {
        inner.push(target)
        return { $ref: name }
      }
      const writer = new SchemaWriter(refer, usage, '3.1')
      const text = fingerprint(writer.inPlace(node))
      return { number: cached(this.#numbers, text, () => this.#numbers.size), inner }
    })
  }
}

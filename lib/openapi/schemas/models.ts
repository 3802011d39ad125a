import { reachable, type SchemaNode } from '../../schema/model/node.js'
import { isOneSided } from '../../schema/model/one-way.js'
import { cached, getOwn, unique, type Dictionary } from '../../util/objects.js'
import { fingerprint } from '../../util/plain-data.js'
import { withoutUndefined } from '../json.js'
import type { DocumentedRoute } from '../types.js'
import { freeName, type Components } from './components.js'
import { ONLY_IN_2020 } from './dialect.js'
import { namesInRequests } from './identity.js'
import { AS_SENT, AS_WRITTEN, SchemaWriter, type Usage } from './writer.js'

/** What a named schema says itself, and the named schemas that it refers to. */
interface Outline {
  /** Equal for outlines that say the same. */
  number: number
  inner: SchemaNode[]
}

/** Tells schemas apart by what they say: several may share an `$id`, and one has many nodes. */
class Contents {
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

/** Gives the name that swagger has for a schema, from the name that the schema asks for. */
export type SwaggerNames = (node: SchemaNode, wanted: string) => string | undefined

/** Swagger passes these on, and `items` would then be read as holding for the `prefixItems` too. */
function uses2020(root: SchemaNode): boolean {
  return reachable([root]).some(({ written }) => ONLY_IN_2020.some(keyword => keyword in written))
}

/** Makes one component of each schema that has an identity. Its first use decides its `Usage`. */
export class Models {
  readonly #contents = new Contents()
  /** The names of the components, by wanted name and contents. */
  readonly #names = new Map<string, string>()
  readonly #taken = new Set<string>()
  /** Only a reply that differs from a request needs them. */
  #namesInRequests: Set<string> | undefined

  constructor(
    readonly components: Components,
    private readonly swaggerNames: SwaggerNames,
    private readonly routes: DocumentedRoute[]
  ) {}

  writerFor(usage: Usage): SchemaWriter {
    return new SchemaWriter(
      (node, name) => this.#refer(node, name, usage),
      usage,
      this.components.version
    )
  }

  #refer(node: SchemaNode, wanted: string, usage: Usage): Dictionary {
    const isReplyOnly = usage.side === 'reply' && this.#differsAsReply(node)
    const told = isReplyOnly ? AS_SENT : { ...AS_WRITTEN, defaults: usage.defaults }
    const key = `${wanted} ${isReplyOnly} ${this.#contents.keyOf(node, told)}`
    let name = this.#names.get(key)
    if (name === undefined) {
      const suffix = isReplyOnly ? this.#replySuffix(node, wanted) : this.#requestSuffix(node, told)
      name =
        suffix === undefined
          ? this.#chooseName(node, wanted)
          : freeName(this.components.schemas, wanted + suffix, undefined)
      this.#names.set(key, name)
      this.#publish(name, node, wanted, usage)
    }
    return this.components.referenceTo(name)
  }

  #differsAsReply(node: SchemaNode): boolean {
    const asRequest = this.#contents.keyOf(node, { defaults: true, side: 'request' })
    return isOneSided(node) || this.#contents.keyOf(node, AS_SENT) !== asRequest
  }

  /** A schema that only replies use keeps its plain name. */
  #replySuffix(node: SchemaNode, wanted: string): string | undefined {
    this.#namesInRequests ??= namesInRequests(this.routes.flatMap(({ plan }) => plan ?? []))
    const isClaimed =
      this.#namesInRequests.has(wanted) ||
      Object.hasOwn(this.components.schemas, wanted) ||
      this.swaggerNames(node, wanted) !== undefined
    return isClaimed ? 'Reply' : undefined
  }

  #requestSuffix(node: SchemaNode, usage: Usage): string | undefined {
    if (isOneSided(node)) return 'Request'
    const lacksDefaults =
      this.#contents.keyOf(node, usage) !== this.#contents.keyOf(node, AS_WRITTEN)
    return lacksDefaults ? 'WithoutDefaults' : undefined
  }

  #chooseName(node: SchemaNode, wanted: string): string {
    const name = this.swaggerNames(node, wanted)
    if (name !== undefined && !this.#taken.has(name)) return name
    // The app may have listed this very schema among its components.
    const refer = (_: SchemaNode, inner: string): Dictionary => this.components.referenceTo(inner)
    const writer = new SchemaWriter(refer, AS_WRITTEN, this.components.version)
    const listed = this.components.inDialect(writer.inPlace(node))
    const free = freeName(this.components.schemas, wanted, listed)
    return this.#taken.has(free) ? freeName(this.components.schemas, wanted, undefined) : free
  }

  #publish(name: string, node: SchemaNode, wanted: string, usage: Usage): void {
    const { components } = this
    const swaggers = getOwn(components.schemas, name)
    this.#taken.add(name)
    // Swagger's own text for 2.0 keeps the unions that a valid one would lose.
    if (swaggers !== undefined && components.version === '2.0' && !uses2020(node)) return
    // The name must be taken before the schemas inside look for theirs.
    components.set(name, {})
    const schema = components.inDialect(this.writerFor(usage).inPlace(node))
    const title = swaggers?.title ?? (name.startsWith('def-') ? wanted : undefined)
    components.set(name, withoutUndefined({ title, ...schema }))
  }
}

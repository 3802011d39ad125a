import { reachable, type SchemaNode } from '../schema/model/node.js'
import { getOwn, type Dictionary } from '../util/objects.js'
import { freeName, type Components } from './components.js'
import { Contents } from './contents.js'
import { ONLY_IN_2020 } from './dialect.js'
import { withoutUndefined } from './json.js'
import { AS_WRITTEN, SchemaWriter, type Usage } from './schema.js'
import type { SwaggerNames } from './swagger-names.js'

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

  constructor(
    readonly components: Components,
    private readonly swaggerNames: SwaggerNames
  ) {}

  writerFor(usage: Usage): SchemaWriter {
    return new SchemaWriter(
      (node, name) => this.#refer(node, name, usage),
      usage,
      this.components.version
    )
  }

  #refer(node: SchemaNode, wanted: string, usage: Usage): Dictionary {
    const contents = this.#contents.keyOf(node, usage.defaults)
    const key = `${wanted} ${contents}`
    let name = this.#names.get(key)
    if (name === undefined) {
      const lacksDefaults = contents !== this.#contents.keyOf(node, true)
      name = lacksDefaults
        ? freeName(this.components.schemas, `${wanted}WithoutDefaults`, undefined)
        : this.#chooseName(node, wanted)
      this.#names.set(key, name)
      this.#publish(name, node, wanted, usage)
    }
    return this.components.referenceTo(name)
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

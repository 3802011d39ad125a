import { getOwn, mapValues, type Dictionary } from '../../util/objects.js'
import { eachString, isSame, section } from '../json.js'
import type { Version } from '../types.js'
import { inDialect, versionOf } from './dialect.js'

/** A name near the wanted one that is free, or whose entry is equal to this one. */
export function freeName(entries: Dictionary, wanted: string, entry: unknown): string {
  const base = wanted.replace(/[^\w.-]+|^__proto__$/g, '_')
  let name = base
  for (let count = 2; Object.hasOwn(entries, name) && !isSame(entries[name], entry); count++) {
    name = `${base}${count}`
  }
  return name
}

/** The named schemas of one document. */
export class Components {
  readonly version: Version
  /** From OpenAPI 3.2 on, whose schemas are otherwise those of 3.1. */
  readonly hasItemSchema: boolean
  /** What stands before a name in a `$ref`. */
  readonly prefix: string
  readonly schemas: Dictionary<Dictionary>
  readonly #added = new Set<string>()

  constructor(private readonly document: Dictionary) {
    this.version = versionOf(document)
    this.hasItemSchema = this.version === '3.1' && !String(document.openapi).startsWith('3.1')
    const keys = this.version === '2.0' ? ['definitions'] : ['components', 'schemas']
    this.prefix = `#/${keys.join('/')}/`
    this.schemas = section(document, ...keys) as Dictionary<Dictionary>
  }

  inDialect(schema: Dictionary): Dictionary {
    return inDialect(schema, this.version)
  }

  set(name: string, schema: Dictionary): void {
    if (!Object.hasOwn(this.schemas, name)) this.#added.add(name)
    this.schemas[name] = schema
  }

  referenceTo(name: string): Dictionary {
    return { $ref: `${this.prefix}${name}` }
  }

  nameIn(reference: unknown): string | undefined {
    if (typeof reference !== 'string' || !reference.startsWith(this.prefix)) return undefined
    return reference.slice(this.prefix.length).split('/')[0]
  }

  /** The schema behind a reference, with any keywords that were added to it. */
  open(schema: Dictionary): Dictionary {
    const { allOf, ...added } = schema
    const [only, ...others] = (allOf as Dictionary[] | undefined) ?? [schema]
    const name = others.length === 0 ? this.nameIn(only?.$ref) : undefined
    const target = name === undefined ? undefined : getOwn(this.schemas, name)
    if (target === undefined) return schema
    return { ...this.open(target), ...(allOf !== undefined && added) }
  }

  /** As `open`, and for each branch of a union too. */
  openBranches(schema: Dictionary): Dictionary {
    return mapValues(this.open(schema), (value, keyword) =>
      keyword === 'anyOf' || keyword === 'oneOf'
        ? (value as Dictionary[]).map(branch => this.openBranches(branch))
        : value
    )
  }

  /** Removes those that were added for something that is not published, such as a hidden route. */
  dropUnused(): void {
    if (this.#added.size === 0) return
    const unused = new Map([...this.#added].map(name => [name, this.schemas[name]!]))
    for (const name of unused.keys()) delete this.schemas[name]
    const keep = (text: string): void => {
      const name = this.nameIn(text)
      const schema = name === undefined ? undefined : unused.get(name)
      if (schema === undefined) return
      unused.delete(name!)
      this.schemas[name!] = schema
      eachString(schema, keep)
    }
    eachString(this.document, keep)
  }
}

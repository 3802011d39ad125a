import { append, cached, getOwn, isObject, type Dictionary } from '../util/objects.js'
import { SchemaMistake } from './mistake.js'

const HOLDS_SCHEMAS = [
  'additionalItems',
  'additionalProperties',
  'unevaluatedProperties',
  'items',
  'contains',
  'propertyNames',
  'allOf',
  'anyOf',
  'oneOf',
  'not',
  'if',
  'then',
  'else'
]
const HOLDS_NAMED_SCHEMAS = [
  'properties',
  'patternProperties',
  'dependencies',
  'definitions',
  '$defs'
]

interface Place {
  schema: Dictionary
  base: string
  parent: Place | undefined
}

interface Index {
  places: Map<object, Place>
  ids: Map<string, Place[]>
}

/** One root schema: what `#` and each `$id` mean inside it. */
export interface Document {
  root: unknown
  index?: Index
}

export interface Target {
  schema: unknown
  document: Document
}

function isWithin(place: Place | undefined, ancestor: Place): boolean {
  return place !== undefined && (place === ancestor || isWithin(place.parent, ancestor))
}

function followPointer(root: unknown, pointer: string): unknown {
  return pointer
    .split('/')
    .slice(1)
    .reduce<unknown>((value, token) => {
      const key = decodeURIComponent(token).replaceAll('~1', '/').replaceAll('~0', '~')
      return typeof value === 'object' && value !== null
        ? getOwn(value as Dictionary, key)
        : undefined
    }, root)
}

/**
 * Resolves `$ref` for one Fastify scope. Ajv keeps one table of ids, in which a reused `$id`
 * means the first schema that had it. Here the nearest one wins.
 */
export class References {
  readonly #documents = new Map<unknown, Document>()
  #shared: Document[] | undefined

  constructor(
    private readonly sharedSchemas: () => unknown[],
    private readonly resolveUri: (base: string, reference: string) => string
  ) {}

  documentOf(root: unknown): Document {
    return cached(this.#documents, root, () => ({ root }))
  }

  resolve(reference: string, from: Dictionary, document: Document): Target {
    const origin = this.#indexOf(document).places.get(from)
    // A shared schema is found by its plain id from under any base.
    const target =
      this.#find(this.#absolute(origin?.base ?? '', reference), document, origin) ??
      (reference.startsWith('#')
        ? undefined
        : this.#find(this.#absolute('', reference), document, origin))
    if (target === undefined) {
      throw new SchemaMistake(
        `$ref "${reference}" leads nowhere. Add that schema with addSchema() in the scope of this route`
      )
    }
    return target
  }

  #absolute(base: string, reference: string): string {
    try {
      return this.resolveUri(base, reference).replace(/#$/, '')
    } catch {
      throw new SchemaMistake(`"${reference}" is not a URI reference`)
    }
  }

  #find(uri: string, home: Document, origin: Place | undefined): Target | undefined {
    const split = uri.indexOf('#/')
    const id = split === -1 ? uri : uri.slice(0, split)
    const document = this.#indexOf(home).ids.has(id) ? home : this.#sharedWith(id)
    if (document === undefined) return undefined

    const candidates = this.#indexOf(document).ids.get(id)!
    let nearest: Place | undefined
    for (
      let around = origin;
      around !== undefined && nearest === undefined;
      around = around.parent
    ) {
      nearest = candidates.find(candidate => isWithin(candidate, around))
    }
    const { schema: resource } = nearest ?? candidates[0]!
    const schema = split === -1 ? resource : followPointer(resource, uri.slice(split + 1))
    return schema === undefined ? undefined : { schema, document }
  }

  #sharedWith(id: string): Document | undefined {
    this.#shared ??= this.sharedSchemas().map(schema => this.documentOf(schema))
    const holders = this.#shared.filter(document => this.#indexOf(document).ids.has(id))
    return (
      holders.find(document => document.index!.ids.get(id)![0]!.parent === undefined) ?? holders[0]
    )
  }

  #indexOf(document: Document): Index {
    if (document.index !== undefined) return document.index
    const index: Index = (document.index = { places: new Map(), ids: new Map() })

    const visit = (schema: unknown, parent: Place | undefined): void => {
      if (!isObject(schema) || index.places.has(schema)) return
      const outerBase = parent?.base ?? ''
      const id = typeof schema.$id === 'string' ? this.#absolute(outerBase, schema.$id) : undefined
      const place = { schema, parent, base: id?.split('#')[0] ?? outerBase }
      index.places.set(schema, place)
      if (id !== undefined || parent === undefined) append(index.ids, id ?? '', place)

      for (const keyword of HOLDS_SCHEMAS) {
        ;[schema[keyword]].flat().forEach(child => visit(child, place))
      }
      for (const keyword of HOLDS_NAMED_SCHEMAS) {
        Object.values(schema[keyword] ?? {}).forEach(child => visit(child, place))
      }
    }
    visit(document.root, undefined)
    return index
  }
}

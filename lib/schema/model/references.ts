import { append, cached, getOwn, isObject, type Dictionary } from '../../util/objects.js'
import load from '../ajv/load.cjs'
import { plainSchemaOf } from './builders.js'
import { mapSubschemas } from './keywords.js'
import { SchemaMistake } from './mistake.js'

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

/** Gives schemas that any `$ref` can name. */
export type SharedSchemas = () => unknown[]

export interface Target {
  schema: unknown
  document: Document
}

/** A URI in the one spelling by which it is looked up. */
function absolute(base: string, reference: string): string {
  let uri: string
  try {
    uri = load.uri().default.resolve(base, reference)
  } catch {
    throw new SchemaMistake(`"${reference}" is not a URI reference`)
  }
  // An empty path and a lone slash are the same (RFC 3986, 6.2.3), and Ajv reads `#/` as `#`.
  return uri.replace(/#\/?$/, '').replace(/^([^/#]*\/\/[^/#]*)\/(?=#|$)/, '$1')
}

function isWithin(place: Place | undefined, ancestor: Place): boolean {
  return place !== undefined && (place === ancestor || isWithin(place.parent, ancestor))
}

function nearestTo(origin: Place | undefined, candidates: Place[]): Place {
  if (origin === undefined) return candidates[0]!
  return candidates.find(each => isWithin(each, origin)) ?? nearestTo(origin.parent, candidates)
}

function followPointer(root: unknown, pointer: string): unknown {
  let value = root
  for (const token of pointer.split('/').slice(1)) {
    if (typeof value !== 'object' || value === null) return undefined
    const key = decodeURIComponent(token).replaceAll('~1', '/').replaceAll('~0', '~')
    value = getOwn(value as Dictionary, key)
  }
  return value
}

/**
 * Resolves `$ref` for one Fastify scope. Ajv keeps one table of ids, in which a reused `$id`
 * means the first schema that had it. Here the nearest one wins.
 */
export class References {
  readonly #documents = new Map<unknown, Document>()
  readonly #shared = new Map<SharedSchemas, Document[]>()

  /** @param sources Each is asked only once those before it lack an id. */
  constructor(private readonly sources: SharedSchemas[]) {}

  documentOf(root: unknown): Document {
    return cached(this.#documents, root, () => ({ root }))
  }

  resolve(reference: string, from: Dictionary, document: Document): Target {
    const origin = this.#indexOf(document).places.get(from)
    // A shared schema is found by its plain id from under any base.
    const target =
      this.#find(absolute(origin?.base ?? '', reference), document, origin) ??
      (reference.startsWith('#')
        ? undefined
        : this.#find(absolute('', reference), document, origin))
    if (target === undefined) {
      throw new SchemaMistake(
        `$ref "${reference}" leads nowhere. ` +
          'Add that schema with addSchema() in the scope of this route'
      )
    }
    return target
  }

  #find(uri: string, home: Document, origin: Place | undefined): Target | undefined {
    const split = uri.indexOf('#/')
    const id = split === -1 ? uri : uri.slice(0, split)
    const document = this.#indexOf(home).ids.has(id) ? home : this.#sharedWith(id)
    if (document === undefined) return undefined

    const candidates = this.#indexOf(document).ids.get(id)!
    const { schema: resource } = nearestTo(origin, candidates)
    const schema = split === -1 ? resource : followPointer(resource, uri.slice(split + 1))
    return schema === undefined ? undefined : { schema, document }
  }

  /** A schema that has the id itself comes before one that only holds it. */
  #sharedWith(id: string): Document | undefined {
    let holder: Document | undefined
    for (const source of this.sources) {
      const documents = cached(this.#shared, source, () =>
        source().map(root => this.documentOf(root))
      )
      for (const document of documents) {
        const place = this.#indexOf(document).ids.get(id)?.[0]
        if (place === undefined) continue
        if (place.parent === undefined) return document
        holder ??= document
      }
    }
    return holder
  }

  #indexOf(document: Document): Index {
    if (document.index !== undefined) return document.index
    const index: Index = (document.index = { places: new Map(), ids: new Map() })

    const visit = (given: unknown, parent: Place | undefined): void => {
      const schema = plainSchemaOf(given)
      if (!isObject(schema) || index.places.has(schema)) return
      const outerBase = parent?.base ?? ''
      const id = typeof schema.$id === 'string' ? absolute(outerBase, schema.$id) : undefined
      const place = { schema, parent, base: id?.split('#')[0] ?? outerBase }
      index.places.set(schema, place)
      if (id !== undefined || parent === undefined) append(index.ids, id ?? '', place)
      for (const anchor of [schema.$anchor, schema.$dynamicAnchor]) {
        if (typeof anchor === 'string') append(index.ids, `${place.base}#${anchor}`, place)
      }
      mapSubschemas(schema, child => visit(child, place))
    }
    visit(document.root, undefined)
    return index
  }
}

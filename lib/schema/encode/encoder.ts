// The way back of what an argument binds: from a handler's value to the JSON that is sent.
import { cached, isObject, type Dictionary } from '../../util/objects.js'
import { Refusal, refuse, under } from '../check/check.js'
import type { Described, Surroundings } from '../libraries/compile.js'
import { problemsOfFaults } from '../libraries/faults.js'
import { describeLibrarySchema } from '../libraries/index.js'
import { isLibrarySchema } from '../model/builders.js'
import { SchemaMistake } from '../model/mistake.js'
import { reachable, type SchemaNode } from '../model/node.js'
import { requiresMarked, withoutMarked } from '../model/one-way.js'
import type { Encode, Schemas, SchemaScope } from '../schemas.js'

export interface Encoder {
  /** The schema of what is sent, which has no `writeOnly` key. */
  node: SchemaNode
  /** Gives plain JSON data or a `Refusal`. What a getter or refinement throws comes through. */
  encode: Encode
}

const UNDEFINED = refuse('required', 'is required')
const NOT_SYNC = refuse('check', 'cannot wait for an async rule')

const NO_WAY_BACK =
  'it has a one-way transform, so a reply cannot be encoded by it. ' +
  'Use a codec, or a schema of what is sent'

function ownEncoder(schema: unknown, { schemas, scope }: Surroundings): Encoder {
  const node = withoutMarked(schemas.compile(schema, scope).node, 'writeOnly')
  if (reachable([node]).some(({ decode, encode }) => decode && !encode)) {
    throw new SchemaMistake(NO_WAY_BACK)
  }
  return { node, encode: schemas.encodersOf(node).judged }
}

/**
 * The library judges a stripped copy, in the form of its input. What it makes of that, with its
 * defaults and clean-ups, is then written as JSON.
 */
function libraryEncoder({ library, node: whole }: Described, { schemas }: Surroundings): Encoder {
  if (library.isOneWay?.() === true) throw new SchemaMistake(NO_WAY_BACK)
  if (library.hidesWriteOnly?.() === true) {
    throw new SchemaMistake('a writeOnly mark behind a pipe would not hold. Mark the first schema')
  }
  if (library.isAsync === true) {
    throw new SchemaMistake('a reply cannot wait for an async rule. Leave it out of this schema')
  }
  const node = withoutMarked(whole, 'writeOnly')
  const { judged, unjudged, forLibrary } = schemas.encodersOf(node)
  const missesKeys = requiresMarked(whole, 'writeOnly')
  const judge = missesKeys ? library.judgeWith?.({ omitted: 'writeOnly' }) : library.judge
  // The library would insist on a key that is never sent, so its JSON Schema gives the verdict.
  if (judge === undefined) return { node, encode: judged }

  function encode(value: unknown): unknown {
    const input = forLibrary(value)
    if (input instanceof Refusal) return input
    const verdict = judge!(input)
    if (verdict instanceof Promise) {
      verdict.catch(() => {})
      return NOT_SYNC
    }
    if (verdict.faults === undefined) return unjudged(verdict.value)
    return new Refusal(problemsOfFaults(verdict.faults, input, () => []))
  }
  return { node, encode }
}

/** A JSON Schema whose key `items` is a list of a library's items, as `pageSchema` makes it. */
interface ListFrame {
  properties: Dictionary
  '~items': unknown
}

function isListFrame(schema: unknown): schema is ListFrame {
  return isObject(schema) && isLibrarySchema(schema['~items'])
}

function framedEncoder(schema: ListFrame, around: Surroundings): Encoder {
  const properties = { ...schema.properties, items: { type: 'array' } }
  const frame = ownEncoder({ ...schema, properties }, around)
  const item = compileEncoder(schema['~items'], around)

  function encode(value: unknown): unknown {
    if (!isObject(value) || !Array.isArray(value.items)) return frame.encode(value)
    const page = frame.encode({ ...value, items: [] })
    if (page instanceof Refusal) return page
    const items = Array.from(value.items, each => item.encode(each))
    const bad = items.findIndex(each => each instanceof Refusal)
    if (bad === -1) return { ...(page as Dictionary), items }
    return new Refusal(under('items', under(bad, (items[bad] as Refusal).problems)))
  }
  const list = { ...frame.node.properties!.get('items')!, items: item.node }
  return {
    node: { ...frame.node, properties: new Map(frame.node.properties).set('items', list) },
    encode
  }
}

function encoderOf(schema: unknown, around: Surroundings): Encoder {
  if (isListFrame(schema)) return framedEncoder(schema, around)
  const described = describeLibrarySchema(schema, around)
  return described ? libraryEncoder(described, around) : ownEncoder(schema, around)
}

/** Routes that share a schema and a scope share the work. */
const encoders = new WeakMap<Schemas, WeakMap<SchemaScope, Map<unknown, Encoder>>>()

/** Compiles whatever may stand as the schema of a reply. It throws a `SchemaMistake`. */
export function compileEncoder(schema: unknown, around: Surroundings): Encoder {
  const byScope = cached(encoders, around.schemas, () => new WeakMap())
  return cached(
    cached(byScope, around.scope, () => new Map<unknown, Encoder>()),
    schema,
    () => {
      const { node, encode } = encoderOf(schema, around)
      return { node, encode: value => (value === undefined ? UNDEFINED : encode(value)) }
    }
  )
}

import { cached, getOwn, isPlainObject, type Dictionary } from '../../util/objects.js'
import { isLibrarySchema } from '../model/builders.js'
import { SchemaMistake } from '../model/mistake.js'
import type { CompiledSchema, Schemas } from '../schemas.js'
import { arkProperty, arktype, isArkProperty } from './arktype/index.js'
import {
  compileDescribed,
  describe,
  toolsOf,
  type Described,
  type Surroundings
} from './compile.js'
import type { Adapted, Library, StandardSchema, Tools } from './library.js'
import { standard } from './standard.js'
import { valibot } from './valibot/index.js'
import { zod } from './zod/index.js'

/** By the `vendor` of their schemas. */
const LIBRARIES: Dictionary<Library> = { zod, valibot, arktype }

const WAYS_TO_JSON_SCHEMA: Dictionary<string> = {
  zod: 'Import z from "zod", version 4.2 or later: Zod 3 and zod/mini give none',
  valibot: 'Wrap it in toStandardJsonSchema() from @valibot/to-json-schema',
  arktype: 'Use arktype 2.1.28 or later'
}

const warnedOf = new Set<string>()

/** The verdicts stay right, but a large bad value costs more, and dates need the app's own code. */
function fallBack(schema: StandardSchema, tools: Tools, cause: unknown): Adapted {
  const { vendor } = schema['~standard']
  const adapted = standard(schema, tools)
  if (!warnedOf.has(vendor)) {
    warnedOf.add(vendor)
    process.emitWarning(
      `fastify-args does not know this version of ${vendor}, and runs it as any Standard Schema`,
      { detail: String(cause) }
    )
  }
  return { ...adapted, keepsUndeclared: vendor === 'arktype' }
}

function adapt(schema: StandardSchema, tools: Tools): Adapted {
  const { vendor, jsonSchema, validate } = schema['~standard']
  if (typeof jsonSchema?.input !== 'function') {
    const mend =
      getOwn(WAYS_TO_JSON_SCHEMA, vendor) ??
      'Use one that also implements Standard JSON Schema, or call it in .convert()'
    throw new SchemaMistake(`this ${vendor} schema gives no JSON Schema. ${mend}`)
  }
  if (typeof validate !== 'function') {
    throw new SchemaMistake(
      `this ${vendor} schema cannot validate. Use a Standard Schema, or give its JSON Schema`
    )
  }

  const library = getOwn(LIBRARIES, vendor)
  if (library === undefined) return standard(schema, tools)
  try {
    return library(schema, tools)
  } catch (error) {
    if (error instanceof SchemaMistake) throw error
    return fallBack(schema, tools, error)
  }
}

/** `{ title: z.string() }` would pass for a JSON Schema that has a title and takes anything. */
function refuseBareShape(schema: unknown): void {
  if (isPlainObject(schema) && Object.values(schema).some(isLibrarySchema)) {
    throw new SchemaMistake(
      "it holds a library's schema, but is none. " +
        'Write the whole schema with one library, such as z.object({ … })'
    )
  }
}

/** Routes that share a schema share the work. */
const described = new WeakMap<Schemas, WeakMap<object, Described>>()
const compiled = new WeakMap<Described, CompiledSchema>()

/** Gives `undefined` for TypeBox and JSON Schema. */
export function describeLibrarySchema(
  schema: unknown,
  around: Surroundings
): Described | undefined {
  if (isArkProperty(schema)) {
    return describe(arkProperty(schema, adapt(schema[0], toolsOf(around))), around)
  }
  if (!isLibrarySchema(schema)) {
    refuseBareShape(schema)
    return undefined
  }
  const known = cached(described, around.schemas, () => new WeakMap())
  return cached(known, schema as object, () =>
    describe(adapt(schema as StandardSchema, toolsOf(around)), around)
  )
}

/** Compiles whatever may stand as an argument's schema. */
export function compileSchema(schema: unknown, around: Surroundings): CompiledSchema {
  const found = describeLibrarySchema(schema, around)
  if (found === undefined) return around.schemas.compile(schema, around.scope)
  return cached(compiled, found, () => compileDescribed(found, around))
}

// What the builders of JSON Schema keep beside the JSON. TypeBox has marks under symbols in 0.34,
// and under keys that are not enumerable in 1.x. All are read by name, so that no builder has to be
// installed.
import { isAsyncFunction } from 'node:util/types'
import { cached, isObject, isPlainObject, type Dictionary } from '../../util/objects.js'
import { SchemaMistake } from './mistake.js'

const OPTIONAL = Symbol.for('TypeBox.Optional')
const TRANSFORM = Symbol.for('TypeBox.Transform')

const ASYNC_REFINE = 'a Refine cannot be async. Use .check(), which awaits'

type Convert = (value: unknown) => unknown

/** Gives the message for a value that it refuses, and undefined for one that it takes. */
export type Refinement = (value: unknown) => string | undefined

export interface Marks {
  optional: boolean
  decode?: Convert
  encode?: Convert
  refinements?: Refinement[]
}

type Test = (value: unknown) => unknown

/** The names of these fields have changed twice within 1.x. */
interface WrittenRefinement {
  check?: Test
  refine?: Test
  callback?: Test
  error?: (value: unknown) => string
  message?: string
}

interface Marked {
  [OPTIONAL]?: unknown
  [TRANSFORM]?: { Decode: Convert; Encode: Convert }
  '~kind'?: unknown
  '~optional'?: unknown
  '~codec'?: { decode: Convert; encode: Convert }
  '~refine'?: WrittenRefinement[]
}

function refinementOf(written: WrittenRefinement): Refinement {
  const test = written.check ?? written.refine ?? written.callback
  if (test === undefined) {
    throw new SchemaMistake('this version of typebox writes Refine in an unknown way. Use .check()')
  }
  // A promise is truthy, so it would let every value pass.
  if (isAsyncFunction(test)) throw new SchemaMistake(ASYNC_REFINE)
  return value => {
    const passed = test(value)
    if (passed instanceof Promise) {
      passed.catch(() => {})
      throw new TypeError(ASYNC_REFINE)
    }
    return passed ? undefined : String(written.error?.(value) ?? written.message)
  }
}

/** `Type.Decode` fills this place with a function that only throws. If missed, replies fail. */
function wayBack(encode: Convert | undefined): Convert | undefined {
  return encode?.length === 0 && /not implemented/i.test(String(encode)) ? undefined : encode
}

/** The marks of the schema itself, and not of those that it holds. */
export function marksOf(schema: object): Marks {
  const marked: Marked = schema
  return {
    optional: OPTIONAL in marked || marked['~optional'] === true,
    decode: marked[TRANSFORM]?.Decode ?? marked['~codec']?.decode,
    encode: wayBack(marked[TRANSFORM]?.Encode ?? marked['~codec']?.encode),
    refinements: marked['~refine']?.map(refinementOf)
  }
}

/** Whether this is a Standard Schema. The JSON that `z.toJSONSchema` gives only hides one. */
export function isLibrarySchema(schema: unknown): boolean {
  if (Object(schema) !== schema || !('~standard' in (schema as object))) return false
  if ((schema as Marked)['~kind'] === 'Base') return false
  return !isPlainObject(schema) || Object.keys(schema).includes('~standard')
}

/** Refuses a schema that checks values by code of its own, where only JSON Schema is read. */
export function refuseLibrarySchema(schema: unknown): void {
  if (isLibrarySchema(schema)) {
    throw new SchemaMistake(
      'a Zod, Valibot or ArkType schema cannot stand inside a TypeBox or JSON schema. ' +
        'Write the whole schema with one library'
    )
  }
  if ((schema as Marked | undefined)?.['~kind'] === 'Base') {
    throw new SchemaMistake('a Type.Base has no JSON Schema. Use Type.Refine or Type.Codec')
  }
}

const FLUENT = Symbol.for('fluent-schema-object')

/** A builder gives a new schema each time, and schemas are told apart by identity. */
const built = new WeakMap<object, unknown>()

/**
 * The JSON Schema of a fluent-json-schema builder, known as Fastify knows it. Others pass as they
 * are.
 */
export function plainSchemaOf(schema: unknown): unknown {
  if (!isObject(schema)) return schema
  const isFluent = FLUENT in schema || Boolean(schema.isFluentSchema ?? schema.isFluentJSONSchema)
  if (!isFluent) return schema
  try {
    return cached(built, schema, () => schema.valueOf())
  } catch (error) {
    throw new SchemaMistake((error as Error).message)
  }
}

const MARKS = ['~kind', '~optional', '~codec', '~refine']

function holdsKeys(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null
}

/**
 * Puts the marks of a typebox 1 schema on the copy that `addSchema` made of it. Without them a
 * `$ref` to it would let through what its `Refine` refuses. Gives whether any was lost.
 */
export function keepMarks(original: unknown, copy: unknown): boolean {
  if (!holdsKeys(original) || !holdsKeys(copy) || original === copy) return false
  const lost = MARKS.filter(mark => Object.hasOwn(original, mark) && !Object.hasOwn(copy, mark))
  for (const mark of lost) Object.defineProperty(copy, mark, { value: original[mark] })
  const lostInside = Object.keys(copy).filter(key => keepMarks(original[key], copy[key]))
  return lost.length + lostInside.length > 0
}

// This folder lets a schema from Zod, Valibot, ArkType or any other Standard Schema library stand
// wherever JSON Schema does. The library's JSON Schema drives the text rules and OpenAPI, and the
// library itself gives the verdict and the value. Each is written on the contract here.
// None is imported: all that is needed is reached through the user's schema.
import type { Dictionary } from '../../util/objects.js'
import type { OneWay } from '../model/one-way.js'
import type { ReadDate } from './conversions.js'
import type { Fault } from './faults.js'

/** What is used of https://standardschema.dev. */
export interface StandardSchema {
  '~standard': {
    vendor: string
    validate(value: unknown): StandardResult | Promise<StandardResult>
    jsonSchema?: { input(options: { target: string; libraryOptions?: Dictionary }): Dictionary }
  }
}

export interface StandardResult {
  value?: unknown
  issues?: ReadonlyArray<{
    message: string
    path?: ReadonlyArray<PropertyKey | { key: PropertyKey }>
  }>
}

export type Verdict = { value: unknown; faults?: undefined } | { faults: Fault[] }

/**
 * Gives a promise only if the schema has to wait. What the app's own code throws comes through.
 * @param isText Whether the value was read from text, and not sent as JSON.
 */
export type Judge = (value: unknown, isText?: boolean) => Verdict | Promise<Verdict>

export interface JudgeOptions {
  /** `false` fills in none. */
  defaults?: boolean
  /** The keys with this mark stay absent, even those that are required or have a default. */
  omitted?: OneWay
}

/** One schema, as its library's file presents it. */
export interface Adapted {
  /** Of the input, in draft-07, with the types `Date` and `bigint` as TypeBox writes them. */
  jsonSchema: Dictionary
  judge: Judge
  /** Whether the schema has an answer of its own for `undefined`. */
  optional: boolean
  /** Gives the message that the app wrote for a value that is absent, if any. */
  absentMessage?: () => string | undefined
  /** Whether what it gives can be judged again, at once: it has no transform and nothing async. */
  takesItsOutput: boolean
  /** Set where the library would hand on the keys that an object does not declare. */
  keepsUndeclared?: boolean
  /** Set where the judge reads a date or bigint itself, in the branch of a union that asks for it. */
  readsInBranches?: boolean
  /** Makes another judge. Without this, defaults are taken out of the value afterwards. */
  judgeWith?: (options: JudgeOptions) => Judge
  /** Whether it has a transform that changes the type, and has no way back. */
  isOneWay?: () => boolean
  /** Whether it has a `writeOnly` mark that its JSON Schema does not show. */
  hidesWriteOnly?: () => boolean
  /** Set where it is known that the judge gives a promise. */
  isAsync?: boolean
  /** The keys that have a default which the JSON Schema may not show. */
  defaultedKeys?: readonly string[]
  /** Set where a transform sees a default, which then cannot be taken out of the value. */
  transformsDefaults?: boolean
}

/** What a library's file is given beside the schema. */
export interface Tools {
  /**
   * The number of faults at which looking for more stops, so that a large bad value costs no more
   * than a good one.
   */
  budget: number
  readDate: ReadDate
  /** Makes the function that drops the keys which a JSON Schema does not declare. */
  dropperOf(jsonSchema: Dictionary): ((value: unknown) => unknown) | undefined
}

/**
 * The contract of every library. It throws a `SchemaMistake` for what it cannot wholly enforce, and
 * any other error if the library's internals are not those that it was written for.
 */
export type Library = (schema: StandardSchema, tools: Tools) => Adapted

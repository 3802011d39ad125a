// The type of what a schema binds, for each library. None of them need be installed: a schema is
// told by its shape, and only then are its library's types consulted. The comments that silence a
// missing package are of the one form that is kept in a declaration file.

/** @ts-ignore */
import type * as TypeBox from '@sinclair/typebox'
/** @ts-ignore TypeBox has a second set of types for CommonJS, with symbols of its own. */
import type * as TypeBoxCommonJs from '@sinclair/typebox' with { 'resolution-mode': 'require' }
/** @ts-ignore */
import type * as TypeBox1 from 'typebox'
import type { Flat, JsonSchemaValue } from './json-schema-value.js'

/** A schema of TypeBox 0.34. */
export interface TypeBoxSchema {
  static: unknown
  params: unknown[]
}

type TypeBox1Schema = { '~kind': string } | { '~unsafe': unknown }

interface StandardSchema<Input = unknown, Output = unknown> {
  readonly '~standard': {
    readonly types?: { readonly input: Input; readonly output: Output } | undefined
  }
}

/** A plain JSON Schema or a `$ref`. The second form admits an interface, as JSONSchema7 is. */
type JsonSchema =
  | boolean
  | { readonly [keyword: string]: unknown }
  | { readonly type?: unknown; readonly $ref?: unknown; readonly isFluentSchema?: unknown }

export type OtherSchema = TypeBox1Schema | StandardSchema | JsonSchema

/**
 * `Result`, which the compiler leaves alone until it knows the schema. It would else try to infer
 * the schema from it, through every branch of every library. `NoInfer` would stay in the type.
 */
export type OnceKnown<Schema, Result> = [Result][[Schema] extends [unknown] ? 0 : never]

type ScalarName = 'string' | 'number' | 'integer' | 'boolean' | 'null' | 'Date' | 'bigint'

/**
 * The parts of a schema that may be or hold a `Transform`.
 * @typeParam Depth Ends the search in the type of a schema that holds itself.
 */
type MayDecode<Schema, Depth extends 0[] = []> = Schema extends
  { type: ScalarName } | { const: unknown }
  ? never
  : Depth['length'] extends 6
    ? Schema
    : Schema extends { type: 'object'; properties: infer Properties }
      ? MayDecode<Properties[keyof Properties], [...Depth, 0]>
      : Schema extends { type: 'array'; items: infer Item } | { anyOf: Array<infer Item> }
        ? MayDecode<Item, [...Depth, 0]>
        : Schema

/** `StaticDecode` builds the whole schema anew, which most schemas have no need of. */
export type TypeBoxValue<Schema> = Schema extends TypeBoxSchema
  ? [MayDecode<Schema>] extends [never]
    ? Schema['static']
    : Decoded<Schema>
  : never

type Decoded<Schema> = Schema extends TypeBox.TSchema
  ? TypeBox.StaticDecode<Schema>
  : Schema extends TypeBoxCommonJs.TSchema
    ? TypeBoxCommonJs.StaticDecode<Schema>
    : never

/** `z.toJSONSchema()` gives a dictionary that still carries `~standard`, and that binds as plain. */
export type OtherValue<Schema, Filled extends boolean> = string extends keyof Schema
  ? unknown
  : Schema extends TypeBox1Schema
    ? TypeBox1.StaticDecode<Schema>
    : Schema extends StandardSchema<infer Input, infer Output>
      ? Filled extends true
        ? Output
        : WithoutDefaults<Input, Output>
      : JsonSchemaValue<Schema, Filled>

/** The value before any codec has decoded it, with its defaults. */
export type EncodedValue<Schema> = Schema extends TypeBoxSchema
  ? Schema['static']
  : string extends keyof Schema
    ? unknown
    : Schema extends TypeBox1Schema
      ? TypeBox1.StaticEncode<Schema>
      : Schema extends StandardSchema<infer Input, infer Output>
        ? Undecoded<Input, Output>
        : JsonSchemaValue<Schema>

/** The output wherever the input admits it, and else the input. Only a codec makes them differ. */
type Undecoded<Input, Output> = Output extends Input
  ? Output
  : Output extends readonly unknown[]
    ? Input extends readonly unknown[]
      ? Array<Undecoded<Input[number], Output[number]>>
      : NonNullable<Input>
    : Output extends Record<string, unknown>
      ? Input extends Record<string, unknown>
        ? { [Key in keyof Output]: Undecoded<At<Input, Key>, Output[Key]> }
        : NonNullable<Input>
      : NonNullable<Input>

type OptionalKeys<T> = T extends unknown
  ? { [Key in keyof T]-?: undefined extends T[Key] ? Key : never }[keyof T]
  : never

type At<T, Key> = T extends unknown ? T[Key & keyof T] : never

/** The output, with each key optional that the client may leave out. */
type WithoutDefaults<Input, Output> = Output extends readonly unknown[]
  ? { [Index in keyof Output]: WithoutDefaults<At<Input, number>, Output[Index]> }
  : Output extends Record<string, unknown>
    ? SomeOptional<
        { [Key in keyof Output]: WithoutDefaults<At<Input, Key>, Output[Key]> },
        OptionalKeys<Extract<Input, Record<string, unknown>>> & keyof Output
      >
    : Output

type SomeOptional<T, Keys extends keyof T> = [Keys] extends [never]
  ? T
  : Flat<Omit<T, Keys> & Partial<Pick<T, Keys>>>

/**
 * The value that a schema of any library binds.
 * @example type Profile = SchemaValue<typeof ProfileSchema>
 */
export type SchemaValue<Schema> = Schema extends TypeBoxSchema
  ? TypeBoxValue<Schema>
  : OtherValue<Schema, true>

/** Whether the schema itself says that nothing need be sent, and then gives `undefined`. */
export type IsOptional<Schema> = Schema extends { '~optional': true }
  ? true
  : Schema extends StandardSchema<infer Input, infer Output>
    ? unknown extends Output
      ? false
      : undefined extends Input & Output
        ? true
        : false
    : false

export type OptionalTypeBox =
  TypeBox.TOptional<TypeBox.TSchema> | TypeBoxCommonJs.TOptional<TypeBoxCommonJs.TSchema>

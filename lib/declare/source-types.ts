import type { File } from 'node:buffer'
import type { Without } from './one-way-value.js'
import type {
  IsOptional,
  OnceKnown,
  OptionalTypeBox,
  OtherSchema,
  OtherValue,
  TypeBoxSchema,
  TypeBoxValue
} from './schema-value.js'
import type { Arg, OptionalArg } from './types.js'

/** A builder that takes `(name?, schema?, options?)`. */
export interface SourceBuilder<Options, Plain = string> {
  (name?: string): Arg<Plain>
  <Schema extends TypeBoxSchema>(schema: Schema, options?: Options): TypeBoxArg<Schema>
  <Schema extends TypeBoxSchema>(
    name: string,
    schema: Schema,
    options?: Options
  ): TypeBoxArg<Schema>
  <const Schema extends OtherSchema>(
    schema: Schema,
    options: Sparse<Options>
  ): OtherArg<Schema, false>
  <const Schema extends OtherSchema>(
    name: string,
    schema: Schema,
    options: Sparse<Options>
  ): OtherArg<Schema, false>
  <const Schema extends OtherSchema>(schema: Schema, options?: Options): OtherArg<Schema>
  <const Schema extends OtherSchema>(
    name: string,
    schema: Schema,
    options?: Options
  ): OtherArg<Schema>
}

/** A builder that can also leave out `readOnly` keys. */
export type OneWayBuilder<Options, Plain = string> = {
  <const Schema extends OtherSchema, const Given extends Dropping<Options>>(
    ...parameters: [schema: Schema, options: Given] | [name: string, schema: Schema, options: Given]
  ): OnceKnown<Schema, DroppingArg<Schema, Given>>
} & SourceBuilder<Options & ReadOnlyOption, Plain>

type Dropping<Options> = Options & Required<ReadOnlyOption>

type DroppingArg<Schema, Given> = Schema extends TypeBoxSchema
  ? TypeBoxArg<Schema>
  : ArgOf<Schema, DroppedValue<Schema, Given>>

type DroppedValue<Schema, Given> = Without<
  'readOnly',
  OtherValue<Schema, Given extends { defaults: false } ? false : true>,
  Schema
>

interface ReadOnlyOption {
  /** With `'drop'`, a `readOnly` key is not required, and is dropped if it is sent. */
  readOnly?: 'drop'
}

/** Options that turn defaults off, which makes more keys of the value optional. */
type Sparse<Options> = 'defaults' extends keyof Options ? Options & { defaults: false } : never

/** A builder that takes `(name?, options?)`. */
export interface FileBuilder<Options, Value extends File | File[]> {
  (name?: string, options?: Options): Arg<Value>
  (options: Options): Arg<Value>
}

export interface TextOptions {
  /** What splits a list, escaped or not, in place of the comma. `false` never splits. */
  separator?: string | false
}

interface JsonOption {
  /** The value is JSON text, and OpenAPI says so with `content`. */
  json?: boolean
}

interface DefaultsOption {
  /** With `false`, an absent key that is not required stays absent, as a PATCH needs. */
  defaults?: boolean
}

/** The options of `arg.query` and `arg.form`. */
export interface FieldOptions extends TextOptions, JsonOption, DefaultsOption {}

export interface ParamOptions extends TextOptions, DefaultsOption {}

export interface HeaderOptions extends TextOptions, JsonOption {
  /**
   * Reads what follows this authentication scheme, such as `'Bearer'`.
   * Any other scheme counts as not sent.
   */
  scheme?: string
}

export interface CookieOptions extends TextOptions, JsonOption {
  /** Verifies the signature with the secret of @fastify/cookie. */
  signed?: boolean
}

export interface MatrixOptions extends TextOptions {
  /** The path parameter that carries the variables. A URL with just one needs none. */
  of?: string
}

export interface BodyOptions extends DefaultsOption {
  /** Media types to take beside JSON. The app needs a parser for each. */
  types?: readonly string[]
  /** Reads strings by the text rules, so that `"36"` binds to an integer. */
  coerce?: boolean
}

export interface LinesOptions {
  /** Items in one body. Default 1,000,000. */
  maxItems?: number
  /** Bytes in one line. Default: the route's body limit. */
  maxItemSize?: number
}

export interface FileOptions {
  /** Bytes in one file. Default: the route's body limit. */
  maxSize?: number
  /** Media types or ranges, such as `['image/*']`. */
  types?: readonly string[]
  /** `'disk'` keeps the bytes in a temporary file until the request has ended. */
  storage?: 'memory' | 'disk'
}

export interface FilesOptions extends FileOptions {
  maxCount?: number
}

export type TypeBoxArg<Schema> = OnceKnown<
  Schema,
  Schema extends OptionalTypeBox
    ? OptionalArg<Exclude<TypeBoxValue<Schema>, undefined>>
    : Arg<TypeBoxValue<Schema>>
>

type ArgOf<Schema, Value> =
  IsOptional<Schema> extends true ? OptionalArg<Exclude<Value, undefined>> : Arg<Value>

export type OtherArg<Schema, Filled extends boolean = true> = OnceKnown<
  Schema,
  ArgOf<Schema, OtherValue<Schema, Filled>>
>

import type { File } from 'node:buffer'
import type * as Imported from '@sinclair/typebox'
// TypeBox has a second set of types for CommonJS, whose symbols are not those of the first.
import type * as CommonJs from '@sinclair/typebox' with { 'resolution-mode': 'require' }
import type { Arg, OptionalArg } from './types.js'

/** A plain JSON Schema or a `$ref`. Its value is `unknown`; `Type.Unsafe<T>(schema)` gives it a type. */
export type JsonSchema = boolean | { readonly [keyword: string]: unknown }

type TSchema = Imported.TSchema | CommonJs.TSchema

type Decoded<Schema> = Schema extends Imported.TSchema
  ? Imported.StaticDecode<Schema>
  : Schema extends CommonJs.TSchema
    ? CommonJs.StaticDecode<Schema>
    : never

type ArgFor<Schema> = Schema extends
  { [Imported.OptionalKind]: 'Optional' } | { [CommonJs.OptionalKind]: 'Optional' }
  ? OptionalArg<Exclude<Decoded<Schema>, undefined>>
  : Arg<Decoded<Schema>>

/** A builder that takes `(name?, schema?, options?)`. */
export interface SourceBuilder<Options, Plain = string> {
  (name?: string): Arg<Plain>
  <Schema extends TSchema>(schema: Schema, options?: Options): ArgFor<Schema>
  <Schema extends TSchema>(name: string, schema: Schema, options?: Options): ArgFor<Schema>
  (schema: JsonSchema, options?: Options): Arg<unknown>
  (name: string, schema: JsonSchema, options?: Options): Arg<unknown>
}

/** A builder that takes `(name?, options?)`. */
export interface FileBuilder<Options, Value extends File | File[]> {
  (name?: string, options?: Options): Arg<Value>
  (options: Options): Arg<Value>
}

export interface TextOptions {
  /** What splits a list, escaped or not, in place of the comma. `false` never splits. */
  separator?: string | false
}

export interface HeaderOptions extends TextOptions {
  /** Reads what follows this authentication scheme, such as `'Bearer'`. Any other scheme counts as not sent. */
  scheme?: string
}

export interface CookieOptions extends TextOptions {
  /** Verifies the signature with the secret of @fastify/cookie. */
  signed?: boolean
}

export interface MatrixOptions extends TextOptions {
  /** The path parameter that carries the variables. A URL with just one needs none. */
  of?: string
}

export interface BodyOptions {
  /** Media types to take beside JSON. The app needs a parser for each. */
  types?: readonly string[]
  /** Reads strings by the text rules, so that `"36"` binds to an integer. */
  coerce?: boolean
}

export interface FileOptions {
  /** Bytes in one file. Default: the route's body limit. */
  maxSize?: number
  /** Media types or ranges, such as `['image/*']`. */
  types?: readonly string[]
}

export interface FilesOptions extends FileOptions {
  maxCount?: number
}

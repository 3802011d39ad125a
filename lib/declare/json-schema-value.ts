// The type of what a plain JSON Schema binds. Each keyword gives `unknown` where it is absent or
// not a literal, so the intersection of them all says no more than the schema is sure to hold.

/** One object type from an intersection, which an editor shows more plainly. */
export type Flat<T> = { [Key in keyof T]: T[Key] } & {}

/** @typeParam Filled Whether an absent key gets its default. */
export type JsonSchemaValue<Schema, Filled extends boolean = true> = Schema extends false
  ? never
  : // A schema typed as a dictionary or as an interface for all schemas may hold anything.
    '$ref' extends keyof Schema
    ? unknown
    : Schema extends { readonly nullable: true }
      ? ByKeywords<Schema, Filled> | null
      : ByKeywords<Schema, Filled>

type ByKeywords<Schema, Filled extends boolean> = Schema extends { readonly const: infer Member }
  ? Member
  : Schema extends { readonly enum: ReadonlyArray<infer Member> }
    ? Member
    : ByType<Schema, Filled> & ByUnion<Schema, Filled> & ByAllOf<Schema, Filled>

type ByUnion<Schema, Filled extends boolean> = Schema extends
  { readonly anyOf: ReadonlyArray<infer Branch> } | { readonly oneOf: ReadonlyArray<infer Branch> }
  ? JsonSchemaValue<Branch, Filled>
  : unknown

type ByAllOf<Schema, Filled extends boolean> = Schema extends {
  readonly allOf: readonly [infer First, ...infer Others]
}
  ? JsonSchemaValue<First, Filled> & ByAllOf<{ allOf: Others }, Filled>
  : unknown

type ByType<Schema, Filled extends boolean> = Schema extends { readonly type: infer Names }
  ? OfType<Names extends ReadonlyArray<infer Name> ? Name : Names, Schema, Filled>
  : unknown

interface Scalars {
  string: string
  number: number
  integer: number
  boolean: boolean
  null: null
}

type OfType<Name, Schema, Filled extends boolean> = Name extends keyof Scalars
  ? Scalars[Name]
  : Name extends 'array'
    ? ListOf<Schema, Filled>
    : Name extends 'object'
      ? ObjectOf<Schema, Filled>
      : unknown

type ListOf<Schema, Filled extends boolean> = Schema extends {
  readonly prefixItems: infer Prefix extends readonly unknown[]
}
  ? TupleOf<Prefix, Schema, Filled>
  : Schema extends { readonly items: infer Items }
    ? Items extends readonly unknown[]
      ? TupleOf<Items, Schema, Filled>
      : Array<JsonSchemaValue<Items, Filled>>
    : unknown[]

type Closed<Length> =
  | { readonly maxItems: Length }
  | { readonly additionalItems: false }
  | { readonly items: false }
  | { readonly unevaluatedItems: false; readonly items?: undefined }

/** A list of schemas alone allows fewer and more items. */
type TupleOf<Items extends readonly unknown[], Schema, Filled extends boolean> = Schema extends {
  readonly minItems: Items['length']
} & Closed<Items['length']>
  ? { -readonly [Index in keyof Items]: JsonSchemaValue<Items[Index], Filled> }
  : unknown[]

type ObjectOf<Schema, Filled extends boolean> = Schema extends {
  readonly properties: infer Properties
}
  ? Flat<
      Declared<Properties, RequiredKeys<Schema> | FilledKeys<Properties, Filled>, Filled> &
        (Schema extends { readonly additionalProperties: true | object }
          ? Record<string, unknown>
          : unknown)
    >
  : Record<string, RecordValue<Schema, Filled>>

type RecordValue<Schema, Filled extends boolean> = 'patternProperties' extends keyof Schema
  ? unknown
  : Schema extends { readonly additionalProperties: infer Value }
    ? JsonSchemaValue<Value, Filled>
    : unknown

type Declared<Properties, Present, Filled extends boolean> = {
  -readonly [Key in keyof Properties & Present]: JsonSchemaValue<Properties[Key], Filled>
} & {
  -readonly [Key in Exclude<keyof Properties, Present>]?: JsonSchemaValue<Properties[Key], Filled>
}

type RequiredKeys<Schema> = Schema extends { readonly required: ReadonlyArray<infer Key> }
  ? string extends Key
    ? never
    : Key
  : never

type FilledKeys<Properties, Filled extends boolean> = Filled extends false
  ? never
  : {
      [Key in keyof Properties]: Properties[Key] extends { readonly default: unknown } ? Key : never
    }[keyof Properties]

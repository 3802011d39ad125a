// The type of a value without its `readOnly` or `writeOnly` keys. Only some schemas show the mark in
// their type: a literal JSON Schema, Zod's `.readonly()` and Valibot's `v.metadata()`.

type Mark = 'readOnly' | 'writeOnly'

/** The schemas directly under one that hold for the same value. */
type InPlace<Schema> = Schema extends
  | { readonly anyOf: ReadonlyArray<infer Part> }
  | { readonly oneOf: ReadonlyArray<infer Part> }
  | { readonly allOf: ReadonlyArray<infer Part> }
  | { readonly options: ReadonlyArray<infer Part> }
  | { readonly _zod: { readonly def: { readonly innerType: infer Part } } }
  | { readonly wrapped: infer Part }
  ? Part
  : never

type PartsOf<Schema> = Schema extends object ? Schema | PartsOf<InPlace<Schema>> : never

type PropertyOf<Part, Key> = Part extends
  | { readonly properties: infer Properties }
  | { readonly shape: infer Properties }
  | { readonly entries: infer Properties }
  ? Properties[Key & keyof Properties]
  : never

type ItemOf<Part> = Part extends
  { readonly items: infer Item } | { readonly element: infer Item } | { readonly item: infer Item }
  ? Item
  : never

type Marks<Part, Wanted extends Mark> = Part extends { readonly pipe: ReadonlyArray<infer Action> }
  ? Extract<Action, { readonly metadata: Record<Wanted, true> }>
  : Extract<Part, Record<Wanted, true> | (Wanted extends 'readOnly' ? ZodReadonly : never)>

interface ZodReadonly {
  readonly _zod: { readonly def: { readonly type: 'readonly' } }
}

type IsMarked<Schema, Wanted extends Mark> = Schema extends unknown
  ? [Marks<PartsOf<Schema>, Wanted>] extends [never]
    ? false
    : true
  : never

/** The key, unless a schema that declares it marks it. */
type Kept<Wanted extends Mark, Schema, Key> =
  true extends IsMarked<PropertyOf<PartsOf<Schema>, Key>, Wanted> ? never : Key

export type Without<Wanted extends Mark, Value, Schema> = [Schema] extends [never]
  ? Value
  : Value extends readonly unknown[]
    ? { [Index in keyof Value]: Without<Wanted, Value[Index], ItemOf<PartsOf<Schema>>> }
    : Value extends Record<string, unknown>
      ? {
          [Key in keyof Value as Kept<Wanted, Schema, Key>]: Without<
            Wanted,
            Value[Key],
            PropertyOf<PartsOf<Schema>, Key>
          >
        }
      : Value

// The types of what a route gives. Fastify's own `Reply` generic is inferred from them, and it is
// that generic which checks the handler's result and `reply.send`.
import type { Flat } from './json-schema-value.js'
import type { Without } from './one-way-value.js'
import type {
  EncodedValue,
  OnceKnown,
  OtherSchema,
  OtherValue,
  TypeBoxSchema,
  TypeBoxValue
} from './schema-value.js'
import type { Throwable } from './types.js'

declare const gives: unique symbol
declare const sends: unique symbol

/** What the route option `returns` takes. */
export interface Returns<Generic> {
  readonly [gives]: Generic
}

export type AnySchema = TypeBoxSchema | OtherSchema

type Leaf = string | number | bigint | boolean | symbol | null | undefined | Date | Function

/** Nothing of the handler's value is changed, so it may be read-only at any depth. */
type Unchanged<T> = unknown extends T
  ? T
  : T extends Leaf
    ? T
    : { readonly [Key in keyof T]: Unchanged<T[Key]> }

/** What `pageSchema` makes. */
interface ListFrame<Item> {
  readonly '~items': Item
}

/** What a handler gives for a schema: what the schema binds, though it may leave out defaults. */
export type Given<Schema> = OnceKnown<
  Schema,
  Unchanged<
    Schema extends TypeBoxSchema
      ? TypeBoxValue<Schema>
      : Schema extends ListFrame<infer Item>
        ? Flat<OtherValue<Schema, false> & { items: Array<Given<Item>> }>
        : Without<'writeOnly', OtherValue<Schema, false>, Schema>
  >
>

type AsJson<T> = unknown extends T
  ? T
  : T extends Date | bigint
    ? string
    : T extends Leaf
      ? T
      : { [Key in keyof T]: AsJson<T[Key]> }

/** What is sent for a schema. */
type Sent<Schema> =
  Schema extends ListFrame<infer Item>
    ? Flat<EncodedValue<Schema> & { items: Array<Sent<Item>> }>
    : Without<'writeOnly', AsJson<EncodedValue<Schema>>, Schema>

type Text = string | Uint8Array

/**
 * What a route gives. It is immutable, so routes may share it.
 * @typeParam Reply The `Reply` of Fastify's route generic.
 * @typeParam Value What the handler may return.
 * @typeParam Json The schemas of its JSON values.
 */
export interface Out<Reply, Value = Reply, Json = never> extends Returns<{ Reply: Reply }> {
  readonly [sends]: [Value, Json]

  /**
   * Makes `null` and `undefined` a 404 with this message, or the error that the function makes.
   * @example out.json(User).orNotFound('No such user')
   */
  orNotFound(error?: string | (() => unknown)): Out<OrNothing<Reply, Value>, Value | Nothing, Json>

  /**
   * Adds a representation, which the client chooses by `Accept`.
   * @example out.json(Users).as('text/csv', users => users.map(user => user.name).join('\n'))
   */
  as(mediaType: string, write: (value: Sent<Json>) => Text | PromiseLike<Text>): this

  /**
   * Declares problems that the handler may throw.
   * @example out.json(Order).throws(PaymentDeclined)
   */
  throws(...problems: Throwable[]): this
}

type Nothing = null | undefined

/** Only for `out.statuses` does `Reply` differ from `Value`, and is then a map by status. */
type OrNothing<Reply, Value> = [Reply] extends [Value]
  ? Reply | Nothing
  : { [Status in keyof Reply]: Reply[Status] | Nothing }

/**
 * What the handler of a route may return, for a handler in its own file.
 * @example async function show(): Promise<ReplyValue<typeof returns>> {}
 */
export type ReplyValue<Declared> = Declared extends { readonly [sends]: [infer Value, unknown] }
  ? Value
  : never

type JsonOf<Member> = Member extends { readonly [sends]: [unknown, infer Json] } ? Json : Member
type ValueOf<Member> = Member extends Returns<unknown> ? ReplyValue<Member> : Given<Member>

export type StatusMap = { readonly [status: number]: AnySchema | Returns<unknown> }

export type OutOfStatuses<Map> = Out<
  // Fastify lets `reply.code()` take only the statuses named here, and a redirect needs none.
  Flat<{ -readonly [Status in keyof Map]: ValueOf<Map[Status]> } & { '3xx': undefined }>,
  ValueOf<Map[keyof Map]>,
  JsonOf<Map[keyof Map]>
>

/** A text is iterable too, but is no list of items. */
export type Items<Item> = AsyncIterable<Item> | (Iterable<Item> & object)

export type EventOf<Schemas> = {
  [Name in keyof Schemas]: (Name extends 'message'
    ? { readonly event?: Name }
    : { readonly event: Name }) & {
    readonly data: Given<Schemas[Name]>
    /** The client sends the last one that it saw as `Last-Event-ID`, when it reconnects. */
    readonly id?: string | number
    /** The milliseconds that the client is to wait before it reconnects. */
    readonly retry?: number
  }
}[keyof Schemas]

export interface ReplyOptions {
  status?: number
  /** For the OpenAPI document. */
  description?: string
}

export interface EventsOptions extends ReplyOptions {
  /** The milliseconds of silence after which a comment keeps the connection open. 15 s by default. */
  heartbeat?: number
}

// This folder is the API for declaring arguments. Its builders only record their parameters, so
// that every mistake is found at start-up, where the route and the key are known.
import type { Buffer, File } from 'node:buffer'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { isPlainObject } from '../util/objects.js'
import { declare, type SourceName } from './declaration.js'
import type { OtherSchema, SchemaValue, TypeBoxSchema } from './schema-value.js'
import type {
  BodyOptions,
  CookieOptions,
  FieldOptions,
  FileBuilder,
  FileOptions,
  FilesOptions,
  HeaderOptions,
  LinesOptions,
  MatrixOptions,
  ParamOptions,
  OneWayBuilder,
  SourceBuilder,
  TextOptions
} from './source-types.js'
import type {
  Arg,
  ArgMap,
  ArgsOf,
  ArgValue,
  GuardOptions,
  NameOption,
  ResolverContext,
  ResolverOptions,
  TransactionContext,
  Used
} from './types.js'

// A function that returns the reply has sent it, and then no handler sees a value.
type Resolved<Result> = Awaited<Exclude<Result, FastifyReply>>
type Denial = false | 0 | 0n | '' | null | undefined | void
// Not every object with a name and a message is an error.
type Admitted<Value> = Value extends Denial
  ? never
  : Value extends Error
    ? 'stack' extends keyof Value
      ? never
      : Value
    : Value

interface Builders {
  /**
   * A `:name` of the URL, or with `'*'` its wildcard tail.
   * @example { id: arg.path(Type.Integer()) }
   */
  readonly path: SourceBuilder<TextOptions>
  /**
   * A query parameter, or with an object schema and no name the whole query string.
   * @example { tags: arg.query('tag', Type.Array(Type.String())) }
   */
  readonly query: SourceBuilder<FieldOptions>
  /**
   * A header. Without a name, its key in kebab-case.
   * @example { transactionId: arg.header() } // Transaction-Id
   */
  readonly header: SourceBuilder<HeaderOptions>
  /**
   * The one of these that `Accept-Language` asks for, or else the first. It never refuses.
   * @example { language: arg.language(['en', 'de']) }
   */
  readonly language: <const Tag extends string>(languages: readonly Tag[]) => Arg<Tag>
  /**
   * A cookie, through @fastify/cookie.
   * @example { session: arg.cookie('sid', Type.String(), { signed: true }) }
   */
  readonly cookie: SourceBuilder<CookieOptions>
  /**
   * A form field or the whole form, through @fastify/formbody or @fastify/multipart.
   * @example { agree: arg.form(Type.Boolean()).default(false) }
   */
  readonly form: OneWayBuilder<FieldOptions>
  /**
   * A `;name=value` in a path parameter.
   * @example { year: arg.matrix(Type.Integer(), { of: 'car' }) } // /cars/golf;year=2012
   */
  readonly matrix: SourceBuilder<MatrixOptions>
  /**
   * The JSON body, or with a name one field of it.
   * @example { profile: arg.body(Profile), city: arg.body('address.city', Type.String()) }
   */
  readonly body: OneWayBuilder<BodyOptions, unknown>
  /**
   * The items of a JSON Lines body, read as they arrive. A bad one throws from the loop.
   * @example { rows: arg.lines(Row) } // for await (const row of args.rows)
   */
  readonly lines: <const Schema extends TypeBoxSchema | OtherSchema>(
    item: Schema,
    options?: LinesOptions
  ) => Arg<AsyncIterable<SchemaValue<Schema>>>
  /**
   * A value from wherever the route can have it: the path, else the query, else a form or JSON
   * field. With an object schema and no name, each property so.
   * @example { id: arg.param(Type.Integer()), search: arg.param(Search) }
   */
  readonly param: SourceBuilder<ParamOptions>
  /**
   * An uploaded file, through @fastify/multipart.
   * @example { avatar: arg.file({ maxSize: 500_000, types: ['image/*'] }) }
   */
  readonly file: FileBuilder<FileOptions, File>
  /**
   * The files uploaded under one name.
   * @example { photos: arg.files({ maxCount: 5 }) }
   */
  readonly files: FileBuilder<FilesOptions, File[]>
  /**
   * The exact bytes of the body.
   * @example { bytes: arg.rawBody() }
   */
  readonly rawBody: () => Arg<Buffer>
  /**
   * Anything else on the request. `undefined` is a 500 unless the argument is optional.
   * @example { ip: arg.request(request => request.ip) }
   */
  readonly request: <T>(read: (request: FastifyRequest) => T) => Arg<Exclude<Awaited<T>, undefined>>
  /**
   * A constant.
   * @example app.overrideArg(CurrentUser, arg.value(testUser))
   */
  readonly value: <T>(value: T) => Arg<T>
  /**
   * One object from any arguments.
   * @example arg.object({ id: arg.path(), locale: arg.header('accept-language') })
   */
  readonly object: <Fields extends ArgMap>(fields: Fields) => Arg<ArgsOf<Fields>>
  /**
   * The first of the arguments that was sent.
   * @example arg.firstOf(arg.header('x-request-id'), arg.header('x-correlation-id'))
   */
  readonly firstOf: <Branches extends [Arg<unknown>, ...Array<Arg<unknown>>]>(
    ...branches: Branches
  ) => Arg<ArgValue<Branches[number]>>
  /**
   * The argument that the selector's value picks.
   * @example arg.select(arg.path('kind'), { cat: arg.body(Cat), dog: arg.body(Dog) })
   */
  readonly select: <Branches extends ArgMap>(
    selector: Arg<unknown>,
    branches: Branches
  ) => Arg<ArgValue<Branches[keyof Branches]>>
  /**
   * A computed value. It runs at most once a request, and only on valid input.
   * @example arg.resolve({ slug: arg.path() }, ({ slug }) => repos.find(slug)).orNotFound()
   */
  readonly resolve: <Inputs extends ArgMap, Result>(
    inputs: Inputs,
    resolve: (values: ArgsOf<Inputs>, context: ResolverContext) => Result,
    options?: ResolverOptions
  ) => Arg<Resolved<Result>>
  /**
   * What the function passes to `use`, whose promise fulfils if the request succeeds and else
   * rejects, so that the library commits or rolls back. It starts after the other resolvers.
   * @example arg.transaction({}, (_, { use }) => db.transaction(use))
   */
  readonly transaction: <Inputs extends ArgMap, Value>(
    inputs: Inputs,
    open: (values: ArgsOf<Inputs>, context: TransactionContext) => PromiseLike<Used<Value>>,
    options?: NameOption
  ) => Arg<Value>
  /**
   * A resolver that runs before the body is read. A throw, a falsy result or an `Error` denies
   * the request.
   * @example arg.guard({ user: CurrentUser }, ({ user }) => user.isAdmin && user)
   */
  readonly guard: <Inputs extends ArgMap, Result>(
    inputs: Inputs,
    guard: (values: ArgsOf<Inputs>, context: ResolverContext) => Result,
    options?: GuardOptions
  ) => Arg<Admitted<Resolved<Result>>>
}

function source(name: SourceName): (...parameters: unknown[]) => never {
  return (...parameters) => declare({ kind: 'source', source: name, parameters }) as never
}

/** An argument is immutable, so it does not follow later changes to the map it was made from. */
function snapshot(map: unknown): unknown {
  return isPlainObject(map) ? { ...map } : map
}

/** The builders of arguments. */
export const arg: Builders = Object.freeze<Builders>({
  path: source('path'),
  query: source('query'),
  header: source('header'),
  language: source('language'),
  cookie: source('cookie'),
  form: source('form'),
  matrix: source('matrix'),
  body: source('body'),
  lines: source('lines'),
  param: source('param'),
  file: source('file'),
  files: source('files'),
  rawBody: source('rawBody'),
  request: source('request'),
  value: value => declare({ kind: 'value', value }),
  object: fields => declare({ kind: 'object', fields: snapshot(fields) }),
  firstOf: (...branches) => declare({ kind: 'firstOf', branches }),
  select: (selector, branches) =>
    declare({ kind: 'select', selector, branches: snapshot(branches) }),
  resolve: (inputs, fn, options) =>
    declare({ kind: 'resolve', inputs: snapshot(inputs), fn, options }),
  transaction: (inputs, fn, options) =>
    declare({ kind: 'resolve', inputs: snapshot(inputs), fn, options, transaction: true }),
  guard: (inputs, fn, options) => declare({ kind: 'guard', inputs: snapshot(inputs), fn, options })
})

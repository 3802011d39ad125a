import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Issue } from '../errors/argument-error.js'
import type { SchemaValue } from './schema-value.js'

declare const valueType: unique symbol
declare const usedType: unique symbol

/**
 * An argument that binds a `T`. It is immutable: export it and use it on any number of routes.
 * Each modifier gives a new argument, and they apply in the order written.
 */
export interface Arg<out T> {
  /** Carries the type alone: it does not exist at run time. */
  readonly [valueType]: T

  /** Gives `undefined` when nothing that it reads was sent. Invalid input stays an error. */
  optional(): OptionalArg<T>

  /**
   * Gives `value` when nothing that it reads was sent. Plain data is copied for each request.
   * @example arg.query(Type.Date()).default(() => new Date())
   */
  default(value: T | (() => T)): Arg<T>

  /**
   * Turns the value into another. A throw is a 400 with `message`.
   * @example arg.query().convert(text => new URL(text), 'must be a URL')
   */
  convert<U>(convert: (value: T) => U, message?: string, options?: CheckOptions): Arg<Awaited<U>>

  /**
   * Adds a rule. A falsy result is a 400 with `message`, about the field `name` if one is given.
   * @example Period.check(({ from, to }) => from <= to, 'is before the start', { name: 'to' })
   */
  check(test: (value: T) => unknown, message: string, options?: CheckOptions): Arg<T>

  /**
   * Holds the value to a schema, by the JSON rules, and gives what that binds.
   * @example arg.header('x-claims').convert(decodeClaims).conform(Claims)
   */
  conform<const Schema extends object>(schema: Schema): Arg<SchemaValue<Schema>>

  /**
   * Makes `null` and `undefined` a 404 with this message, or the error that the function makes.
   * @example Repo.orNotFound(() => new NoSuchRepo())
   */
  orNotFound(error?: string | (() => unknown)): Arg<NonNullable<T>>

  /** Gives the issues to the handler in place of a 400. Thrown errors pass through. */
  attempt(): Arg<Attempt<T>>

  /** Puts the value on the request's later log lines, under `name` or else the argument's key. */
  log(name?: string): Arg<T>

  /** Adds to what the OpenAPI document says of this argument. */
  openapi(docs: ArgDocs): Arg<T>

  /**
   * Declares problems that it may throw, for the contract of every route that uses it.
   * @example arg.resolve({ sku: arg.path() }, takeFromStock).throws(OutOfStock)
   */
  throws(...problems: Throwable[]): Arg<T>
}

/** A class that `problem()` of `fastify-args/errors` has made. */
export interface Throwable {
  new (...parameters: never): Error
  readonly code: string
  readonly status: number
}

/** An argument that is `undefined` when it was not sent, so that a default takes that case away. */
export interface OptionalArg<out T> extends Arg<T | undefined> {
  default(value: T | (() => T)): Arg<T>
}

/** Arguments by key, as `schema.args` and `arg.object` take them. */
export type ArgMap = { readonly [key: string]: Arg<unknown> }

/**
 * The value that an argument binds.
 * @example type User = ArgValue<typeof CurrentUser>
 */
export type ArgValue<A> = A extends { readonly [valueType]: infer T } ? T : never

/**
 * The values that a map of arguments binds, for a handler in another file.
 * @example function create ({ profile }: ArgsOf<typeof createArgs>) {}
 */
export type ArgsOf<Map> = { -readonly [Key in keyof Map]: ArgValue<Map[Key]> }

/** What `.attempt()` gives. */
export type Attempt<T> = { ok: true; value: T } | { ok: false; issues: Issue[] }

/** What `.openapi()` takes. */
export interface ArgDocs {
  description?: string
  example?: unknown
  /** Values, or OpenAPI Example Objects by name. */
  examples?: readonly unknown[] | Record<string, object>
  deprecated?: boolean
  /** Leaves the argument's inputs out of the document. */
  hide?: boolean
  /** OpenAPI Security Scheme Objects by name. */
  security?: Record<string, { type: string; [field: string]: unknown }>
  /** More responses by status: a description, or an OpenAPI Response Object. */
  responses?: Record<string | number, string | { description: string; [field: string]: unknown }>
  /** Headers of the route's successful responses: OpenAPI Header Objects by name. */
  responseHeaders?: Record<string, Record<string, unknown>>
}

/** The second parameter of a resolver or guard. */
export interface ResolverContext {
  readonly request: FastifyRequest
  /** Sending it stops the request: the handler does not run. */
  readonly reply: FastifyReply
  /** Aborts when the client leaves. */
  readonly signal: AbortSignal
  /**
   * Runs `commit` before a reply with a status below 400 is written, with the payload as the
   * `onSend` hooks left it. If it throws, the client gets that error.
   */
  readonly beforeSend: (commit: (payload: unknown) => unknown) => void
  /** Runs `release` once, last in first out, when the handler and the response have both ended. */
  readonly defer: (release: (ending: Ending) => unknown) => void
}

/** The result of `use`. Returning it is what gives an `arg.transaction` the type of its value. */
export interface Used<out T> {
  /** Carries the type alone: it does not exist at run time. */
  readonly [usedType]: T
}

/** The second parameter of the function of an `arg.transaction`. */
export interface TransactionContext extends ResolverContext {
  /**
   * Makes `value` the argument's value. It fulfils before a successful reply is written, and
   * in every other case rejects once the handler has ended. Call it once.
   */
  readonly use: <Value>(value: Value) => Promise<Used<Value>>
}

/** What a resolver of any kind takes after its function. */
export interface NameOption {
  /** What the plugin's `trace` calls it, in place of its key. */
  name?: string
}

/** What `arg.resolve` takes after its function. */
export interface ResolverOptions extends NameOption {
  /** Starts only when the other resolvers have succeeded: for one that holds a scarce thing. */
  stage?: 'last'
}

/** What `app.withArgs` reads in place of a request. */
export interface ArgInputs<Provided extends readonly unknown[] = readonly unknown[]> {
  params?: object
  query?: object
  headers?: object
  cookies?: object
  /** A parsed JSON value. */
  body?: unknown
  /** If it aborts before the function starts, the call rejects with its reason. */
  signal?: AbortSignal
  /** Pairs of a guard or resolver and its value for this call, whose inputs are then not needed. */
  provide?: { readonly [At in keyof Provided]: readonly [Arg<Provided[At]>, NoInfer<Provided[At]>] }
}

/** How a request ended, as a `defer` function is told. */
export interface Ending {
  /** The first error of the request, or `undefined`. */
  error: unknown
  statusCode: number
}

/** What `.check()` and `.convert()` take after their message. */
export interface CheckOptions {
  /** The field that the issue is about: a key of the value, or a path such as `address.zip`. */
  name?: string
  /** The issue's `code`, in place of `check` or `convert`. A translation is found by it. */
  code?: string
  /** The issue's `params`, as JSON data. */
  params?: Record<string, unknown>
}

export interface GuardOptions extends NameOption {
  /** `'preHandler'` runs the guard after the app's `preHandler` hooks, to see what they set. */
  stage?: 'preParsing' | 'preHandler'
  /** A `WWW-Authenticate` value. With it, a denial or a missing or invalid input is a 401. */
  challenge?: string
}

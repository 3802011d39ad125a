// A source is a place in a request that an argument reads. Each has a file in this folder, which
// turns a builder's parameters into a `Reader` at start-up. This file is their contract.
import type { File } from 'node:buffer'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Issue, Location } from '../errors/argument-error.js'
import { valueOf, type Outcome, type Value } from '../outcome.js'
import type { Refusal } from '../schema/check/check.js'
import type { Surroundings } from '../schema/libraries/compile.js'
import type { SchemaNode } from '../schema/model/node.js'
import type { Schemas } from '../schema/schemas.js'
import type { Settings } from '../settings.js'
import type { Charset } from '../text/wire/charsets.js'
import type { Fields } from '../text/wire/sent.js'

/** What a reader gives when the client sent nothing for it. */
export const ABSENT: Value = valueOf(Symbol('absent'))

/** What is known of a body beyond `request.body`. A request with an empty body has none of this. */
export interface ReceivedBody {
  /** In lower case and without parameters. */
  mediaType: string
  charset?: Charset
  /** Gives the bytes, where they were kept. */
  bytes?: () => Buffer
  /** The bytes as they arrive, for `arg.lines`, until a loop has taken them. */
  chunks?: AsyncIterable<Buffer> | undefined
  unreadable?: Refusal
  form?: Fields
  /** By the name of the argument that takes them. */
  files?: Map<string, Array<File | Refusal>>
}

/** A request, with room for what several readers share. */
export interface Incoming {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  query: Fields | undefined
  cookies: Fields | undefined
  body: ReceivedBody | undefined
}

/** The route that an argument is being planned for. */
export interface RouteFacts {
  scope: FastifyInstance
  /** There is none outside a route, where any path parameter may be given or left out. */
  url: string | undefined
  hasBody: boolean
  bodyLimit: number
  settings: Settings
  schemas: Schemas
  /** The path parameters that carry matrix variables. Complete once all arguments are planned. */
  matrixParams: Set<string>
}

/** What the schemas of a route, or of a scope, are compiled in. */
export function aroundRoute(
  facts: Pick<RouteFacts, 'schemas' | 'scope' | 'settings'>
): Surroundings {
  return { schemas: facts.schemas, scope: facts.scope, limits: facts.settings.limits }
}

/** Where on a route an argument stands. */
export interface Site {
  route: RouteFacts
  key: string
  /** The method, the URL and the key, for an error. */
  where: string
}

/** Something that the client sends, as `describeArgs` and OpenAPI list it. */
export interface Input {
  in: Location
  name: string
  required: boolean
  schema?: SchemaNode
  /** Whether the schema is that of a whole form, whose fields are listed beside it. */
  whole?: boolean
  separator?: string | false | undefined
  /** Whether the value is sent as JSON text. */
  json?: boolean | undefined
  /** `false` where an absent key that is not required gets no default. */
  defaults?: boolean | undefined
  /** The schema of the whole source that this is a key of. */
  partOf?: SchemaNode
  /** The authentication scheme that a header is read under. */
  scheme?: string | undefined
  /** The path parameter that holds a matrix variable. */
  of?: string
}

export interface FileRule {
  name: string
  where: string
  multiple: boolean
  maxSize: number
  maxCount: number
  types: readonly string[] | undefined
  storage: 'memory' | 'disk'
}

/**
 * What an argument needs of the body: its bytes, or what a parser made of one of some types. One
 * that `streams` is its own parser.
 */
export type BodyNeed =
  { raw: true } | { raw: false; mediaTypes: readonly string[]; file?: FileRule; streams?: true }

/** One source argument, compiled for one route. */
export interface Reader {
  place: Pick<Issue, 'in' | 'name'>
  inputs: Input[]
  body?: BodyNeed
  /** Whether `absent` gives a value. */
  optional: boolean
  /** Gives the outcome, or `ABSENT`. */
  read(incoming: Incoming): Outcome
  /** The outcome when `read` gave `ABSENT` and nothing stands in. A blank may then be null. */
  absent(incoming?: Incoming): Outcome
  /** For a body or whole text source: the value, `Refusal` or `undefined`, not yet judged. */
  readUnchecked?(incoming: Incoming): unknown
  /** For a reader of several places: the reader of each, in the order tried. */
  alternatives?: Reader[]
  /** For a reader of several places: where this request has the value, or one field of it. */
  placeIn?(incoming: Incoming, field?: string): Reader['place']
  /** Says what is wrong with a default, if anything. */
  faultOf?(value: unknown): string | undefined
}

/** The contract of every source: from a builder's parameters to a reader, or a start-up error. */
export type Source = (parameters: readonly unknown[], site: Site) => Reader

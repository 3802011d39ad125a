import type { BodyNeeds } from '../plan/body-needs.js'
import type { Plan } from '../plan/plan.js'
import type { ReplyPlan } from '../reply/plan.js'
import type { SchemaNode } from '../schema/model/node.js'
import type { Dictionary } from '../util/objects.js'

export type Version = '2.0' | '3.0' | '3.1'

/** An OpenAPI 3 Operation Object. */
export interface Operation {
  parameters?: Array<Record<string, unknown>>
  requestBody?: Record<string, unknown>
  responses: Record<
    string,
    { content?: Record<string, { schema?: Record<string, unknown> }>; [field: string]: unknown }
  >
  security?: Array<Record<string, string[]>>
  [field: string]: unknown
}

/** The media types of a request or response body. */
export type Content = Dictionary<{ schema?: Dictionary; [field: string]: unknown }>

/** What the document needs of a route of the app. */
export interface DocumentedRoute {
  url: string
  methods: string[]
  /** The route's own `schema` option. */
  schema: Dictionary
  plan: Plan | undefined
  body: BodyNeeds | undefined
  replies: ReplyPlan | undefined
  statusCode: number | undefined
  /** Whether the app's `transform` may be shown the arguments. */
  showsArguments: boolean
  /** The schemas that `addSchema` has given to its scope. */
  sharedSchemas(): unknown[]
  /** Parses a schema in the route's scope, unless it is one that no argument could have. */
  nodeOf(schema: Dictionary): SchemaNode | undefined
  /** The JSON Schema of a library's schema, parsed. It throws if there is none. */
  nodeOfLibrary(schema: unknown): SchemaNode
  /**
   * Runs the operation hooks.
   * @param write Writes a schema of what is sent in place, for a hook to build on.
   */
  edit(operation: Operation, method: string, write: (node: SchemaNode) => Dictionary): void
}

/** Asks swagger to write an operation for a route's schema. */
export interface EntryToWrite {
  schema: Dictionary
  route?: DocumentedRoute
  /** Whether it is kept from the app's `transform` and from the document. */
  isAside?: boolean
}

/** What swagger wrote for one method. There is none for a route that it hides. */
export interface PlacedOperation {
  path: string
  method: string
  operation: Operation
}

/** Work that stops whenever it needs swagger to write something. */
export type SwaggerWork<Result> = Generator<EntryToWrite, Result, PlacedOperation[]>

/** Where a document has a reply that a route declares. */
export interface ReplyPlace {
  path: string
  method: string
  status: number
}

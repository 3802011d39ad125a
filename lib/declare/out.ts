// The API for declaring what a route gives. As for arguments, the builders only record their
// parameters, and every mistake is found at start-up.
import { isObject } from '../util/objects.js'
import type {
  AnySchema,
  EventOf,
  EventsOptions,
  Given,
  Items,
  Out,
  OutOfStatuses,
  ReplyOptions,
  StatusMap
} from './returns-types.js'

export type OutModifier =
  | { kind: 'orNotFound'; error: unknown }
  | { kind: 'as'; mediaType: unknown; write: unknown }
  | { kind: 'throws'; problems: readonly unknown[] }

export interface OutDeclaration {
  kind: 'json' | 'empty' | 'statuses' | 'lines' | 'events'
  /** The first parameter of the builder: a schema, or a map of them. */
  content: unknown
  options: unknown
  modifiers: readonly OutModifier[]
}

/** Every copy of the package finds the declaration here. A spread keeps it, and so gives itself away. */
const kReturns = Symbol.for('fastify-args.returns')

export function declarationOfOut(value: unknown): OutDeclaration | undefined {
  return isObject(value) && Object.hasOwn(value, kReturns)
    ? Reflect.get(value, kReturns)
    : undefined
}

/** The one implementation of `Out`. */
export class Output {
  static wasMade = false

  readonly [kReturns]: OutDeclaration

  constructor(declaration: OutDeclaration) {
    this[kReturns] = declaration
    Output.wasMade = true
    Object.freeze(this)
  }

  orNotFound(error?: unknown): Output {
    return this.#with({ kind: 'orNotFound', error })
  }
  as(mediaType: unknown, write: unknown): Output {
    return this.#with({ kind: 'as', mediaType, write })
  }
  throws(...problems: unknown[]): Output {
    return this.#with({ kind: 'throws', problems })
  }

  #with(modifier: OutModifier): Output {
    const declaration = this[kReturns]
    return new Output({ ...declaration, modifiers: [...declaration.modifiers, modifier] })
  }
}

interface Builders {
  /**
   * One JSON value, with the status 200 by default.
   * @example { returns: out.json(User, { status: 201 }) }
   */
  json<const Schema extends AnySchema>(
    schema: Schema,
    options?: ReplyOptions
  ): Out<Given<Schema>, Given<Schema>, Schema>
  /**
   * No body, with the status 204 by default.
   * @example { returns: out.empty() }
   */
  empty(options?: ReplyOptions): Out<undefined>
  /**
   * A reply for each status. The handler picks one with `reply.code()`, or else gives the lowest.
   * @example { returns: out.statuses({ 200: User, 202: Job, 204: out.empty() }) }
   */
  statuses<const Map extends StatusMap>(replies: Map): OutOfStatuses<Map>
  /**
   * JSON Lines, from any iterable that the handler gives.
   * @example app.get('/export', { returns: out.lines(Row) }, () => db.rows())
   */
  lines<const Schema extends AnySchema>(
    item: Schema,
    options?: ReplyOptions
  ): Out<Items<Given<Schema>>>
  /**
   * Server-sent events, with the schema of each event's data under its name.
   * @example { returns: out.events({ message: Message, done: Done }) }
   */
  events<const Schemas extends Readonly<Record<string, AnySchema>>>(
    schemas: Schemas,
    options?: EventsOptions
  ): Out<Items<EventOf<Schemas>>>
}

function declare(kind: OutDeclaration['kind'], content: unknown, options?: unknown): never {
  return new Output({ kind, content, options, modifiers: [] }) as never
}

/** Declares what a route gives, for the route option `returns`. */
export const out: Readonly<Builders> = Object.freeze<Builders>({
  json: (schema, options) => declare('json', schema, options),
  empty: options => declare('empty', undefined, options),
  statuses: replies => declare('statuses', replies),
  lines: (item, options) => declare('lines', item, options),
  events: (schemas, options) => declare('events', schemas, options)
})

import type { FastifyReply, FastifyRequest } from 'fastify'

/** The names of the keys of the usual wrapper. */
export interface EnvelopeKeys {
  code: string
  message: string
  data: string
}

/** The reply that `wrap` is to wrap. */
export interface Unwrapped {
  status: number
  /** The reply as it would have been sent, or the error's body. */
  data: unknown
  /** Whether the status is 400 or above, or the request has had an error. */
  failed: boolean
}

export type Wrap = (
  unwrapped: Unwrapped,
  context: { request: FastifyRequest; reply: FastifyReply }
) => unknown

/** Give the names of the keys, or else `wrap`. A key that is left out keeps its usual name. */
export interface EnvelopeOptions extends Partial<EnvelopeKeys> {
  /**
   * Gives the body in the app's own shape. It may set another status on the reply.
   * @example ({ data, failed }) => ({ ok: !failed, data })
   */
  wrap?: Wrap
  /**
   * Describes in OpenAPI what `wrap` gives, from the JSON Schema of the data.
   * @example data => ({ type: 'object', properties: { ok: { type: 'boolean' }, data } })
   */
  schema?: (dataSchema: object) => object
  /** Wraps a returned string too, unless the handler has set a content type. */
  text?: boolean
}

export interface FieldsOptions {
  /** The query parameter. Default `'fields'`. */
  param?: string
  /** The most that a client may see: a mask, or a function that gives one after the handler. */
  allow?: string | ((request: FastifyRequest) => string | Promise<string>)
}

/**
 * The options of a scope, and of a route's `config.response`. `false` turns off what an outer scope
 * turned on.
 */
export interface ResponseOptions {
  /** Makes a GET that yields `null` or `undefined` a 404. */
  notFound?: boolean
  /** Wraps every JSON reply. */
  envelope?: EnvelopeOptions | boolean
  /** Lets a client select fields. */
  fields?: FieldsOptions | boolean
}

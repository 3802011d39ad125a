// What the package's plugins have to say on a reply that their hooks cannot read: a stream of items,
// or another representation. They leave it on the instance, under keys of the global registry.
import { STATUS_CODES } from 'node:http'
import type { FastifyReply, FastifyRequest } from 'fastify'

/** Gives the fields of a JSON text that the client may see and has asked for. */
export type Mask = (json: string) => string

/** Of fastify-args/response. */
interface Shaping {
  /** Whether the option `notFound` makes a 404 of this reply, should it have no value. */
  isNotFound(reply: FastifyReply): boolean
  maskOf(request: FastifyRequest): Mask | undefined | PromiseLike<Mask | undefined>
}

/** Of fastify-args/errors. It gives JSON, and touches no header. */
type WriteProblem = (error: unknown, reply: FastifyReply) => Promise<string>

const kShaping = Symbol.for('fastify-args.shaping')
const kWriteProblem = Symbol.for('fastify-args.writeProblem')

export function shapingOf({ server }: FastifyReply): Shaping | undefined {
  return Reflect.get(server, kShaping)
}

function plainProblemOf(error: unknown): object {
  const { statusCode, code, message } = Object(error) as Record<string, unknown>
  const isKnown = typeof statusCode === 'number' && statusCode >= 400 && statusCode in STATUS_CODES
  const status = isKnown ? statusCode : 500
  const problem = { type: 'about:blank', title: STATUS_CODES[status], status }
  // The message of a server's error is not for the client.
  if (status >= 500) return problem
  const textOf = (value: unknown): unknown => (typeof value === 'string' ? value : undefined)
  return { ...problem, code: textOf(code), detail: textOf(message) }
}

/** The problem details of an error that comes too late to be the reply. */
export async function writeProblem(error: unknown, reply: FastifyReply): Promise<string> {
  const write: WriteProblem | undefined = Reflect.get(reply.server, kWriteProblem)
  return write?.(error, reply) ?? JSON.stringify(plainProblemOf(error))
}

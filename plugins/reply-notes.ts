// What one plugin tells another about a reply. The keys are in the global registry, so that the
// plugins may come from different copies of the package.
import type { FastifyReply } from 'fastify'

/** The challenge of a credential whose `verify` threw, in case that error is mapped to a 401. */
export const kChallenge = Symbol.for('fastify-args.challenge')
/** Set once the errors plugin has made the body, whatever status `format` has given it. */
export const kIsErrorBody = Symbol.for('fastify-args.isErrorBody')

export type NotedReply = FastifyReply & { [kChallenge]?: string; [kIsErrorBody]?: true }

/** Under `withArgs` there is no reply, and to use what stands in its place throws. */
export function isReal(reply: FastifyReply): boolean {
  return 'raw' in reply
}

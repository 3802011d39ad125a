import type { FastifyReply } from 'fastify'
import Negotiator from 'negotiator'
import { NotAcceptable } from '../errors/catalogue.js'
import { DONE, Failed } from '../outcome.js'
import type { Step } from '../run/step.js'
import { essenceOf, EVENT_STREAM, JSON_TYPE, LINES_TYPES } from '../util/media-types.js'
import { unique } from '../util/objects.js'
import { varyBy } from '../util/vary.js'
import type { Body, ReplyPlan } from './plan.js'

export function withCharset(mediaType: string): string {
  return /; *charset=/i.test(mediaType) ? mediaType : `${mediaType}; charset=utf-8`
}

/** The first is for a client that has no preference. */
export function mediaTypesOf(body: Body): readonly string[] {
  switch (body.kind) {
    case 'json':
      return [JSON_TYPE, ...body.representations.map(each => each.mediaType)]
    case 'lines':
      return LINES_TYPES
    case 'events':
      return [EVENT_STREAM]
    case 'empty':
      return []
  }
}

/** The media type that the client likes best, if it takes any of them. */
export function chooseMediaType(types: readonly string[], reply: FastifyReply): string | undefined {
  varyBy('Accept', reply)
  const { accept } = reply.request.headers
  if (!accept) return types[0]
  // A range with parameters fits only a type that has them too.
  const offers = types.map(withCharset)
  const best = new Negotiator({ headers: { accept } }).mediaType(offers)
  return best === undefined ? undefined : types[offers.indexOf(best)]
}

export function isNegotiated({ replies }: ReplyPlan): boolean {
  return replies.some(({ body }) => body.kind === 'json' && body.representations.length > 0)
}

/** Refuses a client that could read no reply of the route, before any work is done for it. */
export function acceptStep(plan: ReplyPlan): Step | undefined {
  if (!isNegotiated(plan)) return undefined
  const types = unique(plan.replies.flatMap(({ body }) => mediaTypesOf(body)))
  const list = types.map(essenceOf).join(', ')
  return ({ reply }) => (chooseMediaType(types, reply) ? DONE : new Failed(new NotAcceptable(list)))
}

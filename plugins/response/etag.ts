// An `onSend` hook that runs before this plugin's, such as that of @fastify/etag, tags the whole
// reply. Every view would share that tag, and a 304 would confirm a guess at the hidden fields.
// So such a hook is not shown If-None-Match, and the tag and the 304 are settled on the view.
import { createHash } from 'node:crypto'
import createError from '@fastify/error'
import type { FastifyReply } from 'fastify'

const IF_NONE_MATCH = 'if-none-match'

const UnseenCondition = createError(
  'FST_ARGS_UNSUPPORTED_DEPENDENCY',
  'This version of @fastify/etag does not work with fastify-args: it reads If-None-Match unseen.'
)

/** The client's If-None-Match, while it is kept from the earlier hooks. */
interface TagCondition {
  tags: string
  /** A hook that does not look for it, as with `replyWith304: false`, wants no 304. */
  wasAskedFor: boolean
}

const withheld = new WeakMap<FastifyReply, TagCondition>()
/** A tag that is set before the send is the app's own version, which If-Match may rely on. */
const taggedByHandler = new WeakSet<FastifyReply>()

function withholdCondition(reply: FastifyReply): void {
  if (withheld.has(reply)) return
  const { headers } = reply.request.raw
  const tags = headers[IF_NONE_MATCH]
  if (tags === undefined) return

  const condition = { tags, wasAskedFor: false }
  withheld.set(reply, condition)
  Object.defineProperty(headers, IF_NONE_MATCH, {
    get() {
      condition.wasAskedFor = true
      return undefined
    },
    set(tags: string | undefined) {
      condition.tags = tags ?? ''
    }
  })
}

/** Puts the header back, and gives it if an earlier hook would have answered it. */
function restoreCondition(reply: FastifyReply): string | undefined {
  const condition = withheld.get(reply)
  if (condition === undefined) return
  withheld.delete(reply)
  const { tags, wasAskedFor } = condition
  const { headers } = reply.request.raw
  delete headers[IF_NONE_MATCH]
  headers[IF_NONE_MATCH] = tags
  if (wasAskedFor) return tags
  refuseEarly304(reply, tags)
}

/** Such a 304 is for the tag of the whole reply. */
function refuseEarly304(reply: FastifyReply, tags: string): void {
  if (reply.statusCode !== 304 || !reply.server.hasPlugin('@fastify/etag')) return
  if (!isAmong(String(reply.getHeader('etag')), tags)) return
  reply.removeHeader('etag')
  throw new UnseenCondition()
}

/** Call it as the reply is sent, the last moment before the `onSend` hooks. */
export function noteTag(reply: FastifyReply): void {
  if (reply.hasHeader('etag')) taggedByHandler.add(reply)
  else withholdCondition(reply)
}

function tagOf(view: string, earlierTag: string): string {
  const weakness = earlierTag.startsWith('W/') ? 'W/' : ''
  return `${weakness}"${createHash('sha256').update(view).digest('base64url')}"`
}

/** The weak comparison of RFC 9110, 8.8.3.2. */
function isAmong(tag: string, tags: string): boolean {
  const opaque = (each: string): string => each.trim().replace(/^W\//, '')
  return tags.split(',').map(opaque).includes(opaque(tag))
}

/** Takes the view, or nothing for an untouched payload, and gives what is to be sent. */
type Finish = (view: string | undefined) => string | undefined

/** Call it as the payload arrives from the earlier hooks, and its result once that is shaped. */
export function takeOverTag(reply: FastifyReply, payload: unknown): Finish {
  const clientTags = restoreCondition(reply)
  return view => {
    if (!reply.hasHeader('etag') || taggedByHandler.has(reply)) return view

    const earlierTag = String(reply.getHeader('etag'))
    const tag = view === undefined || view === payload ? earlierTag : tagOf(view, earlierTag)
    reply.header('etag', tag)
    if (clientTags === undefined || !isAmong(tag, clientTags)) return view
    reply.code(304)
    return ''
  }
}

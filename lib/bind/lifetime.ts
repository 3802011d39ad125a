import type { IncomingMessage } from 'node:http'
import type { FastifyReply } from 'fastify'
import type { Ending } from '../declare/types.js'
import { ClientLeft } from '../errors/catalogue.js'
import { isThenable } from '../util/objects.js'

/** How long resources are kept, after the client has left, for a reply that a callback was to send. */
const CALLBACK_GRACE_MS = 30_000

/** As when a reply stream fails. A client that leaves ends the socket, or makes a read or write on it fail. */
function closedByServer({ socket, httpVersionMajor }: IncomingMessage): boolean {
  return (
    httpVersionMajor === 1 &&
    socket.destroyed &&
    !socket.readableEnded &&
    (socket.errored as NodeJS.ErrnoException | null)?.syscall === undefined
  )
}

/** What a lifetime needs to know of its request. */
interface Progress {
  readonly replied: boolean
  readonly failed: boolean
  readonly error: unknown
  readonly awaitsReply: boolean
  busy: number
  idle(): void
  watchReply(): FastifyReply
}

/** Follows a request to its true end, which no Fastify hook reports when the client leaves. */
export class Lifetime {
  released = false

  readonly #progress: Progress
  readonly #reply: FastifyReply
  readonly #releases: Array<(ending: Ending) => unknown> = []
  #commits: Array<() => unknown> = []
  readonly #replyWaiters: Array<() => void> = []
  #controller: AbortController | undefined
  #ended = false
  /** Whether the connection went before the response had ended, by either side's doing. */
  #cutShort = false
  #clientLeft: Error | undefined
  #grace: NodeJS.Timeout | 'over' | undefined

  constructor(progress: Progress) {
    this.#progress = progress
    const reply = (this.#reply = progress.watchReply())
    this.#watchResponse()

    // A handler that returns the reply waits on this, and Fastify never settles it for a client that has left.
    const { then } = reply
    reply.then = (fulfilled, rejected) => {
      then.call(reply, fulfilled, rejected)
      this.#replyWaiters.push(fulfilled)
      this.reviewSoon()
    }
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.#clientLeft !== undefined) this.#controller.abort(this.#clientLeft)
    return this.#controller.signal
  }

  beforeSend(commit: () => unknown): void {
    this.#commits.push(commit)
  }

  defer(release: (ending: Ending) => unknown): void {
    this.#releases.push(release)
    if (this.released && this.#releases.length === 1) this.#release()
  }

  /** Runs the commits, once, as a reply with this status is about to be written. */
  commit(statusCode: number): Promise<void> | undefined {
    const commits = this.#commits
    this.#commits = []
    // An error handler may answer with any status, but what failed half-way must not be kept.
    if (commits.length === 0 || statusCode >= 400 || this.#progress.failed || this.released) {
      this.reviewSoon()
      return
    }
    this.#progress.busy++
    return (async () => {
      try {
        for (const commit of commits) await commit()
      } finally {
        // After Fastify has taken a failure to its hooks, so that the releases are told of it.
        setImmediate(() => this.#progress.idle())
      }
    })()
  }

  reviewSoon(): void {
    if (this.#ended) queueMicrotask(() => this.review())
  }

  /** Releases the resources if nothing can be using them any more. */
  review(): void {
    if (!this.#ended || this.released) return
    const { awaitsReply, replied, failed } = this.#progress
    const replyIsToCome = !this.#answered && (awaitsReply || this.#replyWaiters.length > 0)
    const commitIsToCome = replied && !failed && this.#commits.length > 0
    if (this.#cutShort && this.#grace !== 'over' && (replyIsToCome || commitIsToCome)) {
      this.#grace ??= setTimeout(() => {
        this.#grace = 'over'
        this.review()
      }, CALLBACK_GRACE_MS).unref()
      return
    }

    if (this.#cutShort) for (const wake of this.#replyWaiters.splice(0)) wake()
    if (this.#progress.busy > 0) return
    clearTimeout(this.#grace)
    this.released = true
    this.#release()
  }

  get #answered(): boolean {
    return this.#progress.replied || this.#reply.sent || this.#reply.raw.headersSent
  }

  #watchResponse(): void {
    const {
      raw: response,
      request: { raw: request }
    } = this.#reply
    // A response that waits behind another on its connection hears nothing of a close.
    const socket = response.socket === null ? request.socket : undefined
    const end = (): void => {
      socket?.removeListener('close', end)
      if (this.#ended) return
      this.#ended = true
      // HTTP/2 ends the response of a stream that was reset.
      this.#cutShort =
        !response.writableEnded || (request.httpVersionMajor === 2 && request.aborted)
      if (this.#cutShort && !closedByServer(request)) {
        this.#clientLeft = new ClientLeft()
        this.#controller?.abort(this.#clientLeft)
      }
      this.reviewSoon()
    }
    if (response.destroyed || request.socket.destroyed) return end()
    response.once('finish', end).once('close', end)
    socket?.once('close', end)
  }

  #release(): void {
    const { failed, error } = this.#progress
    const ending = {
      error: failed ? error : this.#answered ? undefined : (this.#clientLeft ?? new ClientLeft()),
      statusCode: this.#reply.statusCode
    }
    const report = (err: unknown): void =>
      this.#reply.log.error({ err }, 'a function given to defer failed')

    while (this.#releases.length > 0) {
      try {
        const result = this.#releases.pop()!({ ...ending })
        if (!isThenable(result)) continue
        Promise.resolve(result)
          .catch(report)
          .then(() => this.#release())
        return
      } catch (thrown) {
        report(thrown)
      }
    }
  }
}

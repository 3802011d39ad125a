// An empty body is absent, whatever its Content-Type. Many clients send that header every time.
import { finished } from 'node:stream'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { Run } from '../../bind/run.js'
import type { Step } from '../../bind/step.js'
import { andThen, invoke, type Outcome } from '../../outcome.js'
import { isJsonType, MULTIPART } from '../../util/media-types.js'
import { asClientError } from './bytes.js'
import { parseContentType } from './content-type.js'
import { anyParserTest } from './parsers.js'
import { pause } from './pause.js'
import { skipParser, type Steer } from './steer.js'

export function hasBody(method: string): boolean {
  return method !== 'GET' && method !== 'HEAD' && method !== 'TRACE'
}

export function announcesNoBody({ raw }: FastifyRequest): boolean {
  const { 'content-length': length, 'transfer-encoding': encoding } = raw.headers
  if (!hasBody(raw.method!)) return true
  if (encoding !== undefined) return false
  // HTTP/2 needs neither header to send a body.
  return length === undefined ? raw.httpVersionMajor < 2 : Number(length) === 0
}

/** Waits until a body has a byte or has ended, and leaves it unread. */
async function awaitFirstByte({ request: { raw }, reply }: Run): Promise<void> {
  const error = await new Promise<Error | null | void>(resolve => {
    const stopWaiting = finished(raw, { writable: false }, resolve)
    raw.once('readable', () => {
      stopWaiting()
      // Node lets the stream flow again a tick later, which is before the promise settles.
      process.nextTick(() => {
        const resume = pause(raw, reply)
        queueMicrotask(resume)
        resolve()
      })
    })
  })
  if (error) throw asClientError(error)
}

/** Gives whether the body is empty. For one of unknown length, that may take a wait. */
export function isEmpty(run: Run): Outcome {
  const { request } = run
  const { raw } = request
  if (announcesNoBody(request)) return true
  if (raw.headers['content-length'] !== undefined) return false

  const hasBytes = (): boolean => raw.readableLength > 0 || raw.readableDidRead
  if (hasBytes()) return false
  return invoke(
    () => awaitFirstByte(run),
    () => !hasBytes()
  )
}

/** Keeps an empty body from the parser, unless Fastify does so itself. */
export function skipEmpty({ method, headers }: FastifyRequest): Steer | undefined {
  if (!hasBody(method)) return undefined
  if (headers['content-type'] !== undefined) return skipParser
  // RFC 10008, section 2: a QUERY without Content-Type must be refused.
  return headers['transfer-encoding'] === undefined || method === 'QUERY' ? undefined : skipParser
}

/** The step before the parser, for a route whose arguments read no body. */
export function passEmptyBody(scope: FastifyInstance): Step {
  const hasParser = anyParserTest(scope)

  /** Empty text, an empty form and an empty file are values that the handler may read. */
  function mayBeEmpty(header: string): boolean {
    const { mediaType } = parseContentType(header)
    return !isJsonType(mediaType) && mediaType !== MULTIPART && hasParser(header, mediaType)
  }

  return run => {
    const { request } = run
    const { 'content-type': header, 'transfer-encoding': encoding } = request.headers
    if (header === undefined && encoding === undefined) return undefined
    return andThen(mayBeEmpty(header ?? '') ? false : isEmpty(run), empty =>
      empty ? skipEmpty(request) : undefined
    )
  }
}

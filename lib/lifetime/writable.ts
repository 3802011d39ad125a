// Fastify and Node find out that a reply cannot be written only after the last `onSend` hook, which
// is after the commit. This file makes their checks before it.
import { once } from 'node:events'
import { ReadStream } from 'node:fs'
import { validateHeaderName, validateHeaderValue } from 'node:http'
import { isErrored, Stream, type Readable } from 'node:stream'
import { errorCodes, type FastifyReply } from 'fastify'
import { UnwritableReply } from '../errors/catalogue.js'
import { toList } from '../util/objects.js'

/** RFC 9113, section 8.2.2. Node drops `Connection` itself, and throws for these. */
const NOT_IN_HTTP2 = /^(?:http2-settings|keep-alive|proxy-connection|te|transfer-encoding|upgrade)$/

/** The headers of a response that Node refuses to repeat in HTTP/2. */
const SINGLE_IN_HTTP2 = new RegExp(
  '^(?:access-control-(?:allow-credentials|max-age)|age|date|etag|expires|last-modified|location|' +
    'content-(?:encoding|language|length|location|md5|range|type)|retry-after|tk|' +
    'x-content-type-options)$'
)

/** As Fastify tells one, so that the class may be that of another library. */
export function isResponse(payload: unknown): payload is Response {
  return Object.prototype.toString.call(payload) === '[object Response]'
}

export function isNodeStream(payload: unknown): payload is Readable {
  return typeof (payload as Partial<Readable> | null | undefined)?.pipe === 'function'
}

function isWebStream(payload: unknown): payload is ReadableStream {
  return typeof (payload as Partial<ReadableStream> | null | undefined)?.getReader === 'function'
}

const isStream = (body: unknown): boolean => isNodeStream(body) || isWebStream(body)
const isHttp2 = ({ request }: FastifyReply): boolean => request.raw.httpVersionMajor === 2

/** Fastify takes the status of a web Response only after the `onSend` hooks. */
export function statusOf(reply: FastifyReply, payload: unknown): number {
  return isResponse(payload) ? payload.status : reply.statusCode
}

function checkStatus(reply: FastifyReply, status: number): void {
  const isFinal = status >= 200 || status === 101
  if (!isFinal) throw new UnwritableReply(`${status} is not a final status`)
  if (isHttp2(reply)) return
  const { statusMessage = '' } = reply.raw
  try {
    validateHeaderValue('statusMessage', statusMessage)
  } catch (error) {
    reply.raw.statusMessage = ''
    throw error
  }
}

function checkHeader(reply: FastifyReply, name: string, value: unknown): void {
  validateHeaderName(name)
  for (const each of toList(value)) {
    if (!isHttp2(reply)) validateHeaderValue(name, each as string)
    // Node sends any other text, and RFC 9113, section 8.2.1, has the client refuse this.
    else if (each === undefined || each === null || /[\0\r\n]/.test(String(each))) {
      throw new UnwritableReply(`the header ${name} has an invalid value`)
    }
  }
}

function checkHttp2Header(name: string, value: unknown): void {
  if (NOT_IN_HTTP2.test(name) && !(name === 'te' && value === 'trailers')) {
    throw new UnwritableReply(`HTTP/2 has no header ${name}`)
  }
  if (toList(value).length > 1 && SINGLE_IN_HTTP2.test(name)) {
    throw new UnwritableReply(`the header ${name} has several values`)
  }
}

/** Takes every bad header off the reply, or the error could not be written either. */
function checkHeaders(reply: FastifyReply): void {
  const errors: unknown[] = []
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    try {
      checkHeader(reply, name, value)
      if (isHttp2(reply)) checkHttp2Header(name, value)
    } catch (error) {
      errors.push(error)
      reply.removeHeader(name)
    }
  }
  if (errors.length > 0) throw errors[0]
}

async function checkNodeStream(stream: Readable): Promise<void> {
  if (stream.errored) throw stream.errored
  if (stream.destroyed && !stream.readableEnded) throw new UnwritableReply('its stream is closed')
  // A file that is missing says so a moment later.
  if (stream instanceof ReadStream && stream.pending && !stream.destroyed) {
    await once(stream, 'open')
  }
}

function checkBody(body: unknown): Promise<void> | void {
  if (isNodeStream(body)) return checkNodeStream(body)
  if (isWebStream(body)) {
    if (body.locked) throw new UnwritableReply('its stream is locked')
    if (isErrored(body as never)) throw new UnwritableReply('its stream has failed')
  } else if (body != null && typeof body !== 'string' && !Buffer.isBuffer(body)) {
    throw new errorCodes.FST_ERR_REP_INVALID_PAYLOAD_TYPE(typeof body)
  }
}

/** Rejects if it is already certain that writing this reply would fail. */
export async function checkWritable(reply: FastifyReply, payload: unknown): Promise<void> {
  const status = statusOf(reply, payload)
  const body = isResponse(payload) ? payload.body : payload
  if (!reply.raw.headersSent) {
    checkStatus(reply, status)
    checkHeaders(reply)
  } else if (!isStream(body)) {
    throw new UnwritableReply('its headers have been sent on the raw response')
  }
  if (isResponse(payload)) {
    for (const [name, value] of payload.headers) checkHeader(reply, name, value)
    if (payload.bodyUsed) throw new errorCodes.FST_ERR_REP_RESPONSE_BODY_CONSUMED()
  }
  // Fastify does not look at the body of a 204.
  if (status !== 204) await checkBody(body)
}

/** What the handler and the other `onSend` hooks have said of a reply that is now not sent. */
const OF_THE_SUCCESS = [
  'content-encoding',
  'content-range',
  'content-disposition',
  'location',
  'etag',
  'last-modified',
  'cache-control',
  'expires'
]

export function discard(reply: FastifyReply, payload: unknown): void {
  for (const name of OF_THE_SUCCESS) reply.removeHeader(name)
  if (payload instanceof Stream) (payload as Partial<Readable>).destroy?.()
  else if (payload instanceof ReadableStream) payload.cancel().catch(() => {})
}

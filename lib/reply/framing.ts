// The text of JSON Lines and of server-sent events.
import type { FastifyReply } from 'fastify'
import { InvalidReply } from '../errors/catalogue.js'
import { EVENT_STREAM, JSON_LINES, LINES_TYPES } from '../util/media-types.js'
import { isObject } from '../util/objects.js'
import { encoded } from './encode.js'
import { chooseMediaType, withCharset } from './negotiate.js'
import type { EventsBody, LinesBody } from './plan.js'
import { writeProblem, type Mask } from './shaping.js'

export interface Framing {
  setHeaders(reply: FastifyReply): void
  /** It throws for an item that may not be sent. */
  frame(item: unknown, mask: Mask | undefined): string
  /** What is sent after so many milliseconds of silence. */
  heartbeat?: { after: number; text: string }
  /** Tells the client of a failure. Without it, only a broken connection can. */
  frameError?(error: unknown, reply: FastifyReply): Promise<string>
}

/** JSON has no line break of its own, so no data can end a line or an event. */
function jsonOf(data: unknown, mask: Mask | undefined): string {
  const json = JSON.stringify(data)
  return mask === undefined ? json : mask(json)
}

function linesFraming({ encoder }: LinesBody, label: string): Framing {
  return {
    setHeaders(reply) {
      reply.header('content-type', withCharset(chooseMediaType(LINES_TYPES, reply) ?? JSON_LINES))
    },
    frame: (item, mask) => `${jsonOf(encoded(item, encoder, label, 'item'), mask)}\n`
  }
}

/** The format has no escapes, and a client ignores an id with a NUL. */
function idField(id: unknown, label: string): string {
  if (id === undefined) return ''
  const isOneLine = typeof id === 'string' ? !/[\0\r\n]/.test(id) : Number.isFinite(id)
  if (isOneLine) return `id: ${String(id)}\n`
  throw new InvalidReply(label, 'the id of an event must be a number or one line of text')
}

function retryField(retry: unknown, label: string): string {
  if (retry === undefined) return ''
  if (Number.isSafeInteger(retry) && Number(retry) >= 0) return `retry: ${Number(retry)}\n`
  throw new InvalidReply(label, 'the retry of an event must be a whole number of milliseconds')
}

function eventsFraming({ encoders, heartbeat }: EventsBody, label: string): Framing {
  return {
    setHeaders(reply) {
      reply.header('content-type', withCharset(EVENT_STREAM))
      if (!reply.hasHeader('cache-control')) reply.header('cache-control', 'no-cache')
      // Or nginx would hold events back.
      reply.header('x-accel-buffering', 'no')
      // So would @fastify/compress, if its `customTypes` match. No header of a reply turns it off.
      reply.request.raw.headers['x-no-compression'] = 'true'
    },
    frame(item, mask) {
      if (!isObject(item)) throw new InvalidReply(label, 'an event must be an object with data')
      const { event = 'message', data, id, retry } = item
      const encoder = encoders.get(event as string)
      if (encoder === undefined) throw new InvalidReply(label, 'an event has an undeclared name')
      const json = jsonOf(encoded(data, encoder, label, `${String(event)}.data`), mask)
      const fields = idField(id, label) + retryField(retry, label)
      return `event: ${String(event)}\n${fields}data: ${json}\n\n`
    },
    heartbeat: { after: heartbeat, text: ':\n\n' },
    frameError: async (error, reply) =>
      `event: error\ndata: ${await writeProblem(error, reply)}\n\n`
  }
}

export function framingOf(body: LinesBody | EventsBody, label: string): Framing {
  return body.kind === 'lines' ? linesFraming(body, label) : eventsFraming(body, label)
}

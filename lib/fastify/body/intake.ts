import { isUtf8 } from 'node:buffer'
import type { FastifyRequest } from 'fastify'
import type { Run } from '../../bind/run.js'
import type { BodySteps } from '../../bind/stages.js'
import type { Step } from '../../bind/step.js'
import { ArgumentError } from '../../errors/argument-error.js'
import { UnsupportedMediaType, unsupportedType } from '../../errors/catalogue.js'
import { andThen, Failed, invoke, type Outcome } from '../../outcome.js'
import type { BodyNeeds } from '../../plan/body-needs.js'
import type { ReceivedBody, RouteFacts } from '../../sources/source.js'
import { UTF8, type Charset } from '../../text/escapes.js'
import { notEncodedAs } from '../../text/sent.js'
import {
  isJsonType,
  JSON_TYPE,
  matchesMediaType,
  MULTIPART,
  URLENCODED
} from '../../util/media-types.js'
import { Bytes, listen, readAll, replay } from './bytes.js'
import { charsetOf, looksWide, parseContentType } from './content-type.js'
import { multipartReader } from './multipart.js'
import { ownParserTest } from './parsers.js'
import { skipParser, useJsonParser } from './steer.js'

export interface Intake extends BodySteps {
  /** Runs last before Fastify's parser, and sees to it that the parser gets what it can read. */
  prepare: Step
}

const NOT_UTF8 = notEncodedAs('UTF-8, or its charset declared in Content-Type')

export function hasBody(method: string): boolean {
  return method !== 'GET' && method !== 'HEAD' && method !== 'TRACE'
}

function isEmpty({ method, raw }: FastifyRequest): boolean {
  const { 'content-length': length, 'transfer-encoding': encoding } = raw.headers
  // HTTP/2 needs neither header to send a body.
  return (
    !hasBody(method) ||
    (encoding === undefined &&
      (length === undefined ? raw.httpVersionMajor < 2 : Number(length) === 0))
  )
}

/** Parses as Fastify's own JSON parser does, which calls back at once. */
function parseJson(request: FastifyRequest, text: string): Outcome {
  const { server } = request
  const { onProtoPoisoning = 'error', onConstructorPoisoning = 'error' } = server.initialConfig
  let outcome: Outcome
  server.getDefaultJsonParser(onProtoPoisoning, onConstructorPoisoning)(
    request,
    text,
    (error, parsed) => {
      outcome = error ? new Failed(error) : parsed
    }
  )
  return outcome
}

/** Watches plain JSON on its way to the parser, which would put U+FFFD in place of a bad byte. */
function verifyUtf8({ payload, reply }: Run, body: ReceivedBody, statusCode: number): void {
  let first = true
  let decoder: InstanceType<typeof TextDecoder> | undefined
  listen(payload, chunk => {
    const wide = first && looksWide(chunk)
    first = false
    if (body.unreadable !== undefined || (!wide && decoder === undefined && isUtf8(chunk))) return
    try {
      // A chunk may end in the middle of a character.
      ;(decoder ??= new TextDecoder('utf-8', { fatal: true })).decode(chunk, { stream: true })
      if (!wide) return
    } catch {}

    body.unreadable = NOT_UTF8
    // The parser may give up first, with an error that does not name the cause.
    const { send } = reply
    reply.send = (sent?: unknown) =>
      send.call(
        reply,
        (sent as { code?: unknown } | undefined)?.code === 'FST_ERR_CTP_INVALID_JSON_BODY'
          ? new ArgumentError(
              [
                { in: 'body', name: '', code: NOT_UTF8.code, message: NOT_UTF8.message, params: {} }
              ],
              statusCode
            )
          : sent
      )
  })
}

/** @param validatesBody Whether the route has a `schema.body` of its own. */
export function intakeOf(needs: BodyNeeds, route: RouteFacts, validatesBody: boolean): Intake {
  const { scope, bodyLimit, settings } = route
  const multipart = needs.readsParts ? multipartReader(needs.files, route) : undefined
  const onlyRaw = needs.mediaTypes.length === 0
  const onlyWatchesJson = !needs.raw && matchesMediaType(needs.mediaTypes, JSON_TYPE)
  const hasOwnParser = ownParserTest(scope)
  const unsupported = (): Failed => new Failed(unsupportedType(needs.mediaTypes))

  function buffer(run: Run): Outcome {
    const { request, payload } = run
    if (run.body?.bytes !== undefined || payload.readableEnded || isEmpty(request)) return
    return invoke(
      () => readAll(request, payload, bodyLimit),
      read => {
        const bytes = read as Buffer
        run.body =
          bytes.length === 0
            ? undefined
            : {
                mediaType: parseContentType(request.headers['content-type']).mediaType,
                bytes: () => bytes
              }
      },
      error => {
        // The client may still be sending.
        run.reply.header('connection', 'close')
        return new Failed(error)
      }
    )
  }

  /** Sends a `+json` type that the app has no parser for to its JSON parser. */
  function chooseJsonParser({ request }: Run, mediaType: string, text: string): Outcome {
    if (
      mediaType === JSON_TYPE ||
      needs.mediaTypes.includes(mediaType) ||
      hasOwnParser(request.headers['content-type']!, mediaType)
    ) {
      return
    }
    if (useJsonParser(request) || validatesBody) return
    return andThen(parseJson(request, text), parsed => {
      request.body = parsed
      skipParser(request)
    })
  }

  /** Hands buffered bytes to the parser: text as UTF-8, and anything else as it came. */
  function handOver(run: Run, charset: Charset | undefined): Outcome {
    const { request, body } = run
    if (body === undefined) return skipParser(request)
    const { mediaType } = body
    const bytes = body.bytes!()
    if (onlyRaw) {
      // The handler may read request.body too, but no parser may refuse what was asked for as bytes.
      const parses =
        mediaType === JSON_TYPE
          ? !(parseJson(request, bytes.toString()) instanceof Failed)
          : mediaType !== MULTIPART && scope.hasContentTypeParser(mediaType)
      if (!validatesBody && !parses) return skipParser(request)
    } else if (!matchesMediaType(needs.mediaTypes, mediaType)) {
      return unsupported()
    }

    body.charset = charset
    if (charset === undefined || mediaType === URLENCODED) {
      run.payload = replay(bytes, request)
      return
    }
    const text =
      charset === UTF8 && isJsonType(mediaType) && looksWide(bytes)
        ? undefined
        : charset.decode(bytes)
    if (text === undefined) {
      body.unreadable = charset === UTF8 ? NOT_UTF8 : notEncodedAs(charset.name)
      return skipParser(request)
    }
    run.payload = replay(charset === UTF8 ? bytes : Buffer.from(text), request)
    if (isJsonType(mediaType)) return chooseJsonParser(run, mediaType, text)
  }

  function prepare(run: Run): Outcome {
    const { request } = run
    const { 'content-type': header, 'content-length': length } = request.headers
    if (isEmpty(request)) {
      return header !== undefined && hasBody(request.method) ? skipParser(request) : undefined
    }
    if (header !== JSON_TYPE || length === undefined || !onlyWatchesJson) {
      return prepareByType(run, header, length)
    }
    verifyUtf8(run, (run.body = { mediaType: JSON_TYPE, charset: UTF8 }), settings.statusCode)
  }

  function prepareByType(
    run: Run,
    header: string | undefined,
    length: string | undefined
  ): Outcome {
    const { mediaType, charsetLabel, boundary = '' } = parseContentType(header)
    const isText =
      !onlyRaw && (isJsonType(mediaType) || mediaType === URLENCODED || mediaType === 'text/plain')
    const charset = isText ? charsetOf(charsetLabel) : undefined
    if (isText && charset === undefined) {
      return new Failed(new UnsupportedMediaType('The charset of Content-Type is not supported'))
    }

    // A body of unknown length may yet prove empty, and then its type does not matter.
    const accepted = matchesMediaType(needs.mediaTypes, mediaType)
    if (!accepted && !onlyRaw && length !== undefined) return unsupported()
    const isPlain =
      mediaType === URLENCODED ||
      !isText ||
      (mediaType === JSON_TYPE && charset === UTF8 && length !== undefined)
    if (needs.raw || !accepted || !isPlain) {
      return andThen(buffer(run), () => handOver(run, charset))
    }

    const body: ReceivedBody = (run.body = { mediaType, charset })
    if (mediaType === JSON_TYPE) {
      verifyUtf8(run, body, settings.statusCode)
    } else if (mediaType === URLENCODED) {
      const bytes = new Bytes()
      listen(run.payload, chunk => run.failed || bytes.add(chunk))
      body.bytes = () => bytes.toBuffer()
    } else if (mediaType === MULTIPART) {
      multipart?.watch(run, boundary)
    }
  }

  return { prepare, buffer, readParts: multipart?.read }
}

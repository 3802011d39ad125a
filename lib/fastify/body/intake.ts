// This folder stands between a request's bytes and the app's own parsers. Those stay in charge, but
// they lose bad bytes, know one charset and refuse an empty body. This file picks a body's way.
import { UnsupportedMediaType, unsupportedType } from '../../errors/catalogue.js'
import { andThen, DONE, Failed, valueOf, type Outcome } from '../../outcome.js'
import type { BodyNeeds } from '../../plan/body-needs.js'
import type { Run } from '../../run/run.js'
import type { BodySteps } from '../../run/stages.js'
import type { Step } from '../../run/step.js'
import type { ReceivedBody, RouteFacts } from '../../sources/source.js'
import { charsetOf, UTF8, type Charset } from '../../text/wire/charsets.js'
import { Bytes } from '../../util/bytes.js'
import {
  isJsonType,
  JSON_TYPE,
  LINES_TYPES,
  matchesMediaType,
  MULTIPART,
  PLAIN_TEXT,
  URLENCODED
} from '../../util/media-types.js'
import { bufferStep, handOverOf, type HandOver } from './buffered.js'
import { parseContentType } from './content-type.js'
import { skipEmpty } from './empty.js'
import { multipartReader } from './multipart/index.js'
import { parseAsLowerCase, skipParser } from './parser-choice.js'
import { mayDecodeStream, stringParserTest } from './parsers.js'
import { verifyUtf8 } from './utf8.js'

export interface Intake extends BodySteps {
  /** Runs last before Fastify's parser, and sees to it that the parser gets what it can read. */
  prepare: Step
}

/** Whether the app's parser can take the body straight from the stream. */
function parsesAsSent(mediaType: string, charset: Charset | undefined): boolean {
  if (charset === undefined || mediaType === URLENCODED) return true
  if (charset !== UTF8) return false
  return mediaType === JSON_TYPE || !(isJsonType(mediaType) || mediaType === PLAIN_TEXT)
}

function unsupportedCharset(): Failed {
  return new Failed(new UnsupportedMediaType('The charset of Content-Type is not supported'))
}

/** The parser loses how a form's text was escaped, so a reader may need its bytes. */
function keepFormBytes(run: Run, body: ReceivedBody, mayDecode: boolean): void {
  const bytes = new Bytes()
  run.stream.tap(chunk => run.answer.failure || bytes.add(chunk), mayDecode)
  body.bytes = bytes.toBuffer.bind(bytes)
}

/** No parser reads such a body: `arg.lines` does, while the handler runs. */
function wayOfLines(mediaType: string, charset: Charset | undefined): Step {
  if (charset !== UTF8) return unsupportedCharset
  return run => {
    run.body = { mediaType, chunks: run.stream.chunks() }
    return valueOf(skipParser)
  }
}

/** @param validatesBody Whether the route has a `schema.body` of its own. */
export function intakeOf(needs: BodyNeeds, route: RouteFacts, validatesBody: boolean): Intake {
  const multipart = needs.readsParts ? multipartReader(needs.files, route) : undefined
  const buffer = bufferStep(route.bodyLimit)
  const handOver = handOverOf(needs, route, validatesBody)
  const mayDecode = mayDecodeStream(route.scope)
  const readsOnlyBytes = needs.mediaTypes.length === 0
  const parserTakesString = stringParserTest(route.scope)

  /** JSON and forms are text whatever their parser asks for, since it will assume UTF-8. */
  function isText(header: string, mediaType: string): boolean {
    if (isJsonType(mediaType) || mediaType === URLENCODED) return true
    return mediaType !== MULTIPART && parserTakesString(header, mediaType)
  }

  /** The parts are read from the request itself, and only when the guards have passed. */
  function awaitParts(run: Run, boundary: string): void {
    const { request, stream } = run
    stream.pause()
    // Nothing else reads the stream of an earlier hook, and a full one would stop the request.
    if (stream.payload !== request.raw) stream.payload.resume()
    multipart!.watch(run, boundary)
  }

  /** The fast way: the parser reads the stream, and this looks on. */
  function watch(run: Run, body: ReceivedBody, boundary = ''): void {
    const { mediaType } = body
    run.body = body
    if (mediaType === URLENCODED) keepFormBytes(run, body, mayDecode)
    else if (body.charset === UTF8) verifyUtf8(run, body, mayDecode, route.settings.statusCode)
    else if (mediaType === MULTIPART && multipart !== undefined) awaitParts(run, boundary)
  }

  function readWhole(run: Run, charset: Charset | undefined): ReturnType<HandOver> {
    return andThen(buffer(run), () => {
      if (run.body === undefined) return valueOf(skipParser)
      run.body.charset = charset
      return handOver(run, run.body)
    })
  }

  /** The step for a body of one `Content-Type`. */
  function wayOf(header = ''): Step {
    const { mediaType, charsetLabel, boundary } = parseContentType(header)
    if (needs.streams && LINES_TYPES.includes(mediaType)) {
      return wayOfLines(mediaType, charsetOf(charsetLabel))
    }
    const decodes = !readsOnlyBytes && isText(header, mediaType)
    const charset = decodes ? charsetOf(charsetLabel) : undefined
    if (decodes && charset === undefined) return unsupportedCharset
    const isAccepted = readsOnlyBytes || matchesMediaType(needs.mediaTypes, mediaType)
    if (!isAccepted) return () => new Failed(unsupportedType(needs.mediaTypes))

    const usualParser = parseAsLowerCase(header, mediaType)
    if (needs.raw || !parsesAsSent(mediaType, charset)) {
      return run => andThen(readWhole(run, charset), choice => valueOf(choice ?? usualParser))
    }
    return run => {
      watch(run, { mediaType, charset }, boundary)
      return valueOf(usualParser)
    }
  }

  const wayOfJson = wayOf(JSON_TYPE)

  function receive(run: Run): Outcome {
    const header = run.request.headers['content-type']
    const way = header === JSON_TYPE ? wayOfJson : wayOf(header)
    return way(run)
  }

  function prepare(run: Run): Outcome {
    return andThen(run.stream.isEmpty(), empty =>
      empty ? valueOf(skipEmpty(run.request)) : receive(run)
    )
  }

  return { prepare, buffer, readParts: multipart?.read }
}

/** Runs the guards with the body held. Their refusal comes before any failure of the body. */
export function holdingBody(guards: Step, limit: number): Step {
  return run => {
    if (!run.stream.hold(limit)) return guards(run)
    return andThen(guards(run), () => run.stream.release() ?? DONE)
  }
}

/** Binds with the request paused, if its body is left for the handler, as a multipart one is. */
export function pausingBody(bind: Step): Step {
  return run => {
    const { raw } = run.request
    if (raw.readableFlowing !== true || raw.readableEnded) return bind(run)
    const resume = run.stream.pause()
    return andThen(bind(run), args => {
      resume()
      return valueOf(args)
    })
  }
}

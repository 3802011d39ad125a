// The slower way of a body: read whole, and then replayed to the parser. It is for raw bytes, for
// other charsets than UTF-8, and for `+json` types.
import type { Run } from '../../bind/run.js'
import type { Step } from '../../bind/step.js'
import { andThen, Failed, invoke, type Outcome } from '../../outcome.js'
import type { BodyNeeds } from '../../plan/body-needs.js'
import type { ReceivedBody, RouteFacts } from '../../sources/source.js'
import { UTF8, type Charset } from '../../text/wire/charsets.js'
import { notEncodedAs } from '../../text/wire/sent.js'
import { isJsonType, JSON_TYPE, MULTIPART, URLENCODED } from '../../util/media-types.js'
import { readAll, replay } from './bytes.js'
import { parseContentType } from './content-type.js'
import { announcesNoBody } from './empty.js'
import { releaseBody } from './hold.js'
import { anyParserTest, ownParserTest, parseJson } from './parsers.js'
import { canParseAsJson, parseAs, skipParser } from './steer.js'
import { looksWide, NOT_UTF8 } from './utf8.js'

function keep(run: Run, bytes: Buffer): void {
  if (bytes.length === 0) return
  const { mediaType } = parseContentType(run.request.headers['content-type'])
  run.body = { mediaType, bytes: () => bytes }
}

function refuse({ reply }: Run, error: unknown): Failed {
  // The client may still be sending.
  reply.header('connection', 'close')
  return new Failed(error)
}

/** Makes the step that reads the bytes into `run.body`. An empty body leaves that undefined. */
export function bufferStep(limit: number): Step {
  return run => {
    if (run.body !== undefined || announcesNoBody(run.request)) return undefined
    return andThen(releaseBody(run), () =>
      invoke(
        () => readAll(run.request, run.payload, limit),
        bytes => keep(run, bytes as Buffer),
        error => refuse(run, error)
      )
    )
  }
}

function decode(bytes: Buffer, mediaType: string, charset: Charset): string | undefined {
  const isWideJson = charset === UTF8 && isJsonType(mediaType) && looksWide(bytes)
  return isWideJson ? undefined : charset.decode(bytes)
}

/** Hands a buffered body to the parser. It gives a `Steer` where the usual parser will not do. */
export type HandOver = (run: Run, body: ReceivedBody) => Outcome

/** @param validatesBody Whether the route has a `schema.body` of its own. */
export function handOverOf(
  needs: BodyNeeds,
  { scope }: RouteFacts,
  validatesBody: boolean
): HandOver {
  const hasOwnParser = ownParserTest(scope)
  const hasAnyParser = anyParserTest(scope)

  function isParsable({ request }: Run, { mediaType, bytes }: ReceivedBody): boolean {
    if (mediaType !== JSON_TYPE) {
      return mediaType !== MULTIPART && scope.hasContentTypeParser(mediaType)
    }
    return !(parseJson(request, bytes!().toString()) instanceof Failed)
  }

  const asItCame: HandOver = (run, body) => {
    run.payload = replay(body.bytes!(), run.request)
  }

  /** The handler may read `request.body` too, but no parser may refuse what is read as bytes. */
  const ifParsable: HandOver = (run, body) =>
    validatesBody || isParsable(run, body) ? asItCame(run, body) : skipParser

  /** Sends a `+json` type that the app has no parser for to its JSON parser. */
  function chooseJsonParser({ request }: Run, mediaType: string, text: string): Outcome {
    if (mediaType === JSON_TYPE) return undefined
    // A parser for any type counts only for a type that the route lists.
    const hasParser = needs.mediaTypes.includes(mediaType) ? hasAnyParser : hasOwnParser
    if (hasParser(request.headers['content-type']!, mediaType)) return undefined
    if (canParseAsJson(request)) return parseAs(JSON_TYPE)
    if (validatesBody) return undefined
    return andThen(parseJson(request, text), parsed => {
      request.body = parsed
      return skipParser
    })
  }

  const textAsUtf8: HandOver = (run, body) => {
    const { mediaType, charset } = body
    // The charset of a form applies after its escapes are read.
    if (charset === undefined || mediaType === URLENCODED) return asItCame(run, body)

    const bytes = body.bytes!()
    const text = decode(bytes, mediaType, charset)
    if (text === undefined) {
      body.unreadable = charset === UTF8 ? NOT_UTF8 : notEncodedAs(charset.name)
      return skipParser
    }
    run.payload = replay(charset === UTF8 ? bytes : Buffer.from(text), run.request)
    return isJsonType(mediaType) ? chooseJsonParser(run, mediaType, text) : undefined
  }

  return needs.mediaTypes.length === 0 ? ifParsable : textAsUtf8
}

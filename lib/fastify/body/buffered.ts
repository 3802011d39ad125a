// The slower way of a body: read whole, and then replayed to the parser. It is for raw bytes, for
// other charsets than UTF-8, and for `+json` types.
import { andThen, DONE, Failed, valueOf, whenSettled, type Outcome } from '../../outcome.js'
import type { BodyNeeds } from '../../plan/body-needs.js'
import type { Run } from '../../run/run.js'
import type { Step } from '../../run/step.js'
import type { ReceivedBody, RouteFacts } from '../../sources/source.js'
import { UTF8, type Charset } from '../../text/wire/charsets.js'
import { notEncodedAs } from '../../text/wire/sent.js'
import { isJsonType, JSON_TYPE, MULTIPART, URLENCODED } from '../../util/media-types.js'
import { parseContentType } from './content-type.js'
import { canParseAsJson, parseAs, skipParser, type ParserChoice } from './parser-choice.js'
import { anyParserTest, ownParserTest, parseJson } from './parsers.js'
import { looksWide, NOT_UTF8 } from './utf8.js'

/** Makes the step that reads the bytes into `run.body`. An empty body leaves that undefined. */
export function bufferStep(limit: number): Step {
  return run => {
    if (run.body !== undefined || run.stream.isAnnouncedEmpty) return DONE
    return andThen(run.stream.readAll(limit), bytes => {
      const { mediaType } = parseContentType(run.request.headers['content-type'])
      if (bytes.length > 0) run.body = { mediaType, bytes: () => bytes }
      return DONE
    })
  }
}

function decode(bytes: Buffer, mediaType: string, charset: Charset): string | undefined {
  const isWideJson = charset === UTF8 && isJsonType(mediaType) && looksWide(bytes)
  return isWideJson ? undefined : charset.decode(bytes)
}

/** Hands a buffered body to the parser. It gives a `ParserChoice` where the usual parser will not do. */
export type HandOver = (run: Run, body: ReceivedBody) => Outcome<ParserChoice | undefined>

/** @param validatesBody Whether the route has a `schema.body` of its own. */
export function handOverOf(
  needs: BodyNeeds,
  { scope }: RouteFacts,
  validatesBody: boolean
): HandOver {
  const hasOwnParser = ownParserTest(scope)
  const hasAnyParser = anyParserTest(scope)

  function isParsable({ request }: Run, { mediaType, bytes }: ReceivedBody): Outcome<boolean> {
    if (mediaType !== JSON_TYPE) {
      return valueOf(mediaType !== MULTIPART && scope.hasContentTypeParser(mediaType))
    }
    const parsed = parseJson(request, bytes!().toString())
    return whenSettled(parsed, settled => valueOf(!(settled instanceof Failed)))
  }

  const asItCame: HandOver = (run, body) => {
    run.stream.replay(body.bytes!())
    return DONE
  }

  /** The handler may read `request.body` too, but no parser may refuse what is read as bytes. */
  const ifParsable: HandOver = (run, body) =>
    andThen(validatesBody ? valueOf(true) : isParsable(run, body), parsable =>
      parsable ? asItCame(run, body) : valueOf(skipParser)
    )

  /** Sends a `+json` type that the app has no parser for to its JSON parser. */
  function chooseJsonParser(
    { request }: Run,
    mediaType: string,
    text: string
  ): ReturnType<HandOver> {
    if (mediaType === JSON_TYPE) return DONE
    // A parser for any type counts only for a type that the route lists.
    const hasParser = needs.mediaTypes.includes(mediaType) ? hasAnyParser : hasOwnParser
    if (hasParser(request.headers['content-type']!, mediaType)) return DONE
    if (canParseAsJson(request)) return valueOf(parseAs(JSON_TYPE))
    if (validatesBody) return DONE
    return andThen(parseJson(request, text), parsed => {
      request.body = parsed
      return valueOf(skipParser)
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
      return valueOf(skipParser)
    }
    run.stream.replay(charset === UTF8 ? bytes : Buffer.from(text))
    return isJsonType(mediaType) ? chooseJsonParser(run, mediaType, text) : DONE
  }

  return needs.mediaTypes.length === 0 ? ifParsable : textAsUtf8
}

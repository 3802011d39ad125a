// `arg.lines`: a body of JSON Lines. The handler's loop reads it, and so sets its pace.
import { ArgumentError } from '../errors/argument-error.js'
import {
  InvalidDeclaration,
  LinesReadTwice,
  NoBody,
  TooLarge,
  unsupportedType
} from '../errors/catalogue.js'
import { aCount } from '../errors/options.js'
import { Failed, valueOf, Waiting, type Value } from '../outcome.js'
import { Refusal } from '../schema/check/check.js'
import type { CompiledSchema } from '../schema/schemas.js'
import { NOT_JSON } from '../text/read/json.js'
import { BAD_BYTES, linesIn, TOO_LONG, type Line } from '../text/wire/lines.js'
import { isBlankText, notEncodedAs } from '../text/wire/sent.js'
import { flatten } from '../util/flatten.js'
import { jsonParserOf } from '../util/json-parser.js'
import { LINES_TYPES } from '../util/media-types.js'
import { declared } from './shared/declared.js'
import { invalid } from './shared/issues.js'
import { ABSENT, type Incoming, type ReceivedBody, type Site, type Source } from './source.js'

const OPTIONS = { maxItems: aCount, maxItemSize: aCount }
const DEFAULT_MAX_ITEMS = 1_000_000

const NO_ITEMS: AsyncIterable<never> = Object.freeze({ async *[Symbol.asyncIterator]() {} })

const NOT_UTF8 = notEncodedAs('UTF-8')

/**
 * Fastify's parser differs from `JSON.parse` only for a byte-order mark and the keys `__proto__`
 * and `prototype`, which may be escaped. On a short line, it takes twice as long.
 */
const NEEDS_FASTIFY = /proto|\\u|\ufeff/

function parsePlain(line: string): unknown {
  try {
    return JSON.parse(line)
  } catch {
    return NOT_JSON
  }
}

/** Makes the function that parses a line as Fastify does a body, or gives a `Refusal`. */
function lineParser({ route: { scope } }: Site): (line: string, incoming: Incoming) => unknown {
  const parse = jsonParserOf(scope)
  return (line, { request }) => {
    if (!NEEDS_FASTIFY.test(line)) return parsePlain(line)
    let value: unknown = NOT_JSON
    // It calls back at once. Were it not to, the line would be refused.
    parse(request, line, (error, parsed) => {
      if (!error) value = parsed
    })
    return value
  }
}

type ReadItems = (incoming: Incoming) => AsyncIterator<unknown>

function itemReader(
  schema: CompiledSchema,
  options: { maxItems?: number; maxItemSize?: number },
  site: Site
): ReadItems {
  const { bodyLimit, settings } = site.route
  const { maxItems = DEFAULT_MAX_ITEMS, maxItemSize = bodyLimit } = options
  const parse = lineParser(site)

  function badItem({ problems }: Refusal, index: number, sent: unknown): Error {
    const { issues } = invalid({ in: 'body', name: `[${index}]` }, problems, sent, schema.node)
    return new ArgumentError(issues.slice(0, settings.limits.issues), settings.statusCode)
  }

  function itemOf(bound: unknown, index: number, sent: unknown): unknown {
    if (bound instanceof Waiting) return bound.promise.then(([item]) => itemOf(item, index, sent))
    if (bound instanceof Refusal) throw badItem(bound, index, sent)
    if (bound instanceof Failed) throw bound.thrown
    return bound
  }

  async function* readBatches(incoming: Incoming): AsyncGenerator<Iterator<unknown, void>> {
    const chunks = takeChunks(incoming.body!, site)
    const tooLarge = (message: string): Error => {
      // The client may go on sending for ever.
      if (incoming.request.raw.httpVersionMajor < 2) incoming.reply.header('connection', 'close')
      return new TooLarge(message)
    }

    let index = 0
    let blanksInARow = 0
    /** A line is bound only when the loop asks for it, so its rules see what the loop has done. */
    function* itemsIn(lines: Line[]): Generator<unknown, void> {
      for (const line of lines) {
        if (line === TOO_LONG) {
          throw tooLarge(`Item ${index} must not be larger than ${maxItemSize} bytes (maxItemSize)`)
        }
        if (line !== BAD_BYTES && isBlankText(line)) {
          // They are no items, so no other limit would end them.
          blanksInARow += line.length + 1
          if (blanksInARow <= bodyLimit) continue
          throw tooLarge(`Blank lines must not go on for more than ${bodyLimit} bytes (bodyLimit)`)
        }
        if (index === maxItems) {
          throw tooLarge(`The body must not have more than ${maxItems} items (maxItems)`)
        }

        const sent = line === BAD_BYTES ? NOT_UTF8 : parse(line, incoming)
        yield itemOf(sent instanceof Refusal ? sent : schema.bind(sent), index, sent)
        index++
        blanksInARow = 0
      }
    }
    for await (const lines of linesIn(chunks, maxItemSize)) yield itemsIn(lines)
  }

  return incoming => flatten(readBatches(incoming))
}

/** A second loop would find nothing, and take that for a body with no items. */
function takeChunks(body: ReceivedBody, { where }: Site): AsyncIterable<Buffer> {
  const { chunks } = body
  if (chunks === undefined) throw new LinesReadTwice(where)
  body.chunks = undefined
  return chunks
}

export const lines: Source = (parameters, site) => {
  const { name, schema, options } = declared(parameters, site, OPTIONS, true)
  if (name !== undefined) throw new InvalidDeclaration(site.where, 'expected (item, options?)')
  if (!site.route.hasBody) throw new NoBody(site.where)

  const readItems = itemReader(schema, options, site)
  const itemsOf = (incoming: Incoming): Value =>
    valueOf({ [Symbol.asyncIterator]: () => readItems(incoming) })
  const place = { in: 'body', name: '' } as const
  return {
    place,
    inputs: [{ ...place, required: false, schema: schema.node }],
    body: { raw: false, mediaTypes: LINES_TYPES, streams: true },
    optional: true,
    read: incoming =>
      LINES_TYPES.includes(incoming.body?.mediaType ?? '') ? itemsOf(incoming) : ABSENT,
    // An empty body has no items. One that only another argument reads must not pass for that.
    absent: incoming =>
      incoming?.body === undefined ? valueOf(NO_ITEMS) : new Failed(unsupportedType(LINES_TYPES))
  }
}

import { isUtf8 } from 'node:buffer'
import { ArgumentError } from '../../errors/argument-error.js'
import type { Run } from '../../run/run.js'
import { invalid } from '../../sources/shared/issues.js'
import type { ReceivedBody } from '../../sources/source.js'
import { notEncodedAs } from '../../text/wire/sent.js'

export const NOT_UTF8 = notEncodedAs('UTF-8, or its charset declared in Content-Type')

/**
 * JSON in UTF-16 or UTF-32 can be valid UTF-8, but one of its first two bytes is zero.
 * @param offset Where in the body the bytes start.
 */
export function looksWide(bytes: Buffer, offset = 0): boolean {
  return (offset < 2 && bytes[0] === 0) || (offset === 0 && bytes[1] === 0)
}

function isParserError(sent: unknown): boolean {
  const { code, name, statusCode } = (sent ?? {}) as Record<string, unknown>
  return (
    code === 'FST_ERR_CTP_INVALID_JSON_BODY' ||
    // An earlier Fastify counts the bytes after decoding, and passes on what JSON.parse threw.
    code === 'FST_ERR_CTP_INVALID_CONTENT_LENGTH' ||
    (name === 'SyntaxError' && statusCode === 400)
  )
}

/** The parser may give up before an argument is read, with an error that hides the cause. */
function explainParserError(run: Run, statusCode: number): void {
  run.answer.watch(sent => {
    if (run.isBound || !isParserError(sent)) return sent
    run.reply.code(statusCode)
    const { issues } = invalid({ in: 'body', name: '' }, NOT_UTF8.problems)
    return new ArgumentError([...issues], statusCode)
  })
}

/** Up to this length, a loop costs less than a call into Node. */
const SHORT = 256

function isShortAscii(bytes: Buffer): boolean {
  if (bytes.length > SHORT) return false
  for (let at = 0; at < bytes.length; at++) if (bytes[at]! > 0x7f) return false
  return true
}

type Decoder = InstanceType<typeof TextDecoder>

/** With no chunk, whether the text may end here. */
function continues(decoder: Decoder, chunk?: Buffer): boolean {
  try {
    decoder.decode(chunk, { stream: chunk !== undefined })
    return true
  } catch {
    return false
  }
}

/** Watches text on its way to the parser, which would put U+FFFD in place of a bad byte. */
export function verifyUtf8(
  run: Run,
  body: ReceivedBody,
  mayDecode: boolean,
  statusCode: number
): void {
  let offset = 0
  // Only a chunk that ends in the middle of a character, or a bad one, needs this.
  let decoder: Decoder | undefined

  function refuse(): void {
    body.unreadable = NOT_UTF8
    explainParserError(run, statusCode)
  }

  function startDecoding(): Decoder {
    const started = new TextDecoder('utf-8', { fatal: true })
    run.stream.payload.prependOnceListener('end', () => {
      if (body.unreadable === undefined && !continues(started)) refuse()
    })
    return started
  }

  run.stream.tap(chunk => {
    if (body.unreadable !== undefined) return
    const isWide = looksWide(chunk, offset)
    offset += chunk.length
    if (!isWide) {
      if (decoder === undefined && (isShortAscii(chunk) || isUtf8(chunk))) return
      decoder ??= startDecoding()
      if (continues(decoder, chunk)) return
    }
    refuse()
  }, mayDecode)
}

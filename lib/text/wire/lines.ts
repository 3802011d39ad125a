import { isUtf8 } from 'node:buffer'
import { Bytes } from '../../util/bytes.js'

const LINE_FEED = 0x0a

/** A line that is not UTF-8. */
export const BAD_BYTES = Symbol('bad bytes')
/** A line past the limit. It is given as soon as that is known, since it may have no end. */
export const TOO_LONG = Symbol('too long')

export type Line = string | typeof BAD_BYTES | typeof TOO_LONG

/** A line feed is never part of another character, so whole lines can be decoded by themselves. */
function decodeLines(bytes: Buffer, maxSize: number): Line[] {
  if (bytes.length <= maxSize && isUtf8(bytes)) return bytes.toString().split('\n')
  // Latin-1 has one character for each byte.
  return bytes
    .toString('latin1')
    .split('\n')
    .map(line => {
      if (line.length > maxSize) return TOO_LONG
      const own = Buffer.from(line, 'latin1')
      return isUtf8(own) ? own.toString() : BAD_BYTES
    })
}

/** Gives the lines that each chunk completes, and then what follows the last line feed. */
export async function* linesIn(
  chunks: AsyncIterable<Buffer>,
  maxSize: number
): AsyncGenerator<Line[]> {
  let open = new Bytes()
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf(LINE_FEED)
    if (end !== -1) {
      open.add(chunk.subarray(0, end))
      yield decodeLines(open.toBuffer(), maxSize)
      open = new Bytes()
    }
    open.add(chunk.subarray(end + 1))
    if (open.length > maxSize) return yield [TOO_LONG]
  }
  yield decodeLines(open.toBuffer(), maxSize)
}

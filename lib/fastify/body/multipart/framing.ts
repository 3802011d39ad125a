const [TAB, CR, SPACE] = [0x09, 0x0d, 0x20]
const LINE_BREAK = '\r\n'
/** The last four bytes of a part's headers, as one number. */
const BLANK_LINE = 0x0d0a0d0a
const MAX_HEADER_BYTES = 16 * 1024
const DISPOSITION = /\r\ncontent-disposition:\s*form-data/i
/** A line that starts with white space goes on from the one before (RFC 5322, section 2.2.3). */
const FOLD = /\r\n(?=[ \t])/g
/** Readers disagree on whether this ends a line, so it could hide a header. */
const HALF_A_LINE_BREAK = /\r(?!\n)|(?<!\r)\n/

type State = 'content' | 'after delimiter' | 'padding' | 'headers' | 'closed' | 'malformed'

/**
 * Follows the delimiters of a multipart body (RFC 2046, section 5.1.1) beside its parser, which
 * hides most of a part's headers and skips a part that it cannot read. Each byte is seen once,
 * however the body is cut into chunks.
 */
export class Framing {
  /** The headers of each part, in Latin-1 and unfolded, with a line break before each line. */
  readonly headers: string[] = []

  readonly #delimiter: Buffer
  #state: State = 'content'
  /** How much of a delimiter the last bytes are. The first one may lack its line break. */
  #matched = LINE_BREAK.length
  #header: number[] = []
  #lastBytes = 0
  #isEmpty = true

  constructor(boundary: string) {
    this.#delimiter = Buffer.from(`${LINE_BREAK}--${boundary}`, 'latin1')
  }

  get isMalformed(): boolean {
    return this.#state === 'malformed'
  }

  /** Whether the bytes so far are a whole form. No bytes at all are an empty one. */
  get isComplete(): boolean {
    return this.#state === 'closed' || this.#isEmpty
  }

  /** Gives the chunk without the white space that may follow a delimiter. */
  add(chunk: Buffer): Buffer {
    this.#isEmpty &&= chunk.length === 0
    const kept: Buffer[] = []
    let keptFrom = 0
    for (let at = 0; at < chunk.length && this.#state !== 'closed' && !this.isMalformed; at++) {
      if (this.#state === 'content' && this.#matched === 0) at = this.#skipContent(chunk, at)
      this.#take(chunk[at]!)
      if (this.#state !== 'padding') continue
      if (at > keptFrom) kept.push(chunk.subarray(keptFrom, at))
      keptFrom = at + 1
    }
    return keptFrom === 0 ? chunk : Buffer.concat([...kept, chunk.subarray(keptFrom)])
  }

  /** Goes to the next delimiter, or to the last bytes of the chunk, which may start one. */
  #skipContent(chunk: Buffer, from: number): number {
    const lastBytes = chunk.length - this.#delimiter.length
    if (from >= lastBytes) return from
    const found = chunk.indexOf(this.#delimiter, from)
    return found === -1 ? lastBytes : found
  }

  #take(byte: number): void {
    // Only the first byte of a delimiter is a CR, so a failed match never has to look back.
    if (byte === this.#delimiter[this.#matched]) this.#matched++
    else this.#matched = byte === CR ? 1 : 0

    if (this.#matched === this.#delimiter.length) {
      this.#matched = 0
      this.#state = this.#state === 'content' ? 'after delimiter' : 'malformed'
    } else if (this.#state === 'headers') {
      this.#takeOfHeaders(byte)
    } else if (this.#state !== 'content') {
      this.#takeAfterDelimiter(byte)
    }
  }

  #takeAfterDelimiter(byte: number): void {
    if (byte === SPACE || byte === TAB) {
      this.#state = 'padding'
    } else if (this.#state === 'padding' && byte !== CR) {
      this.#state = 'malformed'
    } else {
      this.#state = 'headers'
      this.#header = [byte]
      this.#lastBytes = byte
    }
  }

  #takeOfHeaders(byte: number): void {
    const length = this.#header.push(byte)
    this.#lastBytes = (this.#lastBytes << 8) | byte
    if (length === 2) {
      const start = String.fromCharCode(...this.#header)
      if (start !== LINE_BREAK) this.#state = start === '--' ? 'closed' : 'malformed'
    } else if (this.#lastBytes === BLANK_LINE) {
      const header = Buffer.from(this.#header).toString('latin1').replace(FOLD, '')
      this.headers.push(header)
      const isReadable = DISPOSITION.test(header) && !HALF_A_LINE_BREAK.test(header)
      this.#state = isReadable ? 'content' : 'malformed'
    } else if (length > MAX_HEADER_BYTES) {
      this.#state = 'malformed'
    }
  }
}

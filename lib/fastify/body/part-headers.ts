import { isUtf8 } from 'node:buffer'

const END_OF_HEADERS = Buffer.from('\r\n\r\n')
const MAX_HEADER_BYTES = 16 * 1024

/** What the multipart parser does not pass on of a part's headers. */
export interface PartHeader {
  charsetLabel: string | undefined
  /** If not, the part's name or file name has been garbled. */
  isUtf8: boolean
}

/** Follows the bytes of a multipart body beside its parser, which drops the charset of a part, and skips a part that it cannot read. */
export class PartHeaders {
  readonly list: PartHeader[] = []
  /** Whether the closing delimiter has come. */
  complete = false

  readonly #delimiter: Buffer
  #state: 'content' | 'headers' | 'over' = 'content'
  // The first delimiter may lack its line break.
  #rest: Buffer = Buffer.from('\r\n')

  constructor(boundary: string) {
    this.#delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1')
  }

  add(chunk: Buffer): void {
    if (this.#state === 'over') return
    this.#rest = Buffer.concat([this.#rest, chunk])
    while (this.#state === 'content' ? this.#skipContent() : this.#readHeaders());
  }

  #skipContent(): boolean {
    const at = this.#rest.indexOf(this.#delimiter)
    this.#rest = this.#rest.subarray(
      at === -1 ? -this.#delimiter.length : at + this.#delimiter.length
    )
    if (at !== -1) this.#state = 'headers'
    return at !== -1
  }

  #readHeaders(): boolean {
    this.complete = this.#rest.toString('latin1', 0, 2) === '--'
    const at = this.complete ? -1 : this.#rest.indexOf(END_OF_HEADERS)
    if (at === -1) {
      if (this.complete || this.#rest.length > MAX_HEADER_BYTES) this.#state = 'over'
      return false
    }
    const bytes = this.#rest.subarray(0, at)
    const contentType = /\r\ncontent-type:(.*)/i.exec(bytes.toString('latin1'))?.[1]
    this.list.push({
      charsetLabel: contentType && /;\s*charset="?([^";\s]+)/i.exec(contentType)?.[1],
      isUtf8: isUtf8(bytes)
    })
    // The second line break may belong to the next delimiter.
    this.#rest = this.#rest.subarray(at + 2)
    this.#state = 'content'
    return true
  }
}

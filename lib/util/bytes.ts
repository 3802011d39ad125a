const NO_BYTES = Buffer.alloc(0)

/** Collects chunks in one buffer, so that a body sent a byte at a time takes no more memory. */
export class Bytes {
  length = 0
  #buffer: Buffer = NO_BYTES

  add(chunk: Buffer): void {
    const length = this.length + chunk.length
    if (length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(length, this.length * 2))
      this.#buffer.copy(larger, 0, 0, this.length)
      this.#buffer = larger
    }
    this.#buffer.set(chunk, this.length)
    this.length = length
  }

  toBuffer(): Buffer {
    return this.#buffer.subarray(0, this.length)
  }
}

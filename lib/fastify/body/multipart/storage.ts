// Where the bytes of an uploaded file go: memory, or a temporary file.
import { Blob } from 'node:buffer'
import { randomUUID } from 'node:crypto'
import { openAsBlob } from 'node:fs'
import { open, rm, type FileHandle } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { UploadNotStored } from '../../../errors/catalogue.js'
import { Bytes } from '../../../util/bytes.js'

/** Chunks are gathered to this size, so that a file sent a byte at a time costs no more. */
const BATCH_BYTES = 256 * 1024
const OWNER_ONLY = 0o600

export interface Store {
  /** The caller may change the bytes once this has ended. */
  write(bytes: Buffer): Promise<void> | void
  toBlob(): Promise<Blob> | Blob
}

/** Moves chunks to a store, which is opened only once there is something for it. */
export class Spool {
  readonly #batch = new Bytes()
  #store: Store | undefined

  constructor(private readonly openStore: () => Store) {}

  add(chunk: Buffer): Promise<void> | undefined {
    this.#batch.add(chunk)
    return this.#batch.length < BATCH_BYTES ? undefined : this.#flush()
  }

  async toBlob(): Promise<Blob> {
    await this.#flush()
    return this.#store!.toBlob()
  }

  async #flush(): Promise<void> {
    this.#store ??= this.openStore()
    await this.#store.write(this.#batch.toBuffer())
    this.#batch.length = 0
  }
}

/** A Blob copies the bytes that it is given, but not the Blobs, so no file is ever held twice. */
export function memoryStore(): Store {
  const pieces: Blob[] = []
  return {
    write(bytes) {
      if (bytes.length > 0) pieces.push(new Blob([bytes]))
    },
    toBlob: () => new Blob(pieces)
  }
}

class TemporaryFile implements Store {
  // Nothing of the client's is in the name, and "x" refuses a link that is there already.
  readonly #path = join(tmpdir(), `fastify-args-${randomUUID()}`)
  readonly #handle: Promise<FileHandle> = open(this.#path, 'wx', OWNER_ONLY)

  write(bytes: Buffer): Promise<void> {
    return this.#use(handle => handle.writeFile(bytes))
  }

  toBlob(): Promise<Blob> {
    return this.#use(async handle => {
      await handle.close()
      return (await openAsBlob(this.#path)) as Blob
    })
  }

  async remove(): Promise<void> {
    const handle = await this.#handle.catch(() => undefined)
    if (handle === undefined) return
    // A full disk may fail the close too, and the file must go all the same.
    await handle.close().catch(() => {})
    await rm(this.#path, { force: true })
  }

  async #use<Result>(work: (handle: FileHandle) => Promise<Result>): Promise<Result> {
    try {
      return await work(await this.#handle)
    } catch (cause) {
      throw new UploadNotStored({ cause })
    }
  }
}

/** Reads each slice to its end, so that no descriptor is open between two reads. */
function streamInSlices(blob: Blob): ReadableStream<Uint8Array> {
  let offset = 0
  return new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      if (offset >= blob.size) {
        controller.close()
        return controller.byobRequest?.respond(0)
      }
      const slice = blob.slice(offset, offset + BATCH_BYTES)
      offset += BATCH_BYTES
      controller.enqueue(new Uint8Array(await slice.arrayBuffer()))
    }
  })
}

/**
 * Node's stream of a Blob on disk keeps its descriptor, and so the disk space, until it is read to
 * its end or collected. Cancelling it does not help.
 */
export function withOwnStream<Content extends Blob>(blob: Content): Content {
  const slice = blob.slice.bind(blob)
  const method = (value: unknown): PropertyDescriptor => ({ value, writable: true })
  return Object.defineProperties(blob, {
    stream: method(() => streamInSlices(blob)),
    slice: method((...range: Parameters<Blob['slice']>) => withOwnStream(slice(...range)))
  })
}

/** The temporary files of one request. */
export class TemporaryFiles {
  readonly #files: TemporaryFile[] = []
  #isOver = false

  /** @param defer Has a function called when the request has ended. */
  constructor(private readonly defer: (release: () => Promise<void>) => void) {}

  create(): Store {
    // The parser may go on for a while after the request was refused.
    if (this.#isOver) throw new UploadNotStored()
    const file = new TemporaryFile()
    if (this.#files.push(file) === 1) this.defer(() => this.removeAll())
    return file
  }

  async removeAll(): Promise<void> {
    this.#isOver = true
    await Promise.all(this.#files.map(file => file.remove()))
  }
}

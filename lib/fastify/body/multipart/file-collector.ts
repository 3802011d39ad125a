import { File, type Blob } from 'node:buffer'
import { FileDetailsLost, TooLarge, UnsupportedMediaType } from '../../../errors/catalogue.js'
import { Refusal, refuse } from '../../../schema/check/check.js'
import type { FileRule } from '../../../sources/source.js'
import type { Charset } from '../../../text/wire/charsets.js'
import { matchesMediaType } from '../../../util/media-types.js'
import { append } from '../../../util/objects.js'
import { badName, TRANSFER_ENCODED } from './field.js'
import { namesIn } from './part-headers.js'
import type { Part } from './parts.js'
import { memoryStore, Spool, withOwnStream, type TemporaryFiles } from './storage.js'

const NOT_A_FILE = refuse('type', 'must be a file')
const INDEX = /\[(\d*)\]$/

interface SentFile {
  part: Part
  content: Blob | Refusal
  onDisk?: boolean
}

function checkType(part: Part, rules: FileRule[]): void {
  for (const { name, types } of rules) {
    if (types === undefined || matchesMediaType(types, part.mediaType)) continue
    throw new UnsupportedMediaType(`form ${name} must be of type ${types.join(' or ')}`)
  }
}

function checkSize(size: number, rules: FileRule[]): void {
  for (const { name, maxSize } of rules) {
    if (size <= maxSize) continue
    throw new TooLarge(`form ${name} must not be larger than ${maxSize} bytes (maxSize)`)
  }
}

function isForDisk(rules: FileRule[]): boolean {
  return rules.some(rule => rule.storage === 'disk')
}

function indexOf({ part }: SentFile): number {
  return Number(INDEX.exec(part.name)?.[1] ?? 0)
}

function fileOf({ part, content, onDisk }: SentFile, charset: Charset): File | Refusal {
  if (content instanceof Refusal) return content
  if (part.isTransferEncoded) return TRANSFER_ENCODED
  const names = namesIn(part.headers, charset, part)
  if (names === undefined) return badName(charset)
  const file = new File([content], names.filename ?? '', { type: part.mediaType })
  return onDisk === true ? withOwnStream(file) : file
}

/** Takes the files of one request, and throws as soon as one passes a limit. */
export class FileCollector {
  /** By the name of the argument that takes them. */
  readonly #sent = new Map<string, SentFile[]>()
  readonly #limit: number
  #count = 0

  constructor(
    private readonly rules: readonly FileRule[],
    private readonly temporary: TemporaryFiles,
    maxFiles: number
  ) {
    this.#limit = Math.max(maxFiles, ...rules.map(rule => rule.maxCount))
  }

  /** The rules of the arguments that take a part of this name as a file. */
  rulesFor(name: string): FileRule[] {
    const listName = name.replace(INDEX, '')
    return this.rules.filter(
      rule => rule.name === name || (rule.multiple && rule.name === listName)
    )
  }

  async add(part: Part, rules: FileRule[]): Promise<void> {
    const { name, where } = rules[0]!
    if (part.detailsLost === true) throw new FileDetailsLost(where)
    const content = await this.#store(part, rules)
    if (content === undefined) return

    append(this.#sent, name, { part, content, onDisk: isForDisk(rules) })
    this.count()
    const maxCount = Math.min(...rules.map(rule => rule.maxCount))
    if (this.#sent.get(name)!.length > maxCount) {
      throw new TooLarge(`form ${name} must not have more than ${maxCount} files (maxCount)`)
    }
  }

  /** Notes text that was sent where a file belongs. */
  addText(part: Part, rules: FileRule[]): void {
    append(this.#sent, rules[0]!.name, { part, content: NOT_A_FILE })
  }

  /** Counts one more file, whether or not an argument takes it. */
  count(): void {
    if (++this.#count <= this.#limit) return
    throw new TooLarge(`A request must not have more than ${this.#limit} files (limits.files)`)
  }

  finish(charset: Charset): Map<string, Array<File | Refusal>> {
    const files = new Map<string, Array<File | Refusal>>()
    for (const [name, sent] of this.#sent) {
      const inOrder = sent.toSorted((a, b) => indexOf(a) - indexOf(b))
      files.set(
        name,
        inOrder.map(each => fileOf(each, charset))
      )
    }
    return files
  }

  /** Gives `undefined` for what a browser sends for a file input that was left empty. */
  async #store(part: Part, rules: FileRule[]): Promise<Blob | undefined> {
    const spool = new Spool(isForDisk(rules) ? () => this.temporary.create() : memoryStore)
    let size = 0
    for await (const chunk of part.chunks) {
      if (size === 0 && chunk.length > 0) checkType(part, rules)
      size += chunk.length
      checkSize(size, rules)
      await spool.add(chunk)
    }
    if (part.isTruncated()) checkSize(Infinity, rules)
    if (size === 0 && !part.filename) return undefined
    checkType(part, rules)
    return spool.toBlob()
  }
}

import { isUtf8 } from 'node:buffer'
import { TooLarge } from '../../../errors/catalogue.js'
import { refuse } from '../../../schema/check/check.js'
import type { FileRule, ReceivedBody } from '../../../sources/source.js'
import { CHARSET_FIELD, formCharset } from '../../../text/wire/charsets.js'
import { addField } from '../../../text/wire/sent.js'
import { Bytes } from '../../../util/bytes.js'
import { isJsonType } from '../../../util/media-types.js'
import type { Dictionary } from '../../../util/objects.js'
import { fieldOf } from './field.js'
import type { FileCollector } from './file-collector.js'
import { hasContentType } from './part-headers.js'
import type { Part } from './parts.js'

const BINARY_TYPE = 'application/octet-stream'
const NOT_A_FIELD = refuse('type', 'must be a field, not a file')

function saysItIsAFile({ filename, mediaType }: Part): boolean {
  return filename !== undefined || mediaType === BINARY_TYPE
}

/** Under the name of a file argument, a part needs no file name if it is not plain text. */
function passesForAFile(part: Part): boolean {
  return part.value === undefined && (saysItIsAFile(part) || part.mediaType !== 'text/plain')
}

function isUnlabelledBinary(part: Part, bytes: Buffer): boolean {
  return !hasContentType(part.headers) && (bytes.includes(0) || !isUtf8(bytes))
}

/** Sorts the parts of a form into fields and files, and throws as soon as one passes a limit. */
export class FormCollector {
  /** They stay bytes until the end, since the field that names their charset may come last. */
  readonly #fields: Array<{ part: Part; bytes: Buffer }> = []
  /** What is left of the body limit for all that is not a declared file. */
  #room: number

  constructor(
    private readonly files: FileCollector,
    private readonly bodyLimit: number
  ) {
    this.#room = bodyLimit
  }

  async add(part: Part): Promise<void> {
    const rules = this.files.rulesFor(part.name)
    if (rules.length === 0) return this.#addField(part)
    return passesForAFile(part) ? this.files.add(part, rules) : this.#addInPlaceOfFile(part, rules)
  }

  finish(): Pick<ReceivedBody, 'form' | 'files'> {
    const named = this.#fields.find(({ part }) => part.name === CHARSET_FIELD)
    const charset = formCharset(named?.part.value ?? named?.bytes.toString())
    const form: Dictionary = Object.create(null)
    for (const { part, bytes } of this.#fields) addField(form, ...fieldOf(part, bytes, charset))
    return { form, files: this.files.finish(charset) }
  }

  async #addField(part: Part): Promise<void> {
    const bytes = await this.#read(part)
    const isFileInputLeftEmpty = saysItIsAFile(part) && bytes.length === 0 && !part.filename
    if (isFileInputLeftEmpty) return
    // A file that no argument takes is an issue only where a field of its name is read.
    const isStray = saysItIsAFile(part) && !isJsonType(part.mediaType)
    if (isStray) this.files.count()
    this.#fields.push({ part: isStray ? { ...part, value: NOT_A_FIELD } : part, bytes })
  }

  async #addInPlaceOfFile(part: Part, rules: FileRule[]): Promise<void> {
    const bytes = await this.#read(part)
    if (isUnlabelledBinary(part, bytes)) {
      return this.files.add({ ...part, mediaType: BINARY_TYPE, chunks: [bytes] }, rules)
    }
    const isBlank = bytes.length === 0 && (part.value ?? '') === ''
    if (!isBlank) this.files.addText(part, rules)
  }

  async #read(part: Part): Promise<Buffer> {
    const bytes = new Bytes()
    for await (const chunk of part.chunks) {
      this.#spend(chunk.length)
      bytes.add(chunk)
    }
    if (part.isTruncated()) this.#spend(Infinity)
    return bytes.toBuffer()
  }

  #spend(size: number): void {
    this.#room -= size
    if (this.#room >= 0) return
    throw new TooLarge(
      `The fields of the form must not be larger than ${this.bodyLimit} bytes together (bodyLimit)`
    )
  }
}

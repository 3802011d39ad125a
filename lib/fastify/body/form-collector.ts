import { File } from 'node:buffer'
import { FileDetailsLost, TooLarge, UnsupportedMediaType } from '../../errors/catalogue.js'
import type { FileRule, ReceivedBody, RouteFacts } from '../../sources/source.js'
import { UTF8 } from '../../text/escapes.js'
import { parseJsonField } from '../../text/json-field.js'
import { addField, notEncodedAs, Unreadable } from '../../text/sent.js'
import { isJsonType, matchesMediaType } from '../../util/media-types.js'
import { append, type Dictionary } from '../../util/objects.js'
import { Bytes } from './bytes.js'
import { charsetOf } from '../../text/charsets.js'
import type { Part } from './parts.js'

const NOT_A_FILE = new Unreadable('type', 'must be a file')
const NOT_A_FIELD = new Unreadable('type', 'must be a field, not a file')
const BAD_NAME = new Unreadable('encoding', 'must have its name encoded as UTF-8')
const INDEX = /\[(\d*)\]$/

async function read(
  part: Part,
  checkSize: (added: number, total: number) => void
): Promise<Buffer> {
  const bytes = new Bytes()
  for await (const chunk of part.chunks) {
    checkSize(chunk.length, bytes.length + chunk.length)
    bytes.add(chunk)
  }
  if (part.isTruncated()) checkSize(Infinity, Infinity)
  return bytes.toBuffer()
}

function isFile({ filename, mediaType }: Part): boolean {
  return filename !== undefined || mediaType === 'application/octet-stream'
}

/** This is what a browser sends for a file input that was left empty. */
function isLeftEmpty(part: Part, bytes: Buffer): boolean {
  return isFile(part) && bytes.length === 0 && !part.filename
}

function decode({ charsetLabel, mediaType, isUtf8 }: Part, bytes: Buffer): unknown {
  if (isUtf8 === false) return BAD_NAME
  const charset = charsetOf(charsetLabel)
  const text = charset?.decode(bytes)
  if (text === undefined) return notEncodedAs((charset ?? UTF8).name)
  return isJsonType(mediaType) ? parseJsonField(text.replace(/^\ufeff/, '')) : text
}

/** Sorts the parts of one request into fields and files, and throws as soon as one passes a limit. */
export class FormCollector {
  readonly #form: Dictionary = Object.create(null)
  readonly #files = new Map<string, Array<{ index: number; file: File | Unreadable }>>()
  #fileCount = 0
  /** What is left of the body limit for all that is not a declared file. */
  #room: number

  constructor(
    private readonly rules: readonly FileRule[],
    private readonly route: RouteFacts
  ) {
    this.#room = route.bodyLimit
  }

  async add(part: Part): Promise<void> {
    const rules = this.rules.filter(
      ({ name, multiple }) =>
        name === part.name || (multiple && name === part.name.replace(INDEX, ''))
    )
    if (rules.length > 0 && isFile(part)) return this.#addFile(part, rules)

    const bytes = await read(part, added => this.#spend(added))
    if (isLeftEmpty(part, bytes)) return
    // A file that no argument takes is an issue only where a field of its name is read.
    const isStray = isFile(part) && !isJsonType(part.mediaType)
    if (isStray) this.#countFile()
    const value = isStray ? NOT_A_FIELD : (part.value ?? decode(part, bytes))
    if (rules.length === 0) addField(this.#form, part.name, value)
    else if (value !== '') append(this.#files, rules[0]!.name, { index: 0, file: NOT_A_FILE })
  }

  finish(): Pick<ReceivedBody, 'form' | 'files'> {
    const files = [...this.#files].map(
      ([name, sent]) =>
        [name, sent.sort((a, b) => a.index - b.index).map(({ file }) => file)] as const
    )
    return { form: this.#form, files: new Map(files) }
  }

  #spend(size: number): void {
    this.#room -= size
    if (this.#room < 0) {
      throw new TooLarge(
        `The fields of the form must not be larger than ${this.route.bodyLimit} bytes together (bodyLimit)`
      )
    }
  }

  #countFile(): void {
    const limit = Math.max(
      this.route.settings.limits.files,
      ...this.rules.map(rule => rule.maxCount)
    )
    if (++this.#fileCount > limit) {
      throw new TooLarge(`A request must not have more than ${limit} files (limits.files)`)
    }
  }

  async #addFile(part: Part, rules: FileRule[]): Promise<void> {
    const { name, where } = rules[0]!
    if (part.detailsLost === true) throw new FileDetailsLost(where)
    const checkType = (): void => {
      const broken = rules.find(
        ({ types }) => types !== undefined && !matchesMediaType(types, part.mediaType)
      )
      if (broken !== undefined) {
        throw new UnsupportedMediaType(`form ${name} must be of type ${broken.types!.join(' or ')}`)
      }
    }
    const maxSize = Math.min(...rules.map(rule => rule.maxSize))
    const bytes = await read(part, (_, total) => {
      checkType()
      if (total > maxSize) {
        throw new TooLarge(`form ${name} must not be larger than ${maxSize} bytes (maxSize)`)
      }
    })
    if (isLeftEmpty(part, bytes)) return

    checkType()
    const file =
      part.isUtf8 === false
        ? BAD_NAME
        : new File([bytes], part.filename ?? '', { type: part.mediaType })
    append(this.#files, name, { index: Number(INDEX.exec(part.name)?.[1] ?? 0), file })
    this.#countFile()
    const maxCount = Math.min(...rules.map(rule => rule.maxCount))
    if (this.#files.get(name)!.length > maxCount) {
      throw new TooLarge(`form ${name} must not have more than ${maxCount} files (maxCount)`)
    }
  }
}

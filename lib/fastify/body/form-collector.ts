import { File } from 'node:buffer'
import { FileDetailsLost, TooLarge, UnsupportedMediaType } from '../../errors/catalogue.js'
import type { FileRule, ReceivedBody, RouteFacts } from '../../sources/source.js'
import { UTF8 } from '../../text/escapes.js'
import { parseJsonField } from '../../text/json-field.js'
import { addField, notEncodedAs, Parsed, Unreadable } from '../../text/sent.js'
import { isJsonType, matchesMediaType } from '../../util/media-types.js'
import { append, type Dictionary } from '../../util/objects.js'
import { Bytes } from './bytes.js'
import type { Part } from './parts.js'

const NOT_A_FILE = new Unreadable('type', 'must be a file')
const NOT_A_FIELD = new Unreadable('type', 'must be a field, not a file')
const REPLACEMENT = Buffer.from('\ufffd')

/** Counts U+FFFD in a stream of UTF-8. */
export class ReplacementCounter {
  count = 0
  #tail = Buffer.alloc(0)

  add (chunk: Buffer): void {
    const seam = Buffer.concat([this.#tail, chunk.subarray(0, 2)])
    if (seam.includes(REPLACEMENT)) this.count++
    for (let at = chunk.indexOf(REPLACEMENT); at !== -1; at = chunk.indexOf(REPLACEMENT, at + 3)) this.count++
    this.#tail = Buffer.concat([this.#tail, chunk.subarray(-2)]).subarray(-2)
  }
}

/** The HTML standard has browsers escape these three in the name of a field or a file. */
function unescapeName (name: string): string {
  return name.replace(/%(?:22|0d|0a)/gi, decodeURIComponent)
}

/** Sorts the parts of one request into fields and files, and throws as soon as one passes a limit. */
export class FormCollector {
  readonly #fields: Array<[name: string, value: unknown]> = []
  readonly #files: NonNullable<ReceivedBody['files']> = new Map()
  readonly #inFiles = new ReplacementCounter()
  #fileCount = 0
  /** What is left of the body limit for all that is not a declared file. */
  #room: number

  constructor (private readonly rules: readonly FileRule[], private readonly route: RouteFacts) {
    this.#room = route.bodyLimit
  }

  async add (part: Part): Promise<void> {
    const name = unescapeName(part.fieldname ?? '')
    const rules = this.rules.filter(rule => rule.name === name || (rule.multiple && rule.name === name.replace(/\[\d*\]$/, '')))
    if (part.type === 'file') return rules.length > 0 ? this.#addFile(part, rules) : this.#addOther(part, name)

    const { value, valueTruncated } = part
    this.#spend(valueTruncated ? Infinity : typeof value === 'string' ? Buffer.byteLength(value) : 0)
    if (rules.length === 0) this.#fields.push([name, typeof value === 'string' ? value : new Parsed(value)])
    else if (value !== '') append(this.#files, rules[0]!.name, NOT_A_FILE)
  }

  /**
   * The parser puts U+FFFD in place of bytes that are not UTF-8.
   * @param inBody How many of them the client really sent.
   */
  finish (inBody: number): Pick<ReceivedBody, 'form' | 'files'> {
    const countIn = (value: unknown): number => typeof value === 'string' ? value.split('\ufffd').length - 1 : 0
    const garbled = this.#fields.reduce((sum, [, value]) => sum + countIn(value), this.#inFiles.count) > inBody
    const form: Dictionary = Object.create(null)
    for (const [name, value] of this.#fields) addField(form, name, garbled && countIn(value) > 0 ? notEncodedAs(UTF8.name) : value)
    return { form, files: this.#files }
  }

  #spend (size: number): void {
    this.#room -= size
    if (this.#room < 0) throw new TooLarge(`The fields of the form must not be larger than ${this.route.bodyLimit} bytes together (bodyLimit)`)
  }

  #countFile (): void {
    const limit = Math.max(this.route.settings.limits.files, ...this.rules.map(rule => rule.maxCount))
    if (++this.#fileCount > limit) throw new TooLarge(`A request must not have more than ${limit} files (limits.files)`)
  }

  async #read (part: Part & { type: 'file' }, checkSize: (added: number, total: number) => void): Promise<Buffer> {
    const bytes = new Bytes()
    for await (const chunk of part.chunks) {
      checkSize(chunk.length, bytes.length + chunk.length)
      this.#inFiles.add(chunk)
      bytes.add(chunk)
    }
    if (part.truncated()) checkSize(Infinity, Infinity)
    return bytes.toBuffer()
  }

  async #addFile (part: Part & { type: 'file' }, rules: FileRule[]): Promise<void> {
    const { name, where } = rules[0]!
    if (part.detailsLost === true) throw new FileDetailsLost(where)
    const checkType = (): void => {
      const broken = rules.find(({ types }) => types !== undefined && !matchesMediaType(types, part.mimetype))
      if (broken !== undefined) throw new UnsupportedMediaType(`form ${name} must be of type ${broken.types!.join(' or ')}`)
    }
    const maxSize = Math.min(...rules.map(rule => rule.maxSize))
    const bytes = await this.#read(part, (_, total) => {
      checkType()
      if (total > maxSize) throw new TooLarge(`form ${name} must not be larger than ${maxSize} bytes (maxSize)`)
    })
    // This is what a browser sends for a file input that was left empty.
    if (bytes.length === 0 && !part.filename) return

    checkType()
    const maxCount = Math.min(...rules.map(rule => rule.maxCount))
    append(this.#files, name, new File([bytes], unescapeName(part.filename ?? ''), { type: part.mimetype }))
    this.#countFile()
    if (this.#files.get(name)!.length > maxCount) throw new TooLarge(`form ${name} must not have more than ${maxCount} files (maxCount)`)
  }

  /** A JSON part is a field. Any other file that no argument takes is an issue only where a field of its name is read. */
  async #addOther (part: Part & { type: 'file' }, name: string): Promise<void> {
    const bytes = await this.#read(part, added => this.#spend(added))
    if (bytes.length === 0 && !part.filename) return
    if (isJsonType(part.mimetype)) {
      const text = UTF8.decode(bytes)
      this.#fields.push([name, text === undefined ? notEncodedAs(UTF8.name) : parseJsonField(text.replace(/^\ufeff/, ''))])
    } else {
      this.#countFile()
      this.#fields.push([name, NOT_A_FIELD])
    }
  }
}

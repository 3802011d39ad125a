import type { Ajv, Format, KeywordDefinition } from 'ajv'
import { getOwn } from '../../util/objects.js'
import { COMMON_KEYWORDS } from '../check/rules.js'
import { STRUCTURE } from '../model/keywords.js'
import { standardFormats } from './formats.js'
import { completeFormats, createAjv, skipWhereHidden } from './instance.js'

const KINDS_OF_KEYWORD = ['validate', 'compile', 'macro', 'code']

/** The keywords and formats of one registration. Ajv is loaded only when it has to be asked. */
export class Vocabulary {
  #ajv: Ajv | undefined
  /** The keywords that the app added or replaced, or whose meaning it changed by an option. */
  readonly #appKeywords = new Set<string>()

  constructor(extend: ((ajv: Ajv) => unknown) | undefined) {
    if (extend !== undefined) this.#create(extend)
  }

  get ajv(): Ajv {
    return this.#ajv ?? this.#create()
  }

  get hasAppKeywords(): boolean {
    return this.#appKeywords.size > 0
  }

  /** The meta-schema, and the schemas that the app gave to Ajv's own `addSchema`. */
  get addedSchemas(): unknown[] {
    return Object.values(this.ajv.schemas).map(added => added?.schema)
  }

  knows(keyword: string): boolean {
    if (COMMON_KEYWORDS.has(keyword)) return true
    return !keyword.startsWith('$') && Object.hasOwn(this.ajv.RULES.keywords, keyword)
  }

  isAppKeyword(keyword: string): boolean {
    return this.#appKeywords.has(keyword)
  }

  /** The definition of a keyword of the app, unless it is only a name. */
  definitionOf(keyword: string): KeywordDefinition | undefined {
    const definition = this.isAppKeyword(keyword) && this.ajv.getKeyword(keyword)
    return typeof definition === 'object' ? definition : undefined
  }

  /** Whether the app gave a keyword something to do. */
  judgesValues(keyword: string): boolean {
    const definition = this.definitionOf(keyword)
    return definition !== undefined && KINDS_OF_KEYWORD.some(kind => kind in definition)
  }

  /** Whether a keyword may change its value. One that writes code or a schema need not say so. */
  mayRewrite(keyword: string): boolean {
    const definition = this.definitionOf(keyword)
    if (definition === undefined || COMMON_KEYWORDS.has(keyword)) return false
    return 'code' in definition || 'macro' in definition || isModifying(definition)
  }

  formatOf(name: string): Format | undefined {
    return getOwn(this.#ajv?.formats ?? standardFormats(), name)
  }

  #create(extend?: (ajv: Ajv) => unknown): Ajv {
    const ajv = createAjv()
    const standardRules = { ...ajv.RULES.all }
    const standardKeywords = { ...ajv.RULES.keywords }
    const { regExp } = ajv.opts.code
    extend?.(ajv)

    for (const keyword of Object.keys({ ...standardKeywords, ...ajv.RULES.keywords })) {
      const isStandard =
        keyword in standardKeywords && ajv.RULES.all[keyword] === standardRules[keyword]
      if (!isStandard) this.#appKeywords.add(keyword)
    }
    if (ajv.opts.code.regExp !== regExp || !ajv.opts.unicodeRegExp) this.#appKeywords.add('pattern')
    if (!ajv.opts.validateFormats) this.#appKeywords.add('format')

    completeFormats(ajv)
    skipWhereHidden(ajv, [...STRUCTURE, 'errorMessage'])
    return (this.#ajv = ajv)
  }
}

export function isModifying(definition: KeywordDefinition | undefined): boolean {
  return definition !== undefined && 'modifying' in definition && definition.modifying === true
}

// What an app has added to Ajv, through the plugin's `ajv` option.
import type {
  Ajv,
  CodeKeywordDefinition,
  FuncKeywordDefinition,
  KeywordDefinition,
  SchemaObjCxt,
  ValidateFunction
} from 'ajv'
import { cached, getOwn, isObject, type Dictionary } from '../../util/objects.js'
import { roleOf, STANDARD_KEYWORDS } from '../model/keywords.js'
import { SchemaMistake } from '../model/mistake.js'
import { partsOf, type SchemaNode } from '../model/node.js'
import { standardFormats } from './formats.js'
import { createAjv, LISTING_ERRORS } from './instance.js'
import load from './load.cjs'

const KINDS_OF_KEYWORD = ['validate', 'compile', 'macro', 'code']

/** The keywords of ajv-formats, such as `formatMinimum`. */
const FORMAT_LIMIT = /^format(?:Exclusive)?M(?:in|ax)imum$/

/** The keywords and formats of one registration, with the Ajv that judges them. */
export class Vocabulary {
  /** Whether the app may have added anything. */
  readonly hasAppKeywords: boolean
  #ajv: Ajv | undefined
  /** The standard keywords that the app replaced, or whose meaning it changed by an option. */
  readonly #changed = new Set<string>()
  readonly #known = new Map<string, boolean>()
  #canHideKeywords = false

  constructor(extend: ((ajv: Ajv) => unknown) | undefined) {
    this.hasAppKeywords = extend !== undefined
    if (extend !== undefined) this.#create(extend)
  }

  get ajv(): Ajv {
    return this.#ajv ?? this.#create()
  }

  /** The meta-schema, and the schemas that the app gave to Ajv's own `addSchema`. */
  get addedSchemas(): unknown[] {
    return Object.values(this.ajv.schemas).map(added => added?.schema)
  }

  /** For a keyword that is not standard. Ajv tells of one that is only a name by compiling it. */
  knows(keyword: string): boolean {
    if (keyword.startsWith('$') || keyword in Object.prototype) return false
    if (keyword === 'id') return this.isAppKeyword(keyword)
    return cached(this.#known, keyword, () => {
      try {
        return this.ajv.compile({ [keyword]: undefined }) instanceof Function
      } catch {
        return false
      }
    })
  }

  isAppKeyword(keyword: string): boolean {
    if (!this.hasAppKeywords || FORMAT_LIMIT.test(keyword)) return false
    const isStandard = keyword === 'id' || STANDARD_KEYWORDS.includes(keyword)
    return isStandard ? this.#changed.has(keyword) : this.knows(keyword)
  }

  hasFormat(name: string): boolean {
    return Object.hasOwn(this.#ajv?.formats ?? standardFormats(), name)
  }

  /** Whether any Ajv would give these rules the same meaning. */
  areStandard(rules: Dictionary): boolean {
    const isStandard = (keyword: string): boolean =>
      (roleOf(keyword) === 'rule' || keyword === 'dependencies') && !this.#changed.has(keyword)
    const { format } = rules
    if (!Object.keys(rules).every(isStandard)) return false
    if (typeof format !== 'string') return true
    const standard = getOwn(standardFormats(), format)
    return standard !== undefined && (this.#ajv?.formats[format] ?? standard) === standard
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

  /** Whether one of an object's properties has a keyword that may write to the others. */
  mayWriteToSiblings(properties: SchemaNode[]): boolean {
    if (!this.hasAppKeywords) return false
    const keywords = properties.flatMap(partsOf).flatMap(part => Object.keys(part.rules))
    return keywords.some(keyword => this.modifies(keyword))
  }

  /** Whether a keyword says that it changes its value, or the object that holds it. */
  modifies(keyword: string): boolean {
    const definition = this.definitionOf(keyword)
    return definition !== undefined && 'modifying' in definition && definition.modifying === true
  }

  /** Whether a keyword may change its value. One that writes code or a schema need not say so. */
  mayRewrite(keyword: string): boolean {
    const definition = this.definitionOf(keyword)
    if (definition === undefined || roleOf(keyword) === 'rule') return false
    return 'code' in definition || 'macro' in definition || this.modifies(keyword)
  }

  /** Whether Ajv lets a keyword change a value before it looks at the size, as `transform` does. */
  rewritesBeforeLimits(keyword: string): boolean {
    if (!this.mayRewrite(keyword)) return false
    const { type = [], before, post = false } = this.definitionOf(keyword)!
    return before !== undefined || (type.length === 0 && !post)
  }

  /** @param beside What a keyword may read in its `parentSchema`, and Ajv must not judge. */
  compile(rules: Dictionary, beside: Dictionary): ValidateFunction {
    const { ajv } = this
    try {
      return ajv.compile(this.#canHideKeywords ? withHidden(rules, beside) : rules)
    } catch (error) {
      const message = (error as Error).message
        .replace(/ ignored in schema.*/, ". Add it with the plugin's ajv option")
        .replace(/^async \w+ in sync schema$/, '$&. Use .check(), which awaits')
        .replace(
          /^can't resolve reference .*/,
          "$&. Add it with addSchema() in the plugin's ajv option"
        )
      throw new SchemaMistake(message)
    }
  }

  #create(extend?: (ajv: Ajv) => unknown): Ajv {
    const ajv = createAjv({ ...LISTING_ERRORS, $data: true })
    const standard = new Map(['id', ...STANDARD_KEYWORDS].map(name => [name, ajv.getKeyword(name)]))
    const { regExp } = ajv.opts.code
    extend?.(ajv)

    for (const [keyword, definition] of standard) {
      if (ajv.getKeyword(keyword) !== definition) this.#changed.add(keyword)
    }
    if (ajv.opts.code.regExp !== regExp || !ajv.opts.unicodeRegExp) this.#changed.add('pattern')
    if (!ajv.opts.validateFormats) this.#changed.add('format')

    completeFormats(ajv)
    this.#canHideKeywords = extend !== undefined && skipWhereHidden(ajv)
    return (this.#ajv = ajv)
  }
}

/**
 * Adds the keywords of ajv-formats last, since an app that adds that plugin would clash with them.
 */
function completeFormats(ajv: Ajv): void {
  if (ajv.getKeyword('formatMinimum') === false) {
    load.formatsPlugin().default(ajv, { formats: [], keywords: true })
  }
  const hasSlowUrl = ajv.formats.url === load.formats().fullFormats.url
  if (hasSlowUrl) ajv.addFormat('url', standardFormats().url!)
}

function withHidden(rules: Dictionary, hidden: Dictionary): Dictionary {
  const schema = { ...rules }
  for (const [keyword, value] of Object.entries(hidden)) {
    Object.defineProperty(schema, keyword, { value })
  }
  return schema
}

/**
 * A keyword of the app may read `properties` or `items` in its `parentSchema`, while Ajv is to judge
 * the value alone. So those are put there as keys that are not enumerable, and their definitions
 * are changed to pass over such a key. That leans on `getKeyword` giving the very definition that
 * Ajv uses, so the result says whether it worked. If not, a keyword sees only the rules.
 */
function skipWhereHidden(ajv: Ajv): boolean {
  const structure = STANDARD_KEYWORDS.filter(keyword => roleOf(keyword) === 'structure')
  for (const keyword of [...structure, 'errorMessage']) {
    const definition = ajv.getKeyword(keyword)
    if (typeof definition !== 'object' || !('code' in definition)) continue
    const { code } = definition as CodeKeywordDefinition
    definition.code = (context, ruleType) => {
      const isHidden = !Object.prototype.propertyIsEnumerable.call(context.parentSchema, keyword)
      if (!isHidden) code.call(definition, context, ruleType)
    }
  }
  return ajv.compile(withHidden({ type: 'object' }, { required: ['key'] }))({})
}

/** What makes each default of ajv-keywords' `dynamicDefaults`. */
export function dynamicDefaultsOf(
  schema: Dictionary,
  { compile, validateSchema }: FuncKeywordDefinition
): Map<string, () => unknown> {
  const written = schema.dynamicDefaults
  if (!isObject(written) || validateSchema?.(written) === false) {
    throw new SchemaMistake('"dynamicDefaults" must name a function for each property')
  }
  // The keyword does nothing without this option, which would have Ajv fill in every `default` too.
  const context = { opts: { useDefaults: true } } as SchemaObjCxt
  const makers = new Map<string, () => unknown>()
  for (const [name, source] of Object.entries(written)) {
    let fill: (holder: Dictionary) => unknown
    try {
      fill = compile!({ value: source }, schema, context)
    } catch (error) {
      throw new SchemaMistake((error as Error).message)
    }
    makers.set(name, () => {
      const holder: Dictionary = {}
      fill(holder)
      return holder.value
    })
  }
  return makers
}

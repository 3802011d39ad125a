// The texts that ajv-i18n has for the keywords of JSON Schema.
import type { Issue } from '../../lib/index.js'

type Params = Issue['params']
type Localize = (errors: Array<{ keyword: string; params: Params; message?: string }>) => void

/** Gives the text for a keyword, from the params that Ajv has for it. */
export type KeywordTexts = (keyword: string, params: Params) => string | undefined

const LIMIT = ['limit']
const BOUND = ['comparison', 'limit']
const DEPENDENCY = ['deps', 'depsCount', 'property']

/**
 * The params that each text needs. For another keyword, or without one of these, ajv-i18n makes up
 * a text that says less than the issue's own.
 */
const NEEDS = new Map<string, string[]>(
  Object.entries({
    additionalItems: LIMIT,
    additionalProperties: [],
    anyOf: [],
    const: [],
    contains: [],
    dependencies: DEPENDENCY,
    dependentRequired: DEPENDENCY,
    enum: [],
    exclusiveMaximum: BOUND,
    exclusiveMinimum: BOUND,
    format: ['format'],
    formatExclusiveMaximum: BOUND,
    formatExclusiveMinimum: BOUND,
    formatMaximum: BOUND,
    formatMinimum: BOUND,
    if: ['failingKeyword'],
    items: LIMIT,
    maximum: BOUND,
    maxItems: LIMIT,
    maxLength: LIMIT,
    maxProperties: LIMIT,
    minimum: BOUND,
    minItems: LIMIT,
    minLength: LIMIT,
    minProperties: LIMIT,
    multipleOf: ['multipleOf'],
    not: [],
    oneOf: [],
    pattern: ['pattern'],
    propertyNames: [],
    required: ['missingProperty'],
    type: ['type'],
    unevaluatedItems: LIMIT,
    unevaluatedProperties: [],
    uniqueItems: ['i', 'j']
  })
)

/** Such as `integer or null`, as against an English phrase such as `a field, not a file`. */
const TYPE_NAMES = /^\w+(?:(?:,| or )\w+)*$/

function hasText(keyword: string, params: Params): boolean {
  if (keyword === 'type' && !TYPE_NAMES.test(String(params.type))) return false
  return NEEDS.get(keyword)?.every(name => params[name] !== undefined) === true
}

function textsBy(localize: Localize): KeywordTexts {
  return (keyword, params) => {
    if (!hasText(keyword, params)) return undefined
    // For unevaluatedItems, ajv-i18n reads Ajv's `limit` under the name `len`.
    const error = { keyword, params: { len: params.limit, ...params }, message: undefined }
    localize([error])
    return error.message
  }
}

/** By language, for those that ajv-i18n has: `de-CH` takes the texts of `de`. */
export async function loadKeywordTexts(
  languages: readonly string[]
): Promise<Map<string, KeywordTexts>> {
  const locales = (await import('ajv-i18n')).default as unknown as Record<string, Localize>
  // Issues are in English as they come. The longest tag is tried first.
  const tags = Object.keys(locales)
    .filter(tag => tag !== 'en')
    .sort((one, other) => other.length - one.length)

  const texts = new Map<string, KeywordTexts>()
  for (const language of languages) {
    const wanted = `${language.toLowerCase()}-`.replace(/^zh-hant-/, 'zh-tw-')
    const tag = tags.find(each => wanted.startsWith(`${each.toLowerCase()}-`))
    if (tag !== undefined) texts.set(language, textsBy(locales[tag]!))
  }
  return texts
}

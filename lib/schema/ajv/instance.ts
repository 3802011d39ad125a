import type { Ajv, CodeKeywordDefinition } from 'ajv'
import { isMultipleOf } from '../../scalars/numbers.js'
import { Comparer } from '../../util/comparer.js'
import { standardFormats } from './formats.js'
import load from './load.cjs'

/** An Ajv with the standard keywords and formats. */
export function createAjv(): Ajv {
  const ajv = new (load.ajv().Ajv)({
    // A validator judges one value and none of its children, so this is bounded.
    allErrors: true,
    strict: false,
    strictSchema: true,
    strictNumbers: true,
    ownProperties: true,
    addUsedSchema: false,
    $data: true,
    // A schema is held to the meta-schema only where the mistake can be given a place.
    validateSchema: false,
    formats: standardFormats(),
    code: { optimize: false }
  })
  ajv.removeKeyword('multipleOf').addKeyword({
    keyword: 'multipleOf',
    type: 'number',
    errors: false,
    validate: isMultipleOf,
    error: { message: ({ schema }) => `must be multiple of ${schema}` }
  })
  // Ajv's own compares each pair of objects, which a 1 MB body turns into minutes.
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    errors: false,
    validate: (wanted: boolean, items: unknown[]) =>
      !wanted || !new Comparer().hasDuplicates(items),
    error: { message: 'must NOT have duplicate items' }
  })
  return ajv
}

/**
 * Adds the keywords of ajv-formats last, since an app that adds that plugin would clash with them.
 */
export function completeFormats(ajv: Ajv): void {
  if (ajv.getKeyword('formatMinimum') === false) {
    load.formatsPlugin().default(ajv, { formats: [], keywords: true })
  }
  const hasSlowUrl = ajv.formats.url === load.formats().fullFormats.url
  if (hasSlowUrl) ajv.addFormat('url', standardFormats().url!)
}

/**
 * Has Ajv pass over these keywords where they are not enumerable. A keyword of the app can then
 * read them in its `parentSchema`, and Ajv still judges the value alone.
 */
export function skipWhereHidden(ajv: Ajv, keywords: Iterable<string>): void {
  for (const keyword of keywords) {
    const definition = ajv.getKeyword(keyword)
    if (typeof definition !== 'object' || !('code' in definition)) continue
    const { code } = definition as CodeKeywordDefinition
    definition.code = (context, ruleType) => {
      const isHidden = !Object.prototype.propertyIsEnumerable.call(context.parentSchema, keyword)
      if (!isHidden) code.call(definition, context, ruleType)
    }
  }
}

import { domainToASCII } from 'node:url'
import { Ajv } from 'ajv'
import formats from 'ajv-formats'
import { isMultipleOf } from '../scalars/numbers.js'
import { fingerprint } from '../util/plain-data.js'

function escapeNonAscii(text: string): string {
  return text.replace(/[\u0080-\uffff]/g, '%C3')
}

/** The formats of draft 7 that ajv-formats lacks, each checked as its ASCII twin. */
const INTERNATIONAL_FORMATS: Array<
  [
    name: string,
    twin: 'uri' | 'uri-reference' | 'hostname' | 'email',
    toAscii: (text: string) => string
  ]
> = [
  ['iri', 'uri', escapeNonAscii],
  ['iri-reference', 'uri-reference', escapeNonAscii],
  ['idn-hostname', 'hostname', domainToASCII],
  ['idn-email', 'email', text => text.replace(/[\u0080-\uffff]/g, 'x')]
]

function hasUniqueItems(items: unknown[]): boolean {
  return new Set(items.map(fingerprint)).size === items.length
}

export function createAjv(): Ajv {
  const ajv = new Ajv({
    // Each validator judges one value and none of its children, so this is bounded.
    allErrors: true,
    strict: false,
    strictSchema: true,
    strictNumbers: true,
    ownProperties: true,
    addUsedSchema: false,
    // RuleChecks passes bounds as data, and checks each schema against the meta-schema itself.
    $data: true,
    validateSchema: false,
    code: { optimize: false }
  })
  formats.default(ajv)
  for (const [name, twin, toAscii] of INTERNATIONAL_FORMATS) {
    const format = formats.default.get(twin) as RegExp | ((text: string) => boolean)
    ajv.addFormat(name, text =>
      typeof format === 'function' ? format(toAscii(text)) : format.test(toAscii(text))
    )
  }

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
    validate: (wanted: boolean, items: unknown[]) => !wanted || hasUniqueItems(items),
    error: { message: 'must NOT have duplicate items' }
  })
  return ajv
}

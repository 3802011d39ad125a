import type { Ajv, Options, ValidateFunction } from 'ajv'
import { cached, isObject, type Dictionary } from '../../util/objects.js'
import { fingerprint } from '../../util/plain-data.js'
import { mapSubschemas } from '../model/keywords.js'
import { SchemaMistake } from '../model/mistake.js'
import { standardFormats } from './formats.js'
import { correctedKeywords } from './keywords.js'
import load from './load.cjs'

/** An Ajv with the standard formats, and with the standard keywords as corrected. */
export function createAjv(options: Options): Ajv {
  const ajv = new (load.ajv().Ajv)({
    strict: false,
    strictSchema: true,
    strictNumbers: true,
    addUsedSchema: false,
    // A schema is held to the meta-schema only where the mistake can be given a place.
    validateSchema: false,
    formats: standardFormats(),
    code: { optimize: false },
    ...options
  })
  for (const definition of correctedKeywords()) {
    ajv.removeKeyword(definition.keyword as string).addKeyword(definition)
  }
  return ajv
}

/** For a validator that judges one value and none of its children, so that this is bounded. */
export const LISTING_ERRORS: Options = { allErrors: true, ownProperties: true }

/** An Ajv that no app has changed. So every app in the process can share its validators. */
class SharedAjv {
  #ajv: Ajv | undefined
  readonly #validators = new Map<string, ValidateFunction>()

  constructor(private readonly options: Options) {}

  get ajv(): Ajv {
    return (this.#ajv ??= createAjv(this.options))
  }

  /** Equal schemas have one validator. */
  validatorOf(schema: Dictionary): ValidateFunction {
    return cached(this.#validators, fingerprint(schema), () => this.ajv.compile(schema))
  }
}

/** Says all that is wrong with one value. */
export const listingAjv = new SharedAjv(LISTING_ERRORS)

const QUICK: Options = { meta: false, messages: false }

/** Says whether a whole tree of values is valid, and stops at the first error. */
export const quickAjv = new SharedAjv(QUICK)

/**
 * The same, where the only rule on a string's length is the usual `minLength: 1`, which needs no
 * count of its code points. The option is deprecated, which Ajv would log. An Ajv that has dropped
 * it counts them, and gives the same verdict.
 */
export const uncountingAjv = new SharedAjv({ ...QUICK, unicode: false, logger: false })

/** Holds the rules of a schema to the meta-schema. */
export function verifyRules(rules: Dictionary, ajv: Ajv = listingAjv.ajv): void {
  if (Object.values(rules).some(value => isObject(value) && '$data' in value)) {
    throw new SchemaMistake('$data is not supported. Use .check() for a rule across values')
  }
  if (ajv.validateSchema(rules) !== true) {
    throw new SchemaMistake(ajv.errorsText(ajv.errors!.slice(0, 1), { dataVar: '' }).slice(1))
  }
}

const META_SCHEMA_2020 = 'https://json-schema.org/draft/2020-12/schema'

/** The parts of that meta-schema, for a `$ref` to it. Each `$dynamicRef` in them means its root. */
export function metaSchemas2020(): unknown[] {
  function withPlainRefs(schema: unknown): unknown {
    if (!isObject(schema)) return schema
    const { $dynamicRef, ...rest } = mapSubschemas(schema, withPlainRefs)
    return $dynamicRef === undefined ? rest : { ...rest, $ref: META_SCHEMA_2020 }
  }
  return Object.values(new (load.ajv2020().Ajv2020)().schemas).map(added =>
    withPlainRefs(added?.schema)
  )
}

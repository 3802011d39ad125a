import type { Ajv, ErrorObject, ValidateFunction } from 'ajv'
import { cached, isObject, type Dictionary } from '../util/objects.js'
import { fingerprint } from '../util/plain-data.js'
import { listMembers, Refusal, refuse, refuseMember, type Check, type Problem } from './check.js'
import { SchemaMistake } from './mistake.js'
import type { SchemaNode } from './node.js'

type AjvContext = Parameters<ValidateFunction>[1]

const UNSAFE_INTEGER = refuse('type', 'must be an integer from -(2^53 - 1) to 2^53 - 1', {
  type: 'integer'
})

function toProblem(
  { keyword, message = 'is not valid', params }: ErrorObject,
  rules: Dictionary
): Problem {
  if (keyword === 'enum') return refuseMember(params.allowedValues as unknown[]).problems[0]!
  if (keyword === 'const') message = `must be ${listMembers([rules.const])}`
  if (keyword === 'multipleOf') params = { multipleOf: rules.multipleOf }
  return { path: [], code: keyword, message, params }
}

function toRefusal(errors: ErrorObject[], rules: Dictionary): Refusal {
  // A list of members, or else the type, says all there is to say.
  const telling =
    errors.find(({ keyword }) => keyword === 'enum' || keyword === 'const') ??
    errors.find(({ keyword }) => keyword === 'type')
  return new Refusal(
    (telling === undefined ? errors : [telling]).map(error => toProblem(error, rules))
  )
}

/** Keywords whose number is handed to a validator as data, so that schemas that differ only in those share it. */
const BOUNDS = new Set(['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'])
const COUNTS = new Set([
  'minLength',
  'maxLength',
  'minItems',
  'maxItems',
  'minProperties',
  'maxProperties'
])

function boundsAsData(schema: Dictionary): Dictionary {
  const template = { ...schema }
  for (const [keyword, value] of Object.entries(schema)) {
    // Any other value stays, for the meta-schema to refuse.
    if (
      BOUNDS.has(keyword)
        ? Number.isFinite(value)
        : COUNTS.has(keyword) && Number.isInteger(value) && Number(value) >= 0
    ) {
      template[keyword] = { $data: `/${keyword}` }
    }
  }
  return template
}

/** Has Ajv judge a value by its type and its own keywords. Equal rules share one check. */
export class RuleChecks {
  readonly #checks = new Map<string, Check>()
  readonly #validators = new Map<string, ValidateFunction>()
  readonly #standardKeywords: Set<string>

  constructor(private readonly ajv: Ajv) {
    this.#standardKeywords = new Set(Object.keys(ajv.RULES.keywords))
  }

  of({ types, rules }: SchemaNode): Check | undefined {
    if (types === undefined && Object.keys(rules).length === 0) return undefined
    const schema =
      types === undefined ? rules : { ...rules, type: types.length === 1 ? types[0] : types }
    return cached(this.#checks, fingerprint(schema), () => {
      let check = this.#checkOf(schema)
      if (types?.includes('integer') === true && !types.includes('number')) {
        check = withSafeIntegers(check)
      }
      if (Object.keys(rules).length === 0 && types!.length === 1) check.onlyType = types![0]!
      return check
    })
  }

  #checkOf(schema: Dictionary): Check {
    if (Object.values(schema).some(value => isObject(value) && '$data' in value)) {
      throw new SchemaMistake('$data is not supported. Use .check() for a rule across values')
    }

    const custom = Object.keys(schema)
      .filter(keyword => !this.#standardKeywords.has(keyword))
      .map(keyword => this.ajv.getKeyword(keyword))
    if (custom.length > 0) {
      return withContext(
        this.#compile(schema),
        schema,
        custom.some(keyword => (keyword as { modifying?: boolean }).modifying === true)
      )
    }

    const template = boundsAsData(schema)
    const check = withBounds(
      cached(this.#validators, fingerprint(template), () => this.#compile(template)),
      schema
    )
    const members = 'const' in schema ? [schema.const] : (schema.enum as unknown[] | undefined)
    return members?.some(member => Object(member) === member) === true
      ? withSafeComparison(check, members)
      : check
  }

  #compile(schema: Dictionary): ValidateFunction {
    if (this.ajv.validateSchema(schema) !== true) {
      throw new SchemaMistake(
        this.ajv.errorsText(this.ajv.errors!.slice(0, 1), { dataVar: '' }).slice(1)
      )
    }
    try {
      return this.ajv.compile(schema)
    } catch (error) {
      throw new SchemaMistake(
        (error as Error).message.replace(
          / ignored in schema.*/,
          ". Add it with the plugin's ajv option"
        )
      )
    }
  }
}

function withBounds(validate: ValidateFunction, schema: Dictionary): Check {
  const context = { rootData: schema } as AjvContext
  return value => (validate(value, context) ? value : toRefusal(validate.errors!, schema))
}

/** JSON.parse has already rounded an integer that is not safe. */
function withSafeIntegers(check: Check): Check {
  return (value, walk, parent, key) =>
    !Number.isSafeInteger(value) && Number.isInteger(value)
      ? UNSAFE_INTEGER
      : check(value, walk, parent, key)
}

/** An app's keyword may look at the value's parent. One that replaces the value gets a parent of its own, so the request stays as sent. */
function withContext(validate: ValidateFunction, schema: Dictionary, modifying: boolean): Check {
  return (value, walk, parent, key) => {
    const holder = { value }
    const context = modifying
      ? { parentData: holder, parentDataProperty: 'value' }
      : { parentData: parent, parentDataProperty: key }
    return validate(value, { ...context, rootData: walk.root } as AjvContext)
      ? holder.value
      : toRefusal(validate.errors!, schema)
  }
}

/** Ajv compares objects by calling their `valueOf` and `toString`, which a client can overwrite with data. */
function withSafeComparison(check: Check, members: unknown[]): Check {
  return (value, walk) => {
    try {
      return check(value, walk)
    } catch {
      return refuseMember(members)
    }
  }
}

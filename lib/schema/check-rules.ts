import type { Ajv, ErrorObject, ValidateFunction } from 'ajv'
import { cached, type Dictionary } from '../util/objects.js'
import { fingerprint } from '../util/plain-data.js'
import { listMembers, Refusal, refuse, refuseMember, type Check, type Problem } from './check.js'
import { SchemaMistake } from './mistake.js'
import type { SchemaNode } from './node.js'

type AjvContext = Parameters<ValidateFunction>[1]

const UNSAFE_INTEGER = refuse('type', 'must be an integer from -(2^53 - 1) to 2^53 - 1', { type: 'integer' })

function toProblem ({ keyword, message = 'is not valid', params }: ErrorObject, rules: Dictionary): Problem {
  if (keyword === 'enum') return refuseMember(params.allowedValues as unknown[]).problems[0]!
  if (keyword === 'const') message = `must be ${listMembers([rules.const])}`
  if (keyword === 'multipleOf') params = { multipleOf: rules.multipleOf }
  return { path: [], code: keyword, message, params }
}

function toRefusal (errors: ErrorObject[], rules: Dictionary): Refusal {
  // A list of members, or else the type, says all there is to say.
  const telling = errors.find(({ keyword }) => keyword === 'enum' || keyword === 'const') ?? errors.find(({ keyword }) => keyword === 'type')
  return new Refusal((telling === undefined ? errors : [telling]).map(error => toProblem(error, rules)))
}

/** Has Ajv judge a value by its type and its own keywords. Equal rules share one validator. */
export class RuleChecks {
  readonly #checks = new Map<string, Check>()
  readonly #standardKeywords: Set<string>

  constructor (private readonly ajv: Ajv) {
    this.#standardKeywords = new Set(Object.keys(ajv.RULES.keywords))
  }

  of ({ types, rules }: SchemaNode): Check | undefined {
    if (types === undefined && Object.keys(rules).length === 0) return undefined
    const schema = types === undefined ? rules : { ...rules, type: types.length === 1 ? types[0] : types }
    return cached(this.#checks, fingerprint(schema), () => {
      const check = this.#compile(schema)
      if (!types?.includes('integer') || types.includes('number')) return check
      // JSON.parse has already rounded such an integer.
      return (value, walk, parent, key) => (
        Number.isInteger(value) && !Number.isSafeInteger(value) ? UNSAFE_INTEGER : check(value, walk, parent, key)
      )
    })
  }

  #compile (schema: Dictionary): Check {
    let validate: ValidateFunction
    try {
      validate = this.ajv.compile(schema)
    } catch (error) {
      throw new SchemaMistake((error as Error).message.replace(/^schema is invalid: data\//, '').replace(/ ignored in schema.*/, '. Add it with the plugin\'s ajv option'))
    }

    const custom = Object.keys(schema).filter(keyword => !this.#standardKeywords.has(keyword)).map(keyword => this.ajv.getKeyword(keyword))
    if (custom.length > 0) return withContext(validate, schema, custom.some(keyword => (keyword as { modifying?: boolean }).modifying === true))

    const check: Check = value => validate(value) ? value : toRefusal(validate.errors!, schema)
    const members = 'const' in schema ? [schema.const] : schema.enum as unknown[] | undefined
    return members?.some(member => Object(member) === member) === true ? withSafeComparison(check, members) : check
  }
}

/** An app's keyword may look at the value's parent. One that replaces the value gets a parent of its own, so the request stays as sent. */
function withContext (validate: ValidateFunction, schema: Dictionary, modifying: boolean): Check {
  return (value, walk, parent, key) => {
    const holder = { value }
    const context = modifying ? { parentData: holder, parentDataProperty: 'value' } : { parentData: parent, parentDataProperty: key }
    return validate(value, { ...context, rootData: walk.root } as AjvContext) ? holder.value : toRefusal(validate.errors!, schema)
  }
}

/** Ajv compares objects by calling their `valueOf` and `toString`, which a client can overwrite with data. */
function withSafeComparison (check: Check, members: unknown[]): Check {
  return (value, walk) => {
    try {
      return check(value, walk)
    } catch {
      return refuseMember(members)
    }
  }
}

// Zod 4. Its `~standard.validate` runs an async refinement twice and formats every issue, so the
// schema is run the way that Zod's own `parse` runs it.
import { isAsyncFunction } from 'node:util/types'
import { toList, type Dictionary } from '../../../util/objects.js'
import { SchemaMistake } from '../../model/mistake.js'
import * as faults from '../faults.js'
import { inPlaceOf, inputSchemaOf, needsFlags } from '../json-schema.js'
import type { Judge, Library, Verdict } from '../library.js'
import { recursionPoints } from '../recursion.js'
import { copyOf } from './copy.js'
import {
  callsApp,
  childrenOf,
  forks,
  isOptional,
  isPreprocess,
  repeats,
  type Context,
  type Payload,
  type ZodIssue,
  type ZodType
} from './internals.js'

interface Issue extends ZodIssue, Dictionary {
  message?: string
  inst?: ZodType
  schema?: ZodType
}

const UNCARRIED = new Set(['map', 'set', 'symbol', 'function', 'promise', 'nan'])
const SENT_AS_THEY_ARE = new Set(['number', 'integer', 'boolean', 'array'])
const FORMATS: Dictionary<string> = { url: 'uri', datetime: 'date-time', guid: 'uuid' }

/** The type of a schema that JSON Schema has none for. `schema/` refuses all but two of them. */
function extendedType({ _zod: { def, bag } }: ZodType): string | undefined {
  if (def.type === 'file') throw new SchemaMistake('z.file() reads no upload. Use arg.file()')
  if (def.type === 'date') return 'Date'
  if (def.type === 'bigint' || def.type === 'undefined' || UNCARRIED.has(def.type)) return def.type
  if (def.type === 'literal' && typeof toList(def.values)[0] === 'bigint') return 'bigint'
  return (bag.Class as { name: string } | undefined)?.name
}

function replaceAll(json: Dictionary, replacement: Dictionary): void {
  for (const keyword of Object.keys(json)) delete json[keyword]
  Object.assign(json, replacement)
}

function wrapsObject({ _zod: { def } }: ZodType): boolean {
  const inner = (def.innerType ?? toList(def.options)[0]) as ZodType | undefined
  return inner === undefined ? def.type === 'object' : wrapsObject(inner)
}

/** A `preprocess` is written for what the client sends, so text must reach it as text. */
function takeTextToo(json: Dictionary): void {
  if (json.type === 'string' || json.type === 'object') return
  const { id, title, description, default: fallback, ...target } = json
  // Any other type is one that the function makes, from whatever it is given.
  const canBeSent = target.type === undefined || SENT_AS_THEY_ARE.has(target.type as string)
  const forms = canBeSent ? { anyOf: [{ type: 'string' }, target] } : {}
  replaceAll(json, { id, title, description, default: fallback, ...forms })
}

function override({ zodSchema, jsonSchema }: { zodSchema: ZodType; jsonSchema: Dictionary }): void {
  const { def } = zodSchema._zod
  const type = extendedType(zodSchema)
  if (type !== undefined) jsonSchema.type = type
  if (isPreprocess(def) && !wrapsObject(def.out as ZodType)) takeTextToo(jsonSchema)
  // In OpenAPI that would mean that a client must not send it.
  if (def.type === 'readonly') delete jsonSchema.readOnly
  if (typeof jsonSchema.default === 'bigint') jsonSchema.default = String(jsonSchema.default)
  const flagged = def.checks?.map(check => check._zod.def.pattern).find(needsFlags)
  // Several patterns are written as an `allOf`.
  if (flagged) Object.assign(jsonSchema, inPlaceOf(flagged, jsonSchema), { allOf: undefined })
}

function boundWording(issue: Issue, side: '<' | '>', limit: unknown): faults.Wording {
  if (issue.origin === 'string' || issue.origin === 'array') {
    return faults.wrongLength(issue.input, limit as number, side === '>')
  }
  const bound = issue.origin === 'date' ? new Date(limit as number) : limit
  return faults.outOfBounds(issue.inclusive === false ? side : `${side}=`, bound)
}

function formatWording({ format, pattern, prefix, suffix, includes }: Issue): faults.Wording {
  const part = prefix ?? suffix ?? includes
  if (part !== undefined) return faults.lacksText(format as string, part)
  if (format === 'regex') return faults.wrongPattern(String(pattern).replace(/^\/|\/\w*$/g, ''))
  return faults.wrongFormat(FORMATS[format as string] ?? String(format))
}

const WORDINGS: Dictionary<(issue: Issue) => faults.Wording> = {
  invalid_type: () => faults.WRONG_TYPE,
  invalid_value: () => faults.NO_MEMBER,
  invalid_union: () => faults.NO_BRANCH,
  invalid_key: () => faults.BAD_NAME,
  invalid_format: formatWording,
  too_small: issue => boundWording(issue, '>', issue.minimum),
  too_big: issue => boundWording(issue, '<', issue.maximum),
  not_multiple_of: issue => faults.notMultiple(issue.divisor)
}

/** The message given to the rule or its schema, if any. */
function messageOf(issue: Issue): string | undefined {
  const from = (owner: ZodType | undefined): string | undefined => {
    const error = owner?._zod?.def.error as ((issue: Issue) => string | Issue) | undefined
    const message = error?.(issue)
    return typeof message === 'string' ? message : message?.message
  }
  return issue.message || (from(issue.inst) ?? from(issue.schema))
}

function faultsOf(issue: Issue, budget: number): faults.Fault[] {
  const { path = [], code } = issue
  const message = messageOf(issue)
  if (code !== 'unrecognized_keys') {
    return [{ path, message, wording: WORDINGS[code]?.(issue) ?? faults.FAILED_CHECK }]
  }
  const keys = (issue.keys as string[]).slice(0, budget)
  return keys.map(key => ({ path: [...path, key], message, wording: faults.UNDECLARED }))
}

/** Spares Zod the wording of each branch of a union that does not match. */
const noMessage = (): string => ''

/** @param async Lets the schema give a promise. It gives none unless the app's code does. */
function judgeOf(schema: ZodType, async: boolean, budget: number): Judge {
  function verdictOf(payload: Payload, { thrown }: Context): Verdict {
    if (thrown !== undefined) throw thrown[0]
    if (payload.issues.length === 0) return payload
    const issues = payload.issues.slice(0, budget) as Issue[]
    return { faults: issues.flatMap(issue => faultsOf(issue, budget)) }
  }

  return value => {
    const context: Context = { async, error: noMessage, siblings: undefined, thrown: undefined }
    const result = schema._zod.run({ value, issues: [] }, context)
    return result instanceof Promise
      ? result.then(settled => verdictOf(settled, context))
      : verdictOf(result, context)
  }
}

function changesOrWaits({ _zod: { def } }: ZodType): boolean {
  const functions = [def.fn, ...(def.checks ?? []).map(check => check._zod.def.fn)]
  return def.type === 'pipe' || def.type === 'transform' || functions.some(isAsyncFunction)
}

export const zod: Library = (schema, budget) => {
  const jsonSchema = inputSchemaOf(schema, { unrepresentable: 'any', override })
  const root = schema as unknown as ZodType
  const found = new Set([root])
  for (const each of found) childrenOf(each).forEach(child => found.add(child))
  const parts = [...found]

  const async = parts.some(callsApp)
  const forgivesKeys = parts.some(part => part._zod.def.type === 'intersection')
  const revisited = parts.some(forks) ? recursionPoints(root, childrenOf) : new Set<ZodType>()
  const needsCopy = async || parts.some(repeats) || revisited.size > 0
  const copy = (defaults: boolean): ZodType =>
    copyOf(root, { budget, defaults, forgivesKeys, revisited })
  return {
    jsonSchema,
    optional: isOptional(root),
    takesItsOutput: !parts.some(changesOrWaits),
    judge: judgeOf(needsCopy ? copy(true) : root, async, budget),
    judgeWithoutDefaults: () => judgeOf(copy(false), async, budget)
  }
}

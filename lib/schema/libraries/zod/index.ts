// Zod 4. Its `~standard.validate` runs an async refinement twice and formats every issue, so the
// schema is run the way that Zod's own `parse` runs it.
import assert from 'node:assert/strict'
import { isAsyncFunction } from 'node:util/types'
import { toList, type Dictionary } from '../../../util/objects.js'
import { SchemaMistake } from '../../model/mistake.js'
import type { ReadDate } from '../conversions.js'
import * as faults from '../faults.js'
import { inPlaceOf, inputSchemaOf, needsFlags } from '../json-schema.js'
import type { Judge, JudgeOptions, Library, Verdict } from '../library.js'
import { IS_NEVER_BLANK, IS_PREPROCESSED } from '../marks.js'
import { ONLY_ON_A_BLANK } from '../patterns.js'
import { recursionPoints } from '../recursion.js'
import { isOneWay, markOfCodec } from './codecs.js'
import { copyOf } from './copy.js'
import {
  callsApp,
  childrenOf,
  forks,
  hasMarkBehindPipe,
  hasMark,
  isOptional,
  isPreprocess,
  partsIn,
  repeats,
  unwrapped,
  type Context,
  type Payload,
  type Run,
  type ZodIssue,
  type ZodType
} from './internals.js'
import { coerces, isDateOrBigint, isReadFromText, notingTexts, readingText } from './text.js'

interface ZodProblem extends ZodIssue, Dictionary {
  message?: string
  inst?: ZodType
  schema?: ZodType
}

const UNCARRIED = new Set(['map', 'set', 'symbol', 'function', 'promise', 'nan'])
const SENT_AS_THEY_ARE = new Set(['number', 'integer', 'boolean', 'array'])
const LENGTH_CHECKS = new Set(['min_length', 'max_length', 'length_equals'])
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

/** Whether the check can end those after it, by a rule that JSON Schema may lack. */
function mayAbort({ abort, check, fn }: Dictionary): boolean {
  const isSuperRefine = check === 'custom' && fn === undefined
  return isSuperRefine || (abort === true && !LENGTH_CHECKS.has(check as string))
}

/** Whether a pattern may be spared a text that is within the maximum length. */
function shieldsPattern({ _zod: { def } }: ZodType): boolean {
  // A format, such as z.email(), is its own first check.
  const checks = [def, ...(def.checks ?? []).map(check => check._zod.def)]
  const lastPattern = checks.findLastIndex(check => check.pattern !== undefined)
  return isPreprocess(def) || checks.slice(0, Math.max(lastPattern, 0)).some(mayAbort)
}

/** Whether it reads a string as another type, as `z.stringbool()` does, and no blank as one. */
function isNeverBlank(schema: ZodType): boolean {
  const { def } = schema._zod
  if (def.type !== 'pipe' || (def.in as ZodType)._zod.def.type !== 'string') return false
  const out = def.out as ZodType
  if (def.transform === undefined) return coerces(out)
  if (out._zod.def.type !== 'boolean' || isAsyncFunction(def.transform)) return false
  try {
    return !schema.safeParse('').success
  } catch {
    return false
  }
}

function override({ zodSchema, jsonSchema }: { zodSchema: ZodType; jsonSchema: Dictionary }): void {
  const { def } = zodSchema._zod
  const type = extendedType(zodSchema)
  if (type !== undefined) jsonSchema.type = type
  if (isPreprocess(def) && !wrapsObject(def.out as ZodType)) takeTextToo(jsonSchema)
  if (isPreprocess(def)) Object.assign(jsonSchema, IS_PREPROCESSED)
  Object.assign(jsonSchema, markOfCodec(zodSchema))
  if (isNeverBlank(zodSchema)) Object.assign(jsonSchema, IS_NEVER_BLANK)
  if (shieldsPattern(zodSchema)) Object.assign(jsonSchema, ONLY_ON_A_BLANK)
  // In OpenAPI that would mean that a client must not send it.
  if (def.type === 'readonly' && !hasMark(zodSchema, 'readOnly')) delete jsonSchema.readOnly
  if (typeof jsonSchema.default === 'bigint') jsonSchema.default = String(jsonSchema.default)
  const flagged = def.checks?.map(check => check._zod.def.pattern).find(needsFlags)
  // Several patterns are written as an `allOf`.
  if (flagged) Object.assign(jsonSchema, inPlaceOf(flagged, jsonSchema), { allOf: undefined })
}

function boundWording(issue: ZodProblem, side: '<' | '>', limit: unknown): faults.Wording {
  if (issue.origin === 'string' || issue.origin === 'array') {
    return faults.wrongLength(issue.input, limit as number, side === '>')
  }
  const bound = issue.origin === 'date' ? new Date(limit as number) : limit
  return faults.outOfBounds(issue.inclusive === false ? side : `${side}=`, bound)
}

function formatWording({ format, pattern, prefix, suffix, includes }: ZodProblem): faults.Wording {
  const part = prefix ?? suffix ?? includes
  if (part !== undefined) return faults.lacksText(format as string, part)
  if (format === 'regex') return faults.wrongPattern(String(pattern).replace(/^\/|\/\w*$/g, ''))
  return faults.wrongFormat(FORMATS[format as string] ?? String(format))
}

const WORDINGS: Dictionary<(issue: ZodProblem) => faults.Wording> = {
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
function messageOf(issue: ZodProblem): string | undefined {
  const from = (owner: ZodType | undefined): string | undefined => {
    const error = owner?._zod?.def.error as ((issue: ZodProblem) => string | ZodProblem) | undefined
    const message = error?.(issue)
    return typeof message === 'string' ? message : message?.message
  }
  return issue.message || (from(issue.inst) ?? from(issue.schema))
}

/** The message of the schema that would meet `undefined` first. No code of the app is run on it. */
function absentMessageOf(schema: ZodType): string | undefined {
  const { def, innerType } = schema._zod
  const piped = isPreprocess(def) ? def.out : def.in
  const inner = (piped ?? def.innerType ?? innerType) as ZodType | undefined
  const issue = { code: 'invalid_type', expected: def.type, input: undefined, inst: schema }
  return (inner && absentMessageOf(inner)) ?? messageOf(issue)
}

function faultsOf(issue: ZodProblem, budget: number): faults.Fault[] {
  const { path = [], code } = issue
  const message = messageOf(issue)
  if (code !== 'unrecognized_keys') {
    return [{ path, message, wording: WORDINGS[code]?.(issue) ?? faults.failedCheck(issue.params) }]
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
    const issues = payload.issues.slice(0, budget) as ZodProblem[]
    return { faults: issues.flatMap(issue => faultsOf(issue, budget)) }
  }

  return (value, isText = false) => {
    const context: Context = {
      async,
      error: noMessage,
      siblings: undefined,
      thrown: undefined,
      isText,
      sentTexts: undefined
    }
    const result = schema._zod.run({ value, issues: [] }, context)
    return result instanceof Promise
      ? result.then(settled => verdictOf(settled, context))
      : verdictOf(result, context)
  }
}

function functionsOf({ _zod: { def } }: ZodType): unknown[] {
  const refinements = (def.checks ?? []).map(check => check._zod.def.fn)
  return [def.fn, def.transform, def.reverseTransform, ...refinements]
}

function changesOrWaits(part: ZodType): boolean {
  const { def } = part._zod
  const holdsSchemas = def.checks?.some(check => /^propert/.test(check._zod.def.check as string))
  return (
    def.type === 'pipe' ||
    def.type === 'transform' ||
    holdsSchemas === true ||
    functionsOf(part).some(isAsyncFunction)
  )
}

/** Whether the preprocess leads to a union with a branch for a text as it is. */
function mayKeepText({ _zod: { def } }: ZodType): boolean {
  const options = (unwrapped(def.out as ZodType)._zod.def.options ?? []) as ZodType[]
  return options.some(option => option._zod.def.type === 'string')
}

/** The parts that have a hand in reading text, each with what is put around its run. */
function textWrappersOf(parts: ZodType[], readDate: ReadDate): Map<ZodType, (run: Run) => Run> {
  const preprocesses = parts.filter(part => isPreprocess(part._zod.def) && !mayKeepText(part))
  const hasUnions = parts.some(part => part._zod.def.type === 'union')
  const wrappers = new Map(preprocesses.map(part => [part, notingTexts]))
  for (const part of parts.filter(isReadFromText)) {
    const meetsText =
      preprocesses.length > 0 || coerces(part) || (hasUnions && isDateOrBigint(part))
    if (meetsText) wrappers.set(part, run => readingText(run, part, readDate))
  }
  return wrappers
}

/** By the class of its lists, each copy of Zod that has passed. */
const tried = new WeakSet<object>()

/** Runs a copy of a list of lists, which judges numbers without reaching the app's own schema. */
function tryInternals(root: ZodType): void {
  const lists = root.array().array()
  if (tried.has(lists.constructor)) return
  const options = { budget: 2, forgivesKeys: false }
  const copy = copyOf(lists, { ...options, revisited: new Set(), wrappers: new Map() })
  const judge = judgeOf(copy, false, Infinity)
  const paths = (judge([0, [], 0, 0]) as Verdict).faults?.map(fault => fault.path)
  assert.deepEqual(paths, [[0], [2]])
  assert.deepEqual((judge([[]]) as Payload).value, [[]])
  tried.add(lists.constructor)
}

export const zod: Library = (schema, { budget, readDate }) => {
  const root = schema as unknown as ZodType
  tryInternals(root)
  const jsonSchema = inputSchemaOf(schema, { unrepresentable: 'any', override })
  const parts = partsIn(root)

  const async = parts.some(callsApp)
  const forgivesKeys = parts.some(part => part._zod.def.type === 'intersection')
  const revisited = parts.some(forks) ? recursionPoints(root, childrenOf) : new Set<ZodType>()
  const wrappers = textWrappersOf(parts, readDate)
  const needsCopy = async || parts.some(repeats) || revisited.size > 0 || wrappers.size > 0
  const copy = (options: JudgeOptions): ZodType =>
    copyOf(root, { budget, forgivesKeys, revisited, wrappers, ...options })
  return {
    jsonSchema,
    optional: isOptional(root),
    absentMessage: () => absentMessageOf(root),
    readsInBranches: true,
    takesItsOutput: !parts.some(changesOrWaits),
    judge: judgeOf(needsCopy ? copy({}) : root, async, budget),
    judgeWith: options => judgeOf(copy(options), async, budget),
    isOneWay: () => parts.some(isOneWay),
    hidesWriteOnly: () => hasMarkBehindPipe(root, 'writeOnly'),
    isAsync: parts.flatMap(functionsOf).some(isAsyncFunction)
  }
}

// ArkType 2 and 3.
import assert from 'node:assert/strict'
import { isAsyncFunction } from 'node:util/types'
import { toList, type Dictionary } from '../../../util/objects.js'
import { isLibrarySchema } from '../../model/builders.js'
import { SchemaMistake } from '../../model/mistake.js'
import * as faults from '../faults.js'
import { inPlaceOf, inputSchemaOf } from '../json-schema.js'
import type {
  Adapted,
  Judge,
  Library,
  StandardResult,
  StandardSchema,
  Verdict
} from '../library.js'
import type { ArkNode, ArkType } from './internals.js'
import { withOwnSteps } from './morphs.js'
import { seenByType } from './seen.js'

interface ArkError {
  code: string
  path: PropertyKey[]
  data: unknown
  expected: string
  message: string
  rule?: unknown
  exclusive?: boolean
  meta?: Dictionary
  errors?: ArkError[]
}

interface Traversal {
  errors: Iterable<ArkError> & { count: number }
  branches: unknown[]
  /** ArkType 2's list, for each recursive type, of the values that it has been given. */
  seen?: object
}

/** What JSON Schema has no words for. A type that no request can carry is refused by `schema/`. */
const FALLBACK = {
  default: ({ base }: Dictionary) => base,
  indexKey: ({ base }: { base: Dictionary }) => ({ ...base, additionalProperties: true }),
  patternFlags: ({
    base,
    pattern,
    flags
  }: {
    base: Dictionary
    pattern: string
    flags: string
  }) => ({ ...base, ...inPlaceOf(RegExp(pattern, flags), base) }),
  date: () => ({ type: 'Date' }),
  domain: ({ domain }: Dictionary) => ({ type: domain }),
  unit: ({ unit }: Dictionary) => ({ type: unit instanceof Date ? 'Date' : typeof unit }),
  proto: ({ proto }: { proto: { name: string } }) => ({ type: proto.name }),
  defaultValue: ({ value }: Dictionary) => (typeof value === 'bigint' ? String(value) : value)
}

/** Ends a validation that has found enough. */
class Enough {
  constructor(readonly errors: Traversal['errors']) {}
}

/** ArkType has no limit on errors, but asks for the current branch of a union as it adds each. */
function stopAfter(
  budget: number,
  isRecursive: boolean
): (value: unknown, traversal: Traversal) => unknown {
  const currentBranch = {
    get(this: Traversal) {
      const branch = this.branches.at(-1)
      if (branch === undefined && this.errors.count >= budget) throw new Enough(this.errors)
      return branch
    }
  }
  return (value, traversal) => {
    Object.defineProperty(traversal, 'currentBranch', currentBranch)
    if (isRecursive && 'seen' in traversal) traversal.seen = seenByType()
    return typeof value === 'function' ? value() : value
  }
}

function patternWording({ rule, meta, expected }: ArkError): faults.Wording {
  const format = meta?.format
  if (typeof format === 'string') return faults.wrongFormat(format)
  const wording = faults.wrongPattern(String(rule))
  return expected.startsWith('matched by')
    ? wording
    : { ...wording, message: `must be ${expected}` }
}

/** ArkType 2 throws for an error that a predicate made from a message alone. */
function expectedBy(error: ArkError): string | undefined {
  try {
    return error.expected
  } catch {
    return undefined
  }
}

/** Its `message` may end in the value, but what it expected does not. */
function predicateWording(error: ArkError): faults.Wording {
  const expected = expectedBy(error)
  if (expected === 'removed') return faults.UNDECLARED
  if (!expected || expected.startsWith('valid according to')) return faults.FAILED_CHECK
  return { ...faults.FAILED_CHECK, message: `must be ${expected}` }
}

const WORDINGS: Dictionary<(error: ArkError) => faults.Wording> = {
  predicate: predicateWording,
  pattern: patternWording,
  undeclared: () => faults.UNDECLARED,
  unit: () => faults.NO_MEMBER,
  union: () => faults.NO_BRANCH,
  discriminant: () => faults.NO_BRANCH,
  domain: () => faults.WRONG_TYPE,
  proto: () => faults.WRONG_TYPE,
  required: () => faults.WRONG_TYPE,
  divisor: ({ rule }) => (rule === 1 ? faults.WRONG_TYPE : faults.notMultiple(rule)),
  min: ({ rule, exclusive }) => faults.outOfBounds(exclusive ? '>' : '>=', rule),
  max: ({ rule, exclusive }) => faults.outOfBounds(exclusive ? '<' : '<=', rule),
  after: ({ rule }) => faults.outOfBounds('>=', rule),
  before: ({ rule }) => faults.outOfBounds('<=', rule),
  minLength: ({ data, rule }) => faults.wrongLength(data, rule as number, true),
  maxLength: ({ data, rule }) => faults.wrongLength(data, rule as number, false),
  exactLength: ({ data, rule }) => faults.wrongLength(data, rule as number)
}

/** How ArkType 2 quotes a value, and Valibot does from inside an ArkType. */
const QUOTES_VALUE = /\(was |[Rr]eceived /

/** The message given by `configure`, or by a predicate's `reject`. */
function messageOf(error: ArkError): string | undefined {
  const { code, meta, message } = error
  if (typeof meta?.message === 'string') return meta.message
  const isOwn = code === 'predicate' && !message.includes(`must be ${expectedBy(error)}`)
  return isOwn && !QUOTES_VALUE.test(message) ? message : undefined
}

function verdictOf(errors: Iterable<ArkError>): Verdict {
  const single = [...errors].flatMap(error =>
    error.code === 'intersection' ? error.errors! : error
  )
  return {
    faults: single.map(error => ({
      path: [...error.path],
      wording: WORDINGS[error.code]?.(error) ?? faults.FAILED_CHECK,
      message: messageOf(error)
    }))
  }
}

/** The app's predicates and morphs. The types that a morph pipes to are functions too. */
function functionsOf({ inner }: ArkNode): unknown[] {
  return toList(inner.predicate ?? inner.morphs ?? []).filter(step => !('kind' in Object(step)))
}

const isTransform = (node: ArkNode): boolean =>
  node.kind === 'morph' && functionsOf(node).length > 0
const hasDefault = (node: ArkNode): boolean => 'default' in node.inner

const changesInput = (node: ArkNode): boolean =>
  node.kind === 'morph' || hasDefault(node) || node.inner.undeclared === 'delete'

/** Runs the type as the second step of a pipe, whose first sets the limit on errors. */
function judgeOf(type: ArkType, budget: number): Judge {
  const isRecursive = type.internal.references.some(node => node.kind === 'alias')
  const { validate } = type.$.type('unknown').pipe(stopAfter(budget, isRecursive), type)[
    '~standard'
  ]
  // ArkType 2 makes a slow deep copy of a pipe's input, unless that is hidden in a function.
  const needsCopy = type.internal.references.some(changesInput)
  return input => {
    try {
      const { value, issues } = validate(needsCopy ? input : () => input) as StandardResult
      return issues === undefined ? { value } : verdictOf(issues as ArkError[])
    } catch (thrown) {
      if (thrown instanceof Enough) return verdictOf(thrown.errors)
      throw thrown
    }
  }
}

/** A predicate on `unknown` may throw at `undefined`. */
function takesUndefined(type: ArkType): boolean {
  try {
    return type.allows(undefined)
  } catch {
    return false
  }
}

const schemaOf = (type: ArkType): Dictionary => inputSchemaOf(type, { fallback: FALLBACK })

/** The scopes that have passed. */
const tried = new WeakSet<object>()

/** Checks that a run gives its value or its errors, and stops once it has enough of those. */
function tryInternals({ $ }: ArkType): void {
  if (tried.has($)) return
  const judge = judgeOf($.type('string[]'), 2)
  const paths = (judge([0, '', 0, 0]) as Verdict).faults?.map(fault => fault.path)
  assert.deepEqual(paths, [[0], [2]])
  assert.deepEqual(judge(['']), { value: [''] })
  tried.add($)
}

const CLEAN_UPS =
  'trim lower upper capitalize normalize.NFC normalize.NFD normalize.NFKC normalize.NFKD'

function isOneWay({ $, internal }: ArkType): boolean {
  const morphsOf = (nodes: ArkNode[]): unknown[] => nodes.filter(isTransform).flatMap(functionsOf)
  const morphs = morphsOf(internal.references)
  if (morphs.length === 0) return false
  const cleanUps = CLEAN_UPS.split(' ').map(name => $.type(`string.${name}`).internal)
  const keepingTheType = new Set(morphsOf(cleanUps.flatMap(node => node.references)))
  return !morphs.every(morph => keepingTheType.has(morph))
}

const isWriteOnly = ({ meta }: ArkNode): boolean => meta.writeOnly === true

/** Whether only what `.to()` leads to has the mark. The input's schema shows none of that. */
function hidesWriteOnly(node: ArkNode): boolean {
  const steps = (node.inner.morphs ?? []) as Array<Partial<ArkNode>>
  return !isWriteOnly(node) && steps.some(step => step.references?.some(isWriteOnly))
}

export const arktype: Library = (schema, tools) => {
  const type = schema as ArkType
  tryInternals(type)
  const nodes = type.internal.references
  if (nodes.flatMap(functionsOf).some(isAsyncFunction)) {
    throw new SchemaMistake(
      'ArkType does not wait for an async function. Use .check() or .convert()'
    )
  }

  return {
    jsonSchema: schemaOf(type),
    optional: type.expression !== 'unknown' && takesUndefined(type),
    takesItsOutput: !nodes.some(isTransform),
    keepsUndeclared: true,
    defaultedKeys: nodes.filter(hasDefault).map(node => String(node.inner.key)),
    transformsDefaults: nodes.some(node => isTransform(node) && node.references.some(hasDefault)),
    isOneWay: () => isOneWay(type),
    hidesWriteOnly: () => nodes.some(hidesWriteOnly),
    judge: judgeOf(withOwnSteps(type, tools, schemaOf), tools.budget)
  }
}

/** What `.optional()` and `.default()` give, which is no type but the definition of a property. */
type Property = [type: StandardSchema, mark: '?' | '=', fallback?: unknown]

export function isArkProperty(schema: unknown): schema is Property {
  if (!Array.isArray(schema) || !isLibrarySchema(schema[0])) return false
  return schema[0]['~standard'].vendor === 'arktype' && (schema[1] === '?' || schema[1] === '=')
}

/** @param adapted The property's type. */
export function arkProperty([, mark, fallback]: Property, adapted: Adapted): Adapted {
  const isFactory = typeof fallback === 'function'
  const absent = () =>
    mark === '?' ? { value: undefined } : adapted.judge(isFactory ? fallback() : fallback)
  return {
    ...adapted,
    jsonSchema: { ...adapted.jsonSchema, default: isFactory ? undefined : fallback },
    optional: true,
    judge: value => (value === undefined ? absent() : adapted.judge(value))
  }
}

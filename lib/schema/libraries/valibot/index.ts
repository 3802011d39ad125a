// Valibot, through `toStandardJsonSchema` of @valibot/to-json-schema.
import { isAsyncFunction } from 'node:util/types'
import { isObject, pickKeys, type Dictionary } from '../../../util/objects.js'
import { SchemaMistake } from '../../model/mistake.js'
import * as faults from '../faults.js'
import { inPlaceOf, inputSchemaOf, needsFlags } from '../json-schema.js'
import type { Library, StandardSchema, Verdict } from '../library.js'
import { IS_NEVER_BLANK } from '../marks.js'
import { ONLY_ON_A_BLANK } from '../patterns.js'
import type { Dataset, ValibotIssue, ValibotPart } from './internals.js'
import {
  Config,
  copiesOptions,
  countBadItemsOf,
  keepResultsOf,
  stopsPipesEarly,
  tryInternals
} from './run.js'
import { converts, isNeverBlank, readTextBefore } from './text.js'

const OPTIONAL = new Set(['optional', 'nullish', 'undefinedable', 'exact_optional', 'undefined'])
const UNCARRIED = new Set(['map', 'set', 'symbol', 'function', 'promise', 'nan', 'blob'])
const FORKS = new Set(['union', 'variant', 'intersect'])
const LENGTH_RULES = new Set(['min_length', 'max_length', 'length', 'non_empty'])
const KEEPS_THE_TYPE =
  /^(?:brand|flavor|readonly|trim\w*|to_\w+_(?:case|value)|normalize|(?:sort|filter)_items)$/
const CHILDREN = ['pipe', 'item', 'items', 'rest', 'key', 'value', 'wrapped', 'options']

const isPart = (value: unknown): value is ValibotPart => isObject(value) && 'kind' in value

function isOptional(part: ValibotPart): boolean {
  if (part.type === 'union') return (part.options as ValibotPart[]).some(isOptional)
  return OPTIONAL.has(part.type) || 'fallback' in part
}

/** The type of a schema that JSON Schema has none for. `schema/` refuses all but two of them. */
function extendedType(part: ValibotPart): string | undefined {
  const { type } = part
  if (type === 'file') throw new SchemaMistake('v.file() reads no upload. Use arg.file()')
  if (type === 'date') return 'Date'
  if (type === 'bigint' || type === 'undefined' || UNCARRIED.has(type)) return type
  if (typeof part.literal === 'bigint') return 'bigint'
  return (part.class as { name: string } | undefined)?.name
}

const stepsOf = (part: ValibotPart): ValibotPart[] => part.pipe?.flatMap(stepsOf) ?? [part]

/** The patterns that a pipe which stops early may spare a text within the maximum length. */
function shieldedPatternsOf(part: ValibotPart): ValibotPart[] {
  const rules = stepsOf(part).filter(step => step.kind === 'validation')
  const afterFirst = rules.filter(rule => !LENGTH_RULES.has(rule.type)).slice(1)
  return afterFirst.filter(rule => rule.requirement instanceof RegExp)
}

/** The first versions of the converter leave these out. */
function oneWayMarksOf({ metadata = {} }: ValibotPart): Dictionary {
  return pickKeys(metadata as Dictionary, key => key === 'readOnly' || key === 'writeOnly')
}

/** @param shown Is given each action that the converter comes to. */
const converterOptions = (
  shielded: Set<ValibotPart>,
  neverBlank: Set<ValibotPart>,
  shown: Set<ValibotPart>
): Dictionary => ({
  errorMode: 'ignore',
  overrideSchema({
    valibotSchema,
    jsonSchema
  }: {
    valibotSchema: ValibotPart
    jsonSchema: Dictionary
  }) {
    if (!('~run' in (valibotSchema as object))) {
      throw new SchemaMistake('write it with one library, and wrap only the outermost schema')
    }
    if (valibotSchema.type === 'loose_object') return { ...jsonSchema, additionalProperties: true }
    if (neverBlank.has(valibotSchema)) return { ...jsonSchema, ...IS_NEVER_BLANK }
    const type = extendedType(valibotSchema)
    return type && { type }
  },
  overrideAction({
    valibotAction,
    jsonSchema
  }: {
    valibotAction: ValibotPart
    jsonSchema: Dictionary
  }) {
    const { requirement, type } = valibotAction
    shown.add(valibotAction)
    if (type === 'metadata') return { ...jsonSchema, ...oneWayMarksOf(valibotAction) }
    if (type === 'regex' && needsFlags(requirement)) {
      return { ...jsonSchema, ...inPlaceOf(requirement, jsonSchema) }
    }
    return shielded.has(valibotAction) ? { ...jsonSchema, ...ONLY_ON_A_BLANK } : undefined
  }
})

/**
 * The wrapper hides the schema, and its `validate` takes no options. But the converter looks each
 * schema up among the definitions, the root first, in a map that it shows to `overrideSchema`.
 */
function unwrap(wrapper: StandardSchema): ValibotPart {
  const seen: ValibotPart[] = []
  const bait = { kind: 'schema', type: 'any' }
  function overrideSchema({ referenceMap }: { referenceMap: Map<ValibotPart, string> }): void {
    referenceMap.get = schema => {
      seen.push(schema)
      return 'known'
    }
  }
  inputSchemaOf(wrapper, { errorMode: 'ignore', definitions: { bait }, overrideSchema })
  if (isPart(seen[0])) return seen[0]
  throw new SchemaMistake(
    'this version of @valibot/to-json-schema is not supported. Use 1.5 or later'
  )
}

function childrenOf(part: ValibotPart, lazy: Map<unknown, unknown>): ValibotPart[] {
  const { getter, entries = {} } = part
  if (part.type === 'lazy' && !part.async && !lazy.has(getter)) {
    lazy.set(getter, (getter as () => unknown)())
  }
  const held = CHILDREN.flatMap(name => part[name])
  return [...held, ...Object.values(entries as object), lazy.get(getter)].filter(isPart)
}

function partsIn(roots: ValibotPart[], lazy: Map<unknown, unknown>): ValibotPart[] {
  const found = new Set(roots)
  for (const part of found) childrenOf(part, lazy).forEach(child => found.add(child))
  return [...found]
}

/** The strings that only start such pipes. The converter shows no more of a pipe than that. */
function neverBlankIn(parts: ValibotPart[], lazy: Map<unknown, unknown>): Set<ValibotPart> {
  const usedElsewhere = new Set(
    parts.filter(part => !isNeverBlank(part)).flatMap(part => childrenOf(part, lazy))
  )
  const starts = parts.filter(isNeverBlank).map(part => part.pipe![0]!)
  return new Set(starts.filter(start => start.type === 'string' && !usedElsewhere.has(start)))
}

/** Valibot takes a promise for a pass, where it does not expect one. */
function refuseUnawaited(part: ValibotPart, lazy: Map<unknown, unknown>): void {
  if (part.type === 'lazy' && part.async) {
    throw new SchemaMistake('v.lazyAsync() has no JSON Schema. Use v.lazy(), and .check() to wait')
  }
  if (part.async) return
  const hasAsyncFunction = [part.requirement, part.operation].some(isAsyncFunction)
  if (hasAsyncFunction || childrenOf(part, lazy).some(child => child.async)) {
    throw new SchemaMistake(
      `its ${part.type} would not wait for something async. ` +
        'Use the Async form of it and of all that holds it, such as v.objectAsync()'
    )
  }
}

const FORMATS: Dictionary<string> = { url: 'uri', iso_date: 'date', iso_timestamp: 'date-time' }
const COMPARISONS = { min_value: '>=', gt_value: '>', max_value: '<=', lt_value: '<' } as const

function schemaWording(type: string): faults.Wording {
  if (type === 'union' || type === 'variant') return faults.NO_BRANCH
  return /^(?:literal|picklist|enum)$/.test(type) ? faults.NO_MEMBER : faults.WRONG_TYPE
}

function wordingOf(issue: ValibotIssue): faults.Wording {
  const { type, input, requirement } = issue
  const isOfSentKey = issue.path?.at(-1)?.origin === 'key' && input !== undefined
  if (isOfSentKey) return issue.expected === 'never' ? faults.UNDECLARED : faults.BAD_NAME
  if (issue.kind === 'schema') return schemaWording(type)
  if (type === 'integer' || type === 'safe_integer') return faults.WRONG_TYPE
  if (type === 'non_empty') return faults.wrongLength(input, 1)
  if (/^(?:min_|max_)?length$/.test(type)) return faults.wrongLength(input, requirement as number)
  if (/^(?:starts_with|ends_with|includes)$/.test(type)) return faults.lacksText(type, requirement)
  if (type === 'multiple_of') return faults.notMultiple(requirement)
  if (type === 'regex') return faults.wrongPattern((requirement as RegExp).source)
  if (type in COMPARISONS) {
    return faults.outOfBounds(COMPARISONS[type as keyof typeof COMPARISONS], requirement)
  }
  const isFormat = requirement instanceof RegExp || type in FORMATS
  return isFormat ? faults.wrongFormat(FORMATS[type] ?? type) : faults.FAILED_CHECK
}

function verdictOf({ value, issues }: Dataset, budget: number): Verdict {
  if (issues === undefined) return { value }
  return {
    faults: issues.slice(0, budget).map(issue => ({
      path: issue.path?.map(step => step.key) ?? [],
      wording: wordingOf(issue),
      message: issue.message || undefined
    }))
  }
}

export const valibot: Library = (schema, { budget, readDate }) => {
  const root = unwrap(schema)
  const lazy = new Map<unknown, unknown>()
  const parts = partsIn([root], lazy)
  for (const part of parts) refuseUnawaited(part, lazy)
  tryInternals(parts)
  const hasForks = parts.some(part => FORKS.has(part.type))
  if (hasForks || parts.some(converts)) parts.forEach(part => keepResultsOf(part, lazy))
  for (const part of parts) readTextBefore(part, hasForks)
  const hasOwnOptions = parts.some(copiesOptions)
  if (hasOwnOptions) parts.forEach(countBadItemsOf)
  const abortPipeEarly = stopsPipesEarly(root)
  // `v.config()` does not show what it sets.
  const shielded = hasOwnOptions || abortPipeEarly ? parts.flatMap(shieldedPatternsOf) : []

  const transforms = ({ kind, type }: ValibotPart): boolean =>
    kind === 'transformation' && !/^(?:brand|flavor|readonly)$/.test(type)
  const holdsDefault = (part: ValibotPart): boolean =>
    partsIn([part], lazy).some(each =>
      Object.values<ValibotPart>(Object(each.entries)).some(entry => entry.default !== undefined)
    )
  const shown = new Set<ValibotPart>()
  return {
    jsonSchema: inputSchemaOf(
      schema,
      converterOptions(new Set(shielded), neverBlankIn(parts, lazy), shown)
    ),
    // A getter may build new steps, which would not read text.
    readsInBranches: lazy.size === 0,
    optional: isOptional(root),
    takesItsOutput: !root.async && !parts.some(transforms),
    transformsDefaults: parts.some(part => part.pipe?.some(transforms) && holdsDefault(part)),
    isOneWay: () => parts.some(part => transforms(part) && !KEEPS_THE_TYPE.test(part.type)),
    hidesWriteOnly: () => parts.some(part => oneWayMarksOf(part).writeOnly && !shown.has(part)),
    isAsync: root.async === true,
    judge(value) {
      const result = root['~run']({ value }, new Config(abortPipeEarly, readDate))
      return result instanceof Promise
        ? result.then(settled => verdictOf(settled, budget))
        : verdictOf(result, budget)
    }
  }
}

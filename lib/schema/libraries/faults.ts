// What a library found wrong, in the codes and words that the same rule has in JSON Schema.
// The libraries' own sentences are left aside, since some of them repeat the value.
import { isObject, mapValues, type Dictionary } from '../../util/objects.js'
import type { Key, Problem } from '../check/check.js'

export type Wording = Omit<Problem, 'path'>

export interface Fault {
  path: readonly PropertyKey[]
  wording: Wording
  /** The message that the app gave the rule. */
  message?: string | undefined
}

function wording(code: string, message: string, params: Dictionary = {}): Wording {
  return { code, message, params }
}

export const FAILED_CHECK = wording('check', 'is not valid')
export const NO_BRANCH = wording('anyOf', 'must match one of the allowed forms')
export const NO_MEMBER = wording('enum', 'must be one of the allowed values')
export const WRONG_TYPE = wording('type', 'must be of the allowed type')
export const UNDECLARED = wording('additionalProperties', 'is not allowed')
export const BAD_NAME = wording('propertyNames', 'is not an allowed name')
const REQUIRED = wording('required', 'is required')

/** A limit in a form that JSON can hold. */
function shown(limit: unknown): unknown {
  if (limit instanceof Date) return limit.toJSON()
  return typeof limit === 'bigint' ? String(limit) : limit
}

export function shownParams(params: Dictionary): Dictionary {
  return mapValues(params, shown)
}

/** A rule that the app wrote, whose params may name its code. */
export function failedCheck(params: unknown): Wording {
  if (!isObject(params)) return FAILED_CHECK
  const code = typeof params.code === 'string' && params.code !== '' ? params.code : 'check'
  return wording(code, FAILED_CHECK.message, shownParams(params))
}

const BOUND_CODES = {
  '>=': 'minimum',
  '>': 'exclusiveMinimum',
  '<=': 'maximum',
  '<': 'exclusiveMaximum'
}

export function outOfBounds(comparison: keyof typeof BOUND_CODES, bound: unknown): Wording {
  const limit = shown(bound)
  return wording(BOUND_CODES[comparison], `must be ${comparison} ${limit}`, { comparison, limit })
}

/** For a string or a list. Where the library does not say which side is wrong, the value does. */
export function wrongLength(
  value: unknown,
  limit: number,
  isShort = (value as ArrayLike<unknown>).length < limit
): Wording {
  const [side, comparison] = isShort ? ['min', 'fewer'] : ['max', 'more']
  const [keyword, unit] = Array.isArray(value) ? ['Items', 'items'] : ['Length', 'characters']
  return wording(side + keyword, `must NOT have ${comparison} than ${limit} ${unit}`, { limit })
}

export function notMultiple(divisor: unknown): Wording {
  const multipleOf = shown(divisor)
  return wording('multipleOf', `must be multiple of ${multipleOf}`, { multipleOf })
}

export function wrongFormat(format: string): Wording {
  return wording('format', `must match format "${format}"`, { format })
}

export function wrongPattern(pattern: string): Wording {
  return wording('pattern', `must match pattern "${pattern}"`, { pattern })
}

/** @param rule `starts_with`, `ends_with` or `includes`, as both Zod and Valibot call them. */
export function lacksText(rule: string, text: unknown): Wording {
  const literal = String(text).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
  const lacks = (verb: string, params: Dictionary): Wording =>
    wording('pattern', `must ${verb} "${text}"`, params)
  if (rule === 'starts_with') {
    return lacks('start with', { pattern: `^${literal}`, startsWith: text })
  }
  if (rule === 'ends_with') return lacks('end with', { pattern: `${literal}$`, endsWith: text })
  return lacks('include', { pattern: literal, includes: text })
}

/** Follows a library's path through the value, to give its indexes as numbers and keys as text. */
export function locate(path: Fault['path'], root: unknown): { keys: Key[]; value: unknown } {
  const keys: Key[] = []
  let value = root
  for (const key of path) {
    const isIndex = typeof key === 'number' && !isObject(value)
    keys.push(isIndex ? key : String(key))
    value = Object.hasOwn(Object(value), key) ? (value as Dictionary)[key as string] : undefined
  }
  return { keys, value }
}

/** The faults of structure, of which the JSON Schema can say more than the library did. */
const VAGUE = new Set([WRONG_TYPE, NO_MEMBER, NO_BRANCH])
const STRUCTURE_CODES = new Set(['type', 'required', 'enum', 'const', 'anyOf', 'oneOf', 'format'])

function startsWith(path: readonly Key[], start: readonly Key[]): boolean {
  return start.every((key, at) => path[at] === key)
}

/** What the JSON Schema says of a vague fault. For a union, that names the branch's keys. */
function explanations(fault: Fault, path: Key[], known: readonly Problem[]): Problem[] {
  const below = known.filter(problem => startsWith(problem.path, path))
  if (fault.wording === NO_BRANCH) return below
  return below
    .filter(problem => problem.path.length === path.length && STRUCTURE_CODES.has(problem.code))
    .slice(0, 1)
}

/** @param consult Gives the problems that the library's JSON Schema finds in the value. */
export function problemsOfFaults(
  faults: readonly Fault[],
  sent: unknown,
  consult: () => readonly Problem[]
): Problem[] {
  const known = faults.some(fault => VAGUE.has(fault.wording)) ? consult() : []
  return faults.flatMap(fault => {
    const { keys: path, value } = locate(fault.path, sent)
    const isVague = VAGUE.has(fault.wording)
    const plain = { path, ...(isVague && value === undefined ? REQUIRED : fault.wording) }
    const explained = isVague ? explanations(fault, path, known) : []
    if (fault.message === undefined) return explained.length > 0 ? explained : plain
    const own = explained.find(problem => problem.path.length === path.length) ?? plain
    return { ...own, message: fault.message, reworded: true }
  })
}

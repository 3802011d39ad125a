// Text that reaches a scalar schema unread: under `z.coerce`, in a branch of a union, or after a
// `z.preprocess`. Each such schema of the copy reads it by the text rules first.
import { isPlainObject, toList } from '../../../util/objects.js'
import { beforeConversion, MISREAD, readAs, type ReadDate, type Target } from '../conversions.js'
import type { Run, ZodType } from './internals.js'

const TARGETS = new Set(['number', 'boolean', 'bigint', 'date'])

function targetOf({ _zod: { def } }: ZodType): Target | undefined {
  if (def.type === 'literal' && typeof toList(def.values)[0] === 'bigint') return 'bigint'
  return TARGETS.has(def.type) ? (def.type as Target) : undefined
}

export function coerces(schema: ZodType): boolean {
  return schema._zod.def.coerce === true && targetOf(schema) !== undefined
}

/** Whether JSON too has only text for it. */
export function isDateOrBigint(schema: ZodType): boolean {
  return targetOf(schema) === 'date' || targetOf(schema) === 'bigint'
}

export function isReadFromText(schema: ZodType): boolean {
  const { type } = schema._zod.def
  return targetOf(schema) !== undefined || type === 'enum' || type === 'literal'
}

function memberReader({ _zod: { values } }: ZodType): (text: unknown) => unknown {
  const members = [...values!]
  return text => {
    if (values!.has(text)) return text
    const spelling = String(text).trim().toLowerCase()
    const alike = members.filter(member => String(member).toLowerCase() === spelling)
    return alike.length === 1 ? alike[0] : undefined
  }
}

export function readingText(run: Run, schema: ZodType, readDate: ReadDate): Run {
  const target = targetOf(schema)
  if (coerces(schema)) {
    return (payload, context) => {
      const value = beforeConversion(target!, payload.value, readDate)
      if (value !== MISREAD) return run(Object.assign(payload, { value }), context)
      const issue = { code: 'invalid_type', expected: target, input: payload.value, inst: schema }
      payload.issues.push(issue)
      return payload
    }
  }

  const read = target ? (value: unknown) => readAs(target, value, readDate) : memberReader(schema)
  const readsAny = isDateOrBigint(schema)
  return (payload, context) => {
    const { value } = payload
    if (readsAny || context.sentTexts?.has(value) === true) payload.value = read(value) ?? value
    return run(payload, context)
  }
}

function textsIn(root: unknown): Set<unknown> {
  const texts = new Set<unknown>()
  const values = [root]
  for (const value of values) {
    if (typeof value === 'string') texts.add(value)
    else if (Array.isArray(value) || isPlainObject(value)) {
      for (const item of Object.values(value)) values.push(item)
    }
  }
  return texts
}

/**
 * Shows the scalars under a preprocess which texts it was given. One that it only moves, into a list
 * or under another key, is still the client's text. A string that it parses from JSON is not.
 */
export function notingTexts(run: Run): Run {
  return (payload, context) => {
    if (!context.isText || context.sentTexts !== undefined) return run(payload, context)
    context.sentTexts = textsIn(payload.value)
    try {
      return run(payload, context)
    } finally {
      context.sentTexts = undefined
    }
  }
}

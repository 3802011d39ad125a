// Any other library, through what Standard Schema and Standard JSON Schema promise and no more.
import { FAILED_CHECK, locate, WRONG_TYPE, type Fault } from './faults.js'
import { inputSchemaOf } from './json-schema.js'
import type { Library, StandardResult, Verdict } from './library.js'

type StandardIssue = NonNullable<StandardResult['issues']>[number]

// A library may cut a long value short where it quotes it.
const QUOTED_LENGTH = 8
// Of a larger value, any message may repeat a part.
const MOST_VALUES_COMPARED = 100

function mayRepeat(message: string, value: unknown): boolean {
  const values = [value]
  for (const each of values) {
    if (typeof each === 'object' && each !== null && !(each instanceof Date)) {
      const items = Object.values(each)
      if (values.length + items.length > MOST_VALUES_COMPARED) return true
      values.push(...items)
    } else if (each !== '' && message.includes(String(each).slice(0, QUOTED_LENGTH))) {
      return true
    }
  }
  return false
}

function faultOf(issue: StandardIssue, input: unknown): Fault {
  const path = issue.path?.map(step => (typeof step === 'object' ? step.key : step)) ?? []
  const { value } = locate(path, input)
  if (value === undefined) return { path, wording: WRONG_TYPE }
  const message = mayRepeat(issue.message, value) ? undefined : issue.message
  return { path, wording: FAILED_CHECK, message }
}

/** The standard has no word for an optional schema, so the only way to know is to ask. */
function takesUndefined(validate: (value: unknown) => StandardResult | Promise<unknown>): boolean {
  try {
    const result = validate(undefined)
    if (!(result instanceof Promise)) return result.issues === undefined
    result.catch(() => {})
  } catch {}
  return false
}

export const standard: Library = (schema, { budget }) => {
  const validate = (value: unknown) => schema['~standard'].validate(value)

  function verdictOf({ value, issues }: StandardResult, input: unknown): Verdict {
    if (issues === undefined) return { value }
    const faults = issues.slice(0, budget).map(issue => faultOf(issue, input))
    return { faults: faults.length > 0 ? faults : [{ path: [], wording: FAILED_CHECK }] }
  }

  return {
    jsonSchema: inputSchemaOf(schema),
    optional: takesUndefined(validate),
    takesItsOutput: false,
    judge(input) {
      const result = validate(input)
      return result instanceof Promise
        ? result.then(settled => verdictOf(settled, input))
        : verdictOf(result, input)
    }
  }
}

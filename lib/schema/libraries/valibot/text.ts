// Text that reaches a step unread: one of Valibot's conversions, or a date or bigint in a union.
// A schema cannot be copied, so the app's own step is changed, and acts as before in any other run.
import { beforeConversion, MISREAD, readAs, type Target } from '../conversions.js'
import type { Dataset, ValibotIssue, ValibotPart } from './internals.js'
import type { Config } from './run.js'

const CONVERSIONS = new Map<string, Target>([
  ['to_number', 'number'],
  ['to_boolean', 'boolean'],
  ['to_bigint', 'bigint'],
  ['to_date', 'date']
])

export const converts = ({ type }: ValibotPart): boolean => CONVERSIONS.has(type)

function targetOf({ type, literal, pipe }: ValibotPart): Target | undefined {
  if (pipe !== undefined) return undefined
  if (type === 'date' || type === 'bigint') return type
  return typeof literal === 'bigint' ? 'bigint' : undefined
}

function refuse(
  { kind, type, message }: ValibotPart,
  dataset: Dataset,
  config: Partial<Config>
): Dataset {
  const input = dataset.value
  const issue: ValibotIssue = { kind, type, input, expected: null, message: '' }
  if (typeof message === 'string') issue.message = message
  config.count?.(1)
  return Object.assign(dataset, { typed: false, issues: [issue] })
}

const reading = new WeakSet<ValibotPart>()

/** Makes a step that can meet text read it by the text rules first. */
export function readTextBefore(part: ValibotPart, hasUnions: boolean): void {
  const conversion = CONVERSIONS.get(part.type)
  const target = conversion ?? (hasUnions ? targetOf(part) : undefined)
  if (target === undefined || reading.has(part)) return
  reading.add(part)
  const read = conversion === undefined ? readAs : beforeConversion
  const original = part['~run']

  Reflect.set(
    part,
    '~run',
    function (this: ValibotPart, dataset: Dataset, config: Partial<Config>) {
      const value = config.readDate && read(target, dataset.value, config.readDate)
      if (value === MISREAD) return refuse(this, dataset, config)
      if (value !== undefined) dataset.value = value
      return original.call(this, dataset, config)
    }
  )
}

/** Whether the pipe reads a string as another type, and no blank as one. */
export function isNeverBlank({ pipe = [] }: ValibotPart): boolean {
  const step = pipe.slice(1).find(each => each.kind !== 'validation' && each.type !== 'trim')
  if (step?.type !== 'parse_boolean') return step !== undefined && converts(step)
  return !Object.values(step.config ?? {})
    .flat()
    .includes('')
}

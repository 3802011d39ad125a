import { InvalidDefault } from '../errors/catalogue.js'
import { isObject } from '../util/objects.js'
import { copyData, isPlainData } from '../util/plain-data.js'
import type { Effect, Plan } from './plan.js'

/** What the sources' schemas say of a default, where nothing has changed the value since. */
function faultOf({ shape }: Plan, value: unknown): string | undefined {
  switch (shape.kind) {
    case 'source':
      return shape.reader.faultOf?.(value)
    case 'modified': {
      const changesValue = shape.effect.kind === 'convert' || shape.effect.kind === 'attempt'
      return changesValue || value === undefined ? undefined : faultOf(shape.inner, value)
    }
    case 'firstOf': {
      const faults = shape.branches.map(branch => faultOf(branch, value))
      return faults.includes(undefined) ? undefined : faults[0]
    }
    case 'object':
      return faultOfFields(shape.fields, value)
    default:
      return undefined
  }
}

function faultOfFields(fields: Array<[string, Plan]>, value: unknown): string | undefined {
  if (!isObject(value)) return 'must be object'
  for (const [key, field] of fields) {
    const fault = faultOf(field, value[key])
    if (fault !== undefined) return `${key} ${fault}`
  }
}

/** Checks what `.default()` was given. Each request gets a copy of its own. */
export function defaultEffect(value: unknown, inner: Plan, where: string): Effect {
  if (typeof value === 'function') return { kind: 'fallback', make: value as () => unknown }
  if (!isPlainData(value)) {
    throw new InvalidDefault(
      where,
      'is not plain data, so requests would share it. Give it as .default(() => value)'
    )
  }
  const fault = faultOf(inner, value)
  if (fault !== undefined) {
    throw new InvalidDefault(where, `breaks its own schema: ${fault}. Change one of them`)
  }
  const kept = copyData(value)
  return { kind: 'fallback', make: () => copyData(kept), shown: kept }
}

import type { Issue } from '../errors/argument-error.js'
import { Invalid } from '../outcome.js'
import { Refusal, type Key, type Problem } from '../schema/check.js'
import type { CompiledSchema } from '../schema/schemas.js'
import { sentIndexes } from '../text/read-list.js'
import type { Misread } from '../text/sent.js'
import { copyData } from '../util/plain-data.js'
import type { Reader } from './source.js'

// A record's keys are the client's, and could fill a reply.
const MAX_KEY_LENGTH = 100

function nameAt(base: string, path: readonly Key[], value: unknown): string {
  let name = base
  for (const key of path) {
    if (typeof key === 'number') name += `[${sentIndexes.get(value as object)?.[key] ?? key}]`
    else {
      name += `${name === '' ? '' : '.'}${key.length > MAX_KEY_LENGTH ? `${key.slice(0, MAX_KEY_LENGTH)}…` : key}`
    }
    value = (value as Record<Key, unknown> | null | undefined)?.[key]
  }
  return name
}

export function invalid(
  place: Reader['place'],
  problems: readonly Problem[],
  value?: unknown
): Invalid {
  return new Invalid(
    problems.map(({ path, code, message, params }): Issue => ({
      in: place.in,
      name: nameAt(place.name, path, value),
      code,
      message,
      params: copyData(params) as Issue['params']
    }))
  )
}

/** The problems of a value that was read only in part. What could not be read is not reported again as missing. */
export function problemsOf(
  { problems, value }: Misread,
  schema: CompiledSchema
): readonly Problem[] {
  const result = value === undefined ? undefined : schema.validate(value)
  if (!(result instanceof Refusal)) return problems
  return [
    ...problems,
    ...result.problems.filter(
      ({ path }) => !problems.some(unread => unread.path.every((key, at) => path[at] === key))
    )
  ]
}

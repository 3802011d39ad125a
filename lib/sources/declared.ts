import { Invalid } from '../outcome.js'
import type { Issue } from '../errors/argument-error.js'
import { InvalidDeclaration, InvalidDefault, InvalidSchema } from '../errors/catalogue.js'
import { checkOptions, type OptionRule } from '../errors/options.js'
import { missing } from '../schema/check-object.js'
import { Refusal, type Key, type Problem } from '../schema/check.js'
import { marksOf } from '../schema/marks.js'
import { DefaultMistake, SchemaMistake } from '../schema/mistake.js'
import { annotation } from '../schema/node.js'
import { describeRefusal, type CompiledSchema } from '../schema/schemas.js'
import { sentIndexes } from '../text/read-list.js'
import { Misread } from '../text/sent.js'
import { isObject } from '../util/objects.js'
import { copyData } from '../util/plain-data.js'
import { ABSENT, type Reader, type Site } from './source.js'

// A record's keys are the client's, and could fill a reply.
const MAX_KEY_LENGTH = 100

export interface Declared<Options> {
  name: string | undefined
  schema: CompiledSchema
  options: Options
}

/** Sorts out and checks `(name?, schema?, options?)`. */
export function declared<Rules extends Record<string, OptionRule<unknown>>>(
  parameters: readonly unknown[],
  { route, where }: Site,
  rules: Rules,
  plainSchema: unknown
): Declared<ReturnType<typeof checkOptions<Rules>>> {
  const skipsName = parameters[0] === undefined && parameters.length > 1
  const name = typeof parameters[0] === 'string' ? parameters[0] : undefined
  const rest = parameters.slice(name !== undefined || skipsName ? 1 : 0)
  if (name === '' || rest.length > 2) {
    throw new InvalidDeclaration(
      where,
      'expected (name?, schema?, options?), with a name that is not empty'
    )
  }
  // An import cycle leaves a schema undefined, and that must not pass for a schema that takes anything.
  if (rest.length === 1 && rest[0] === undefined) {
    throw new InvalidSchema(
      where,
      'it is undefined. Look for an import cycle, or leave the parameter out'
    )
  }

  const [schema = plainSchema, options] = rest
  try {
    return {
      name,
      schema: route.schemas.compile(schema, route.scope),
      options: checkOptions(where, options, rules)
    }
  } catch (error) {
    if (!(error instanceof SchemaMistake)) throw error
    throw new (error instanceof DefaultMistake ? InvalidDefault : InvalidSchema)(
      where,
      error.message
    )
  }
}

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
function problemsOf({ problems, value }: Misread, schema: CompiledSchema): readonly Problem[] {
  const result = value === undefined ? undefined : schema.validate(value)
  if (!(result instanceof Refusal)) return problems
  return [
    ...problems,
    ...result.problems.filter(
      ({ path }) => !problems.some(unread => unread.path.every((key, at) => path[at] === key))
    )
  ]
}

export interface Binding extends Pick<Reader, 'place' | 'optional' | 'absent' | 'faultOf'> {
  /** From what was read to the outcome, or `ABSENT`. */
  bind(read: unknown): unknown
}

/**
 * The part of a reader that follows from its schema.
 * @param whole Whether the value is a whole source, which is there, if empty, when nothing was sent.
 */
export function bindingOf(place: Reader['place'], schema: CompiledSchema, whole = false): Binding {
  const { node } = schema
  const fallback = annotation(node, 'default')
  const isOptional = marksOf(node.written).optional

  function bind(read: unknown): unknown {
    if (read === undefined) return ABSENT
    if (read instanceof Misread) return invalid(place, problemsOf(read, schema), read.value)
    const bound = schema.bind(read)
    return bound instanceof Refusal ? invalid(place, bound.problems, read) : bound
  }

  return {
    place,
    bind,
    optional:
      fallback !== undefined || isOptional || (whole && !(schema.validate({}) instanceof Refusal)),
    absent() {
      if (fallback !== undefined) return bind(copyData(fallback))
      if (isOptional) return undefined
      return whole ? bind({}) : invalid(place, missing(node).problems)
    },
    faultOf(value) {
      const result =
        schema.decodes || (value === undefined && isOptional) ? undefined : schema.validate(value)
      if (result instanceof Refusal) return describeRefusal(result)
      // A default is handed over as it is, so it has to be a Date or bigint already.
      return result !== undefined && !isObject(value) && typeof result !== typeof value
        ? 'must be of the type that the handler gets'
        : undefined
    }
  }
}
